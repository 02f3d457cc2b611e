# The simulated plant, written by `smf design`.
/**/plant:
  ros__parameters:
    format: 3
    network: "robot"
    period: 0.02
    nodes: ["tag", "camera", "mast", "wheels", "imu"]
    states: ["x", "y", "yaw", "speed", "yaw_rate"]
    disturbances: ["w_speed", "w_yaw_rate"]
    outputs: ["x", "y"]
    origin: [5.0, 4.0, 0.0, 0.0, 0.0]
    drift: ["1*world_vx", "1*world_vy", "1*yaw_rate", "1*w_speed", "2*w_yaw_rate"]
    discrete: false
    diffusion: ["0.02", "0", "0", "0", "0", "0", "0.02", "0", "0", "0"]
    output_values: ["1*x", "1*y"]
    sensor:
      tag:
        channels: ["range", "x", "y", "range_difference"]
        values: ["1 + 1*x^2 + 1*y^2", "-0.2*cos_yaw + 1*x", "-0.2*sin_yaw + 1*y", "0"]
        noise: [0.1, 0.2, 0.2, 0.1]
        bias: [0.0, 0.0, 0.0, 0.0]
        rate: 50.0
        kind: ["range", "polynomial", "polynomial", "range_difference"]
        scale: [1.02, 1.0, 1.0, 1.0]
        keys:
          range:
            anchor: [0.0, 0.0]
            height: [1.0]
            reach: [0.0]
            mount: [0.3, 0.1]
          range_difference:
            anchor: [10.0, 0.0]
            reference: [0.0, 8.0]
            height: [0.0]
            mount: [0.0, 0.0]
      camera:
        channels: ["bearing", "yaw"]
        values: ["0", "0"]
        noise: [0.02, 0.05]
        bias: [0.0, 0.0]
        rate: 50.0
        kind: ["bearing", "heading"]
        scale: [1.0, 1.0]
        keys:
          bearing:
            anchor: [10.0, 8.0]
            facing: [0.0, 0.0]
            mount: [0.0, 0.0]
      mast:
        channels: ["bearing"]
        values: ["0"]
        noise: [0.02]
        bias: [0.0]
        rate: 50.0
        kind: ["bearing"]
        scale: [1.0]
        keys:
          bearing:
            anchor: [5.0, -2.0]
            facing: [0.070737201667703, 0.997494986604054]
            mount: [0.0, 0.0]
      wheels:
        channels: ["speed", "yaw_rate"]
        values: ["1*speed", "1*yaw_rate"]
        noise: [0.03, 0.05]
        bias: [0.0, 0.0]
        rate: 50.0
        kind: ["polynomial", "polynomial"]
        scale: [0.98, 1.1]
      imu:
        channels: ["yaw_rate"]
        values: ["1*yaw_rate"]
        noise: [0.01]
        bias: [0.0]
        rate: 50.0
        reach: [0.0]
        drift_size: [0.01]
        drift_time: [100.0]
        kind: ["polynomial"]
        scale: [1.0]
    simulation:
      duration: 20.0
      initial_state: [5.0, 4.0, 0.0, 0.0, 0.0]
      signal:
        w_speed:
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
      axes: ["x", "y"]
      area: [0.0, 10.0, 0.0, 8.0]
      turns: true
