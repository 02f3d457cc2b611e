# Gains of camera, written by `smf design`. Matrices are flat and row-major.
/**/camera:
  ros__parameters:
    format: 2
    network: "site"
    node: "camera"
    design: "001babe657b9ab18"
    method: "kalman"
    period: 0.005
    delay_rounds: 1
    hears: ["door", "shelf"]
    states: ["x", "y", "vx", "vy"]
    origin: [4.0, 3.0, 0.0, 0.0]
    outputs: ["x", "y"]
    inputs: ["ux", "uy"]
    input_origin: [0.0, 0.0]
    input:
      ux:
        kind: "measures"
        channels: ["ux"]
      uy:
        kind: "measures"
        channels: ["uy"]
    region:
      radius: 0.0
    sensor:
      kind: "measures"
      channels: ["x", "y", "vx", "vy"]
      bias: [0.0, 0.0, 0.0, 0.0]
      is_range: [false, false, false, false]
      shift: [0.0, 0.0, 0.0, 0.0]
      rate: 50.0
      latency: 0.0
      gate: 5.0
      spread: [0.2, 0.2, 0.1, 0.1]
    peer:
      camera:
        number: 3
        channels: ["x", "y", "vx", "vy"]
      door:
        number: 0
        channels: ["range"]
      shelf:
        number: 2
        channels: ["range"]
    frame: "map"
    child_frame: "base_link"
    odometry: ["x", "y", "", "vx", "vy", ""]
    plant:
      disturbances: ["wx", "wy"]
      drift: ["1*vx", "1*vy", "1*ux + 1*wx", "1*uy + 1*wy"]
      discrete: false
      outputs: ["4 + 1*x", "3 + 1*y"]
      axes: ["x", "y"]
      area: [-4.0, 4.0, -3.0, 3.0]
    filter:
      whole_site: true
      observed: ["x", "y", "vx", "vy"]
      window: 13
      start_deviation: [10.0, 10.0, 10.0, 10.0]
      tolerance: [0.5, 0.5, 0.0, 0.0]
    known:
      name: ["camera", "door", "shelf", "dock"]
      first_channel: [3, 0, 2, 1]
      rate: [50.0, 200.0, 200.0, 200.0]
      gate: [5.0, 5.0, 5.0, 5.0]
      channels: [4, 1, 1, 1]
      kind: ["polynomial", "polynomial", "polynomial", "polynomial", "range", "range", "range"]
      noise: [0.2, 0.2, 0.1, 0.1, 0.1, 0.1, 0.1]
      drift_size: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.05]
      drift_time: [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 3.0]
      polynomial: ["4 + 1*x", "3 + 1*y", "1*vx", "1*vy"]
      range:
        anchor: [-4.0, -3.0, 0.0, 3.0, 4.0, -3.0]
        height: [1.0, 0.0, 0.0]
        reach: [20.0, 0.0, 0.0]
