# Gains of pair2, written by `smf design`. Matrices are flat and row-major.
/**/pair2:
  ros__parameters:
    format: 3
    network: "drone_tdoa"
    node: "pair2"
    design: "cf8a596391681e78"
    method: "kalman"
    period: 0.04
    delay_rounds: 0
    hears: ["pair1", "pair3", "pair6"]
    states: ["x", "y", "z", "vx", "vy", "vz"]
    origin: [0.0, 0.0, 2.6, 0.0, 0.0, 0.0]
    outputs: ["x", "y", "z"]
    region:
      radius: 0.0
    sensor:
      kind: "range_difference"
      channels: ["range_difference"]
      bias: [0.0]
      is_range: [false]
      shift: [0.0]
      rate: 25.0
      latency: 0.0
      gate: 5.0
      spread: [0.1]
    peer:
      pair2:
        number: 2
        channels: ["range_difference"]
      pair1:
        number: 1
        channels: ["range_difference"]
      pair3:
        number: 3
        channels: ["range_difference"]
      pair6:
        number: 6
        channels: ["range_difference"]
    frame: "map"
    child_frame: "base_link"
    odometry: ["x", "y", "z", "vx", "vy", "vz"]
    plant:
      disturbances: ["wx", "wy", "wz"]
      drift: ["1*vx", "1*vy", "1*vz", "3*wx", "3*wy", "3*wz"]
      discrete: false
      outputs: ["1*x", "1*y", "2.6 + 1*z"]
      axes: ["x", "y", "z"]
      area: [-6.0, 6.0, -5.0, 5.0, -2.4, 2.4]
    filter:
      whole_site: true
      observed: ["x", "y", "z"]
      window: 11
      start_deviation: [12.0, 12.0, 12.0, 10.0, 10.0, 10.0]
      tolerance: [0.45, 0.45, 0.45, 0.0, 0.0, 0.0]
    known:
      name: ["pair2", "pair1", "pair6", "pair3", "pair5", "pair4", "pair0", "pair7"]
      first_channel: [2, 1, 6, 3, 5, 4, 0, 7]
      rate: [25.0, 25.0, 25.0, 25.0, 25.0, 25.0, 25.0, 25.0]
      gate: [5.0, 5.0, 5.0, 5.0, 5.0, 5.0, 5.0, 5.0]
      channels: [1, 1, 1, 1, 1, 1, 1, 1]
      kind: ["range_difference", "range_difference", "range_difference", "range_difference", "range_difference",
        "range_difference", "range_difference", "range_difference"]
      noise: [0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1]
      drift_size: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
      drift_time: [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0]
      range_difference:
        anchor: [6.0, 5.0, -2.4, 6.0, -5.0, 2.4, -6.0, 5.0, -2.4, -6.0, 5.0, 2.4, 6.0, 5.0, 2.4, 6.0, -5.0, -2.4,
          -6.0, -5.0, -2.4, -6.0, -5.0, 2.4]
        reference: [-6.0, 5.0, 2.4, 6.0, 5.0, -2.4, -6.0, -5.0, 2.4, 6.0, -5.0, -2.4, -6.0, 5.0, -2.4, 6.0, 5.0,
          2.4, 6.0, -5.0, 2.4, -6.0, -5.0, -2.4]
        height: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
