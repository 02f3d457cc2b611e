# Gains of roof1, written by `smf design`. Matrices are flat and row-major.
/**/roof1:
  ros__parameters:
    format: 4
    network: "quadrotor"
    node: "roof1"
    design: "2d861b5ab68322f0"
    method: "kalman"
    period: 0.05
    delay_rounds: 0
    hears: ["roof0", "roof2", "floor1"]
    states: ["x", "y", "z", "vx", "vy", "vz", "roll", "pitch", "yaw", "ax", "ay", "az", "roll_rate", "pitch_rate",
      "yaw_rate"]
    hidden: ["cos_yaw", "sin_yaw", "forward_z", "left_x", "left_y", "left_z", "up_x", "up_y", "up_z", "force_x",
      "force_y", "force_z", "speed", "lateral_speed", "vertical_speed"]
    origin: [0.0, 0.0, 2.5, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    outputs: ["x", "y", "z"]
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
      roof1:
        number: 5
        channels: ["range"]
      roof0:
        number: 4
        channels: ["range"]
      roof2:
        number: 6
        channels: ["range"]
      floor1:
        number: 1
        channels: ["range"]
    frame: "map"
    child_frame: "base_link"
    odometry: ["x", "y", "z", "vx", "vy", "vz"]
    plant:
      disturbances: ["w_ax", "w_ay", "w_az", "w_roll_rate", "w_pitch_rate", "w_yaw_rate"]
      drift: ["1*vx", "1*vy", "1*vz", "1*ax", "1*ay", "1*az", "1*roll_rate", "1*pitch_rate", "1*yaw_rate", "-0.9524*ax
          + 12.2*w_ax", "-0.9524*ay + 12.2*w_ay", "-0.9524*az + 12.2*w_az", "-0.9524*roll_rate + 6.098*w_roll_rate",
        "-0.9524*pitch_rate + 6.098*w_pitch_rate", "6.098*w_yaw_rate - 0.9524*yaw_rate"]
      diffusion: ["0.01", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0.01", "0",
        "0", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0.01", "0", "0", "0", "0", "0", "0",
        "0", "0", "0", "0", "0", "0"]
      discrete: false
      outputs: ["1*x", "1*y", "2.5 + 1*z"]
      axes: ["x", "y", "z"]
      area: [-6.0, 6.0, -5.0, 5.0, -2.5, 2.5]
    filter:
      whole_site: true
      observed: ["x", "y", "z", "roll_rate", "pitch_rate", "yaw_rate", "force_x", "force_y", "force_z"]
      window: 12
      start_deviation: [12.0, 12.0, 12.0, 10.0, 10.0, 10.0, 1.0, 1.0, 1.8137993642342178, 2.0, 2.0, 2.0, 2.0, 2.0,
        2.0, 0.7071067811865476, 0.7071067811865476, 0.7071067811865476, 0.7071067811865476, 0.7071067811865476,
        0.7071067811865476, 0.7071067811865476, 0.7071067811865476, 0.7071067811865476, 10.0, 10.0, 10.0, 10.0,
        10.0, 10.0]
      tolerance: [0.45, 0.45, 0.45, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
        0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
      confined: true
    known:
      name: ["roof1", "floor1", "roof2", "roof0", "imu", "floor2", "floor0", "roof3", "floor3"]
      first_channel: [5, 1, 6, 4, 8, 2, 0, 7, 3]
      rate: [20.0, 20.0, 20.0, 20.0, 200.0, 20.0, 20.0, 20.0, 20.0]
      gate: [5.0, 5.0, 5.0, 5.0, 5.0, 5.0, 5.0, 5.0, 5.0]
      channels: [1, 1, 1, 1, 6, 1, 1, 1, 1]
      kind: ["range", "range", "range", "range", "polynomial", "polynomial", "polynomial", "polynomial", "polynomial",
        "polynomial", "range", "range", "range", "range"]
      noise: [0.1, 0.1, 0.1, 0.1, 0.06324555320336758, 0.06324555320336758, 0.06324555320336758, 0.004743416490252569,
        0.004743416490252569, 0.004743416490252569, 0.1, 0.1, 0.1, 0.1]
      drift_size: [0.0, 0.0, 0.0, 0.0, 0.1, 0.1, 0.3, 0.005, 0.005, 0.005, 0.0, 0.0, 0.0, 0.0]
      drift_time: [1.0, 1.0, 1.0, 1.0, 1000.0, 1000.0, 1000.0, 1000.0, 1000.0, 1000.0, 1.0, 1.0, 1.0, 1.0]
      polynomial: ["1*force_x", "1*force_y", "1*force_z", "1*roll_rate", "1*pitch_rate", "1*yaw_rate"]
      range:
        anchor: [6.0, -5.0, 2.5, 6.0, -5.0, -2.3, 6.0, 5.0, 2.5, -6.0, -5.0, 2.5, 6.0, 5.0, -2.3, -6.0, -5.0, -2.3,
          -6.0, 5.0, 2.5, -6.0, 5.0, -2.3]
        height: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
        reach: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
