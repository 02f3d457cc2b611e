# Gains of imu, written by `smf design`. Matrices are flat and row-major.
/**/imu:
  ros__parameters:
    format: 3
    network: "husky"
    node: "imu"
    design: "f47672a172f7a17a"
    method: "kalman"
    period: 0.1
    delay_rounds: 0
    hears: ["gps", "wheels"]
    states: ["x", "y", "yaw", "speed", "yaw_rate"]
    hidden: ["cos_yaw", "sin_yaw", "world_vx", "world_vy"]
    origin: [0.0, 0.0, 0.0, 0.0, 0.0]
    outputs: ["x", "y"]
    region:
      radius: 0.0
    sensor:
      kind: "gyro"
      channels: ["yaw_rate"]
      source:
        topic: "/imu/data"
        type: "sensor_msgs/msg/Imu"
        fields: ["angular_velocity.y"]
        datum: [42.375812, -71.147395, 7.3]
      bias: [0.0]
      is_range: [false]
      shift: [0.0]
      rate: 30.0
      latency: 0.0
      gate: 5.0
      spread: [0.011718930554164632]
    peer:
      imu:
        number: 2
        channels: ["yaw_rate"]
      gps:
        number: 0
        channels: ["x", "y"]
      wheels:
        number: 1
        channels: ["speed", "yaw_rate"]
    frame: "map"
    child_frame: "base_link"
    odometry: ["x", "y", "", "", "", ""]
    plant:
      disturbances: ["w_speed", "w_yaw_rate"]
      drift: ["1*world_vx", "1*world_vy", "1*yaw_rate", "1*w_speed", "2*w_yaw_rate"]
      diffusion: ["0.1", "0", "0", "0", "0", "0", "0.1", "0", "0", "0"]
      discrete: false
      outputs: ["1*x", "1*y"]
      axes: ["x", "y"]
    filter:
      whole_site: true
      observed: ["x", "y", "speed", "yaw_rate"]
      window: 10
      start_deviation: [10.0, 10.0, 1.8137993642342178, 10.0, 2.0, 0.7071067811865476, 0.7071067811865476, 10.0,
        10.0]
      tolerance: [3.0, 3.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    known:
      name: ["imu", "gps", "wheels"]
      first_channel: [4, 0, 2]
      rate: [30.0, 2.5, 10.0]
      gate: [5.0, 5.0, 5.0]
      channels: [1, 2, 2]
      kind: ["polynomial", "polynomial", "polynomial", "polynomial", "polynomial"]
      noise: [0.011547005383792516, 1.0, 1.0, 0.03, 0.17]
      drift_size: [0.002, 2.0, 2.0, 0.0, 0.0]
      drift_time: [300.0, 20.0, 20.0, 1.0, 1.0]
      polynomial: ["1*yaw_rate", "1*x", "1*y", "1*speed", "1*yaw_rate"]
