# Gains of east, written by `smf design`. Matrices are flat and row-major.
/**/east:
  ros__parameters:
    format: 4
    network: "yard"
    node: "east"
    design: "9eaec1d011f1a7fa"
    method: "kalman"
    period: 0.1
    delay_rounds: 0
    hears: ["west", "imu"]
    states: ["x", "y", "yaw", "speed", "yaw_rate"]
    hidden: ["cos_yaw", "sin_yaw", "world_vx", "world_vy"]
    origin: [8.0, 6.0, 0.0, 0.0, 0.0]
    outputs: ["x", "y"]
    region:
      radius: 0.0
    sensors: ["shed", "barn"]
    own:
      shed:
        kind: "range"
        channels: ["range"]
        bias: [0.0]
        is_range: [true]
        shift: [0.0]
        rate: 10.0
        latency: 0.0
        gate: 5.0
        spread: [0.1]
      barn:
        kind: "range"
        channels: ["range"]
        bias: [0.0]
        is_range: [true]
        shift: [0.0]
        rate: 10.0
        latency: 0.0
        gate: 5.0
        spread: [0.1]
    peer:
      east:
        number: 1
      west:
        number: 0
      imu:
        number: 2
        channels: ["yaw_rate"]
        vehicles: ["one"]
    frame: "map"
    child_frame: "base_link"
    odometry: ["x", "y", "", "", "", ""]
    north: 0.0
    fleet:
      name: ["one", "two"]
      bias: [0.0, 0.0]
      where:
        one: ["tag", "1"]
        two: ["tag", "2"]
    plant:
      disturbances: ["w_speed", "w_yaw_rate"]
      drift: ["1*world_vx", "1*world_vy", "1*yaw_rate", "1*w_speed", "2*w_yaw_rate"]
      diffusion: ["0.01", "0", "0", "0", "0", "0", "0.01", "0", "0", "0"]
      discrete: false
      outputs: ["8 + 1*x", "6 + 1*y"]
      axes: ["x", "y"]
      area: [-8.0, 8.0, -6.0, 6.0]
    filter:
      whole_site: true
      observed: ["x", "y", "yaw_rate"]
      window: 11
      start_deviation: [16.0, 16.0, 1.8137993642342178, 10.0, 2.0, 0.7071067811865476, 0.7071067811865476, 10.0,
        10.0]
      tolerance: [0.45, 0.45, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    known:
      name: ["shed", "barn", "imu", "gate", "well"]
      first_channel: [2, 3, 4, 0, 1]
      rate: [10.0, 10.0, 10.0, 10.0, 10.0]
      gate: [5.0, 5.0, 5.0, 5.0, 5.0]
      channels: [1, 1, 1, 1, 1]
      vehicle: ["", "", "one", "", ""]
      kind: ["range", "range", "polynomial", "range", "range"]
      noise: [0.1, 0.1, 0.01, 0.1, 0.1]
      drift_size: [0.0, 0.0, 0.0, 0.0, 0.0]
      drift_time: [1.0, 1.0, 1.0, 1.0, 1.0]
      polynomial: ["1*yaw_rate"]
      range:
        anchor: [8.0, -6.0, 8.0, 6.0, -8.0, -6.0, -8.0, 6.0]
        height: [0.0, 0.0, 0.0, 0.0]
        reach: [0.0, 0.0, 0.0, 0.0]
