# Gains of shed, written by `smf design`. Matrices are flat and row-major.
/**/shed:
  ros__parameters:
    format: 3
    network: "rover"
    node: "shed"
    design: "65ee5f6beb2e8f6c"
    method: "kalman"
    period: 0.05
    delay_rounds: 0
    hears: ["gate", "barn", "gyro"]
    states: ["x", "y", "yaw", "speed", "yaw_rate"]
    hidden: ["cos_yaw", "sin_yaw", "world_vx", "world_vy"]
    origin: [8.0, 6.0, 0.0, 0.0, 0.0]
    outputs: ["x", "y"]
    region:
      radius: 0.0
    sensor:
      kind: "range"
      channels: ["range"]
      bias: [0.0]
      is_range: [true]
      shift: [0.0]
      rate: 20.0
      latency: 0.0
      gate: 5.0
      spread: [0.1]
    peer:
      shed:
        number: 1
        channels: ["range"]
      gate:
        number: 0
        channels: ["range"]
      barn:
        number: 2
        channels: ["range"]
      gyro:
        number: 5
        channels: ["yaw_rate"]
    frame: "map"
    child_frame: "base_link"
    odometry: ["x", "y", "", "", "", ""]
    odom_frame: "odom"
    odom_topic: ""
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
      observed: ["x", "y", "speed", "yaw_rate", "cos_yaw", "sin_yaw"]
      window: 11
      start_deviation: [16.0, 16.0, 1.8137993642342178, 10.0, 2.0, 0.7071067811865476, 0.7071067811865476, 10.0,
        10.0]
      tolerance: [0.45, 0.45, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
      common_bias: 0.1
    known:
      name: ["shed", "gyro", "barn", "gate", "wheels", "well"]
      first_channel: [1, 6, 2, 0, 4, 3]
      rate: [20.0, 20.0, 20.0, 20.0, 20.0, 20.0]
      gate: [5.0, 5.0, 5.0, 5.0, 5.0, 5.0]
      channels: [1, 1, 1, 1, 2, 1]
      kind: ["range", "polynomial", "range", "range", "polynomial", "polynomial", "range"]
      noise: [0.1, 0.01, 0.1, 0.1, 0.03, 0.08, 0.1]
      drift_size: [0.0, 0.02, 0.0, 0.0, 0.0, 0.0, 0.0]
      drift_time: [1.0, 300.0, 1.0, 1.0, 1.0, 1.0, 1.0]
      polynomial: ["1*yaw_rate", "1*speed", "1*yaw_rate"]
      range:
        anchor: [8.0, -6.0, 8.0, 6.0, -8.0, -6.0, -8.0, 6.0]
        height: [0.0, 0.0, 0.0, 0.0]
        reach: [0.0, 0.0, 0.0, 0.0]
        mount: [0.3, 0.0, 0.3, 0.0, 0.3, 0.0, 0.3, 0.0]
