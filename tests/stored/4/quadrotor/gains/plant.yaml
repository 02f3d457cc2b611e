# The simulated plant, written by `smf design`.
/**/plant:
  ros__parameters:
    format: 4
    network: "hall"
    period: 0.05
    nodes: ["site", "robot"]
    sensors: ["a", "b", "c", "d", "gnss", "imu", "ahrs"]
    states: ["x", "y", "z", "vx", "vy", "vz", "roll", "pitch", "yaw", "ax", "ay", "az", "roll_rate", "pitch_rate",
      "yaw_rate"]
    disturbances: ["w_ax", "w_ay", "w_az", "w_roll_rate", "w_pitch_rate", "w_yaw_rate"]
    outputs: ["x", "y", "z"]
    origin: [4.5, 4.0, 2.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    drift: ["1*vx", "1*vy", "1*vz", "1*ax", "1*ay", "1*az", "1*roll_rate", "1*pitch_rate", "1*yaw_rate", "-0.9524*ax
        + 12.2*w_ax", "-0.9524*ay + 12.2*w_ay", "-0.9524*az + 12.2*w_az", "-0.9524*roll_rate + 6.098*w_roll_rate",
      "-0.9524*pitch_rate + 6.098*w_pitch_rate", "6.098*w_yaw_rate - 0.9524*yaw_rate"]
    discrete: false
    diffusion: ["0.01", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0.01", "0",
      "0", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0", "0.01", "0", "0", "0", "0", "0", "0",
      "0", "0", "0", "0", "0", "0"]
    output_values: ["1*x", "1*y", "1*z"]
    sensor:
      a:
        channels: ["range"]
        values: ["1*x^2 + 1*y^2 + 1*z^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 20.0
        node: "site"
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [0.0, 0.0, 0.0]
            height: [0.0]
            reach: [0.0]
            mount: [0.1, 0.0, 0.2]
      b:
        channels: ["range"]
        values: ["97 - 18*x + 1*x^2 + 1*y^2 - 8*z + 1*z^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 20.0
        node: "site"
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [9.0, 0.0, 4.0]
            height: [0.0]
            reach: [0.0]
            mount: [0.0, 0.0, 0.0]
      c:
        channels: ["range"]
        values: ["145 - 18*x + 1*x^2 - 16*y + 1*y^2 + 1*z^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 20.0
        node: "site"
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [9.0, 8.0, 0.0]
            height: [0.0]
            reach: [0.0]
            mount: [0.0, 0.0, 0.0]
      d:
        channels: ["range"]
        values: ["80 + 1*x^2 - 16*y + 1*y^2 - 8*z + 1*z^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 20.0
        node: "site"
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [0.0, 8.0, 4.0]
            height: [0.0]
            reach: [0.0]
            mount: [0.0, 0.0, 0.0]
      gnss:
        channels: ["x", "y", "z"]
        values: ["0.3*up_x + 1*x", "0.3*up_y + 1*y", "0.3*up_z + 1*z"]
        noise: [0.1, 0.1, 0.1]
        bias: [0.0, 0.0, 0.0]
        rate: 20.0
        node: "robot"
        kind: ["polynomial", "polynomial", "polynomial"]
        scale: [1.0, 1.0, 1.0]
      imu:
        channels: ["ax", "ay", "az", "gx", "gy", "gz"]
        values: ["1*force_x", "1*force_y", "1*force_z", "1*roll_rate", "1*pitch_rate", "1*yaw_rate"]
        noise: [0.2, 0.2, 0.2, 0.015, 0.015, 0.015]
        bias: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
        rate: 100.0
        node: "robot"
        reach: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
        drift_size: [0.1, 0.1, 0.3, 0.005, 0.005, 0.005]
        drift_time: [1000.0, 1000.0, 1000.0, 1000.0, 1000.0, 1000.0]
        kind: ["polynomial", "polynomial", "polynomial", "polynomial", "polynomial", "polynomial"]
        scale: [1.0, 1.0, 1.0, 1.0, 1.0, 1.0]
      ahrs:
        channels: ["roll", "pitch", "yaw"]
        values: ["1*roll", "1*pitch", "0"]
        noise: [0.02, 0.02, 0.02]
        bias: [0.0, 0.0, 0.0]
        rate: 20.0
        node: "robot"
        kind: ["polynomial", "polynomial", "heading"]
        scale: [1.0, 1.0, 1.0]
    simulation:
      duration: 20.0
      initial_state: [4.5, 4.0, 2.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
      signal:
        w_ax:
          mean: 0.0
          half_width: 0.0
          sigma: 1.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
        w_ay:
          mean: 0.0
          half_width: 0.0
          sigma: 1.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
        w_az:
          mean: 0.0
          half_width: 0.0
          sigma: 1.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
        w_roll_rate:
          mean: 0.0
          half_width: 0.0
          sigma: 1.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
        w_pitch_rate:
          mean: 0.0
          half_width: 0.0
          sigma: 1.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
        w_yaw_rate:
          mean: 0.0
          half_width: 0.0
          sigma: 1.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
      faults: "{\"loss\": 0.0, \"delay\": 0.0, \"outages\": [], \"dead\": [], \"silent\": [], \"outliers\": []}"
    vehicle:
      axes: ["x", "y", "z"]
      area: [0.0, 9.0, 0.0, 8.0, 0.0, 4.0]
      turns: true
