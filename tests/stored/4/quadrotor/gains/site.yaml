# Gains of site, written by `smf design`. Matrices are flat and row-major.
/**/site:
  ros__parameters:
    format: 4
    network: "hall"
    node: "site"
    design: "30b385a12b5f13df"
    method: "kalman"
    period: 0.05
    delay_rounds: 0
    hears: ["robot"]
    states: ["x", "y", "z", "vx", "vy", "vz", "roll", "pitch", "yaw", "ax", "ay", "az", "roll_rate", "pitch_rate",
      "yaw_rate"]
    hidden: ["cos_yaw", "sin_yaw", "forward_z", "left_x", "left_y", "left_z", "up_x", "up_y", "up_z", "force_x",
      "force_y", "force_z", "speed", "lateral_speed", "vertical_speed"]
    origin: [4.5, 4.0, 2.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    outputs: ["x", "y", "z"]
    region:
      radius: 0.0
    sensors: ["a", "b", "c", "d"]
    own:
      a:
        kind: "range"
        channels: ["range"]
        bias: [0.0]
        is_range: [true]
        shift: [0.0]
        rate: 20.0
        latency: 0.0
        gate: 5.0
        spread: [0.1]
      b:
        kind: "range"
        channels: ["range"]
        bias: [0.0]
        is_range: [true]
        shift: [0.0]
        rate: 20.0
        latency: 0.0
        gate: 5.0
        spread: [0.1]
      c:
        kind: "range"
        channels: ["range"]
        bias: [0.0]
        is_range: [true]
        shift: [0.0]
        rate: 20.0
        latency: 0.0
        gate: 5.0
        spread: [0.1]
      d:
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
      site:
        number: 0
      robot:
        number: 1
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
      outputs: ["4.5 + 1*x", "4 + 1*y", "2 + 1*z"]
      axes: ["x", "y", "z"]
      area: [-4.5, 4.5, -4.0, 4.0, -2.0, 2.0]
    filter:
      whole_site: true
      observed: ["x", "y", "z", "roll", "pitch", "roll_rate", "pitch_rate", "yaw_rate", "cos_yaw", "sin_yaw", "forward_z",
        "left_x", "left_y", "left_z", "up_x", "up_y", "up_z", "force_x", "force_y", "force_z"]
      window: 10
      start_deviation: [10.0, 10.0, 10.0, 10.0, 10.0, 10.0, 1.0, 1.0, 1.8137993642342178, 2.0, 2.0, 2.0, 2.0, 2.0,
        2.0, 0.7071067811865476, 0.7071067811865476, 0.7071067811865476, 0.7071067811865476, 0.7071067811865476,
        0.7071067811865476, 0.7071067811865476, 0.7071067811865476, 0.7071067811865476, 10.0, 10.0, 10.0, 10.0,
        10.0, 10.0]
      tolerance: [0.45, 0.45, 0.45, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
        0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    known:
      name: ["a", "b", "c", "d", "gnss", "imu", "ahrs"]
      first_channel: [0, 1, 2, 3, 4, 7, 13]
      rate: [20.0, 20.0, 20.0, 20.0, 20.0, 100.0, 20.0]
      gate: [5.0, 5.0, 5.0, 5.0, 5.0, 5.0, 5.0]
      channels: [1, 1, 1, 1, 3, 6, 3]
      kind: ["range", "range", "range", "range", "polynomial", "polynomial", "polynomial", "polynomial", "polynomial",
        "polynomial", "polynomial", "polynomial", "polynomial", "polynomial", "polynomial", "heading"]
      noise: [0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.08944271909999159, 0.08944271909999159, 0.08944271909999159,
        0.006708203932499369, 0.006708203932499369, 0.006708203932499369, 0.02, 0.02, 0.02]
      drift_size: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.1, 0.1, 0.3, 0.005, 0.005, 0.005, 0.0, 0.0, 0.0]
      drift_time: [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1000.0, 1000.0, 1000.0, 1000.0, 1000.0, 1000.0, 1.0, 1.0,
        1.0]
      polynomial: ["4.5 + 0.3*up_x + 1*x", "4 + 0.3*up_y + 1*y", "2 + 0.3*up_z + 1*z", "1*force_x", "1*force_y",
        "1*force_z", "1*roll_rate", "1*pitch_rate", "1*yaw_rate", "1*roll", "1*pitch"]
      range:
        anchor: [-4.5, -4.0, -2.0, 4.5, -4.0, 2.0, 4.5, 4.0, -2.0, -4.5, 4.0, 2.0]
        height: [0.0, 0.0, 0.0, 0.0]
        reach: [0.0, 0.0, 0.0, 0.0]
        mount: [0.1, 0.0, 0.2, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
