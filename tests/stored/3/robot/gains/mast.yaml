# Gains of mast, written by `smf design`. Matrices are flat and row-major.
/**/mast:
  ros__parameters:
    format: 3
    network: "robot"
    node: "mast"
    design: "80bd9620b49bf3ec"
    method: "kalman"
    period: 0.02
    delay_rounds: 0
    hears: ["camera", "wheels"]
    states: ["x", "y", "yaw", "speed", "yaw_rate"]
    hidden: ["cos_yaw", "sin_yaw", "world_vx", "world_vy"]
    origin: [5.0, 4.0, 0.0, 0.0, 0.0]
    outputs: ["x", "y"]
    region:
      radius: 0.0
    sensor:
      kind: "bearing"
      channels: ["bearing"]
      bias: [0.0]
      is_range: [false]
      shift: [0.0]
      rate: 50.0
      latency: 0.0
      gate: 5.0
      spread: [0.02]
    peer:
      mast:
        number: 2
        channels: ["bearing"]
      camera:
        number: 1
        channels: ["bearing", "yaw"]
      wheels:
        number: 3
        channels: ["speed", "yaw_rate"]
    frame: "map"
    child_frame: "base_link"
    odometry: ["x", "y", "", "", "", ""]
    odom_frame: "odom"
    odom_topic: "/odom"
    plant:
      disturbances: ["w_speed", "w_yaw_rate"]
      drift: ["1*world_vx", "1*world_vy", "1*yaw_rate", "1*w_speed", "2*w_yaw_rate"]
      diffusion: ["0.02", "0", "0", "0", "0", "0", "0.02", "0", "0", "0"]
      discrete: false
      outputs: ["5 + 1*x", "4 + 1*y"]
      axes: ["x", "y"]
      area: [-5.0, 5.0, -4.0, 4.0]
    filter:
      whole_site: true
      observed: ["x", "y", "speed", "yaw_rate", "cos_yaw", "sin_yaw"]
      window: 12
      start_deviation: [10.0, 10.0, 1.8137993642342178, 10.0, 2.0, 0.7071067811865476, 0.7071067811865476, 10.0,
        10.0]
      tolerance: [0.45, 0.45, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
      common_bias: 0.1
    known:
      name: ["mast", "wheels", "camera", "imu", "tag"]
      first_channel: [6, 7, 4, 9, 0]
      rate: [50.0, 50.0, 50.0, 50.0, 50.0]
      gate: [5.0, 5.0, 5.0, 5.0, 5.0]
      channels: [1, 2, 2, 1, 4]
      kind: ["bearing", "polynomial", "polynomial", "bearing", "heading", "polynomial", "range", "polynomial", "polynomial",
        "range_difference"]
      noise: [0.02, 0.030612244897959183, 0.045454545454545456, 0.02, 0.05, 0.01, 0.09803921568627451, 0.2, 0.2,
        0.1]
      drift_size: [0.0, 0.0, 0.0, 0.0, 0.0, 0.01, 0.0, 0.0, 0.0, 0.0]
      drift_time: [1.0, 1.0, 1.0, 1.0, 1.0, 100.0, 1.0, 1.0, 1.0, 1.0]
      polynomial: ["1*speed", "1*yaw_rate", "1*yaw_rate", "5 - 0.2*cos_yaw + 1*x", "4 - 0.2*sin_yaw + 1*y"]
      range:
        anchor: [-5.0, -4.0]
        height: [1.0]
        reach: [0.0]
        mount: [0.3, 0.1]
      range_difference:
        anchor: [5.0, -4.0]
        reference: [-5.0, 4.0]
        height: [0.0]
      bearing:
        anchor: [0.0, -6.0, 5.0, 4.0]
        facing: [0.070737201667703, 0.997494986604054, 0.0, 0.0]
