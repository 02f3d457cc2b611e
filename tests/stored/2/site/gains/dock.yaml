# Gains of dock, written by `smf design`. Matrices are flat and row-major.
/**/dock:
  ros__parameters:
    format: 2
    network: "site"
    node: "dock"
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
      kind: "range"
      channels: ["range"]
      bias: [0.2]
      is_range: [true]
      shift: [0.0]
      rate: 200.0
      latency: 0.0
      gate: 5.0
      spread: [0.1118033988749895]
    peer:
      dock:
        number: 1
        channels: ["range"]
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
      name: ["dock", "shelf", "door", "camera"]
      first_channel: [1, 2, 0, 3]
      rate: [200.0, 200.0, 200.0, 50.0]
      gate: [5.0, 5.0, 5.0, 5.0]
      channels: [1, 1, 1, 4]
      kind: ["range", "range", "range", "polynomial", "polynomial", "polynomial", "polynomial"]
      noise: [0.1, 0.1, 0.1, 0.2, 0.2, 0.1, 0.1]
      drift_size: [0.05, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
      drift_time: [3.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0]
      polynomial: ["4 + 1*x", "3 + 1*y", "1*vx", "1*vy"]
      range:
        anchor: [4.0, -3.0, 0.0, 3.0, -4.0, -3.0]
        height: [0.0, 0.0, 1.0]
        reach: [0.0, 0.0, 20.0]
