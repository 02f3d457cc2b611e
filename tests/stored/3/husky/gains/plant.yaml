# The simulated plant, written by `smf design`.
/**/plant:
  ros__parameters:
    format: 3
    network: "husky"
    period: 0.1
    nodes: ["gps", "wheels", "imu"]
    states: ["x", "y", "yaw", "speed", "yaw_rate"]
    disturbances: ["w_speed", "w_yaw_rate"]
    outputs: ["x", "y"]
    origin: [0.0, 0.0, 0.0, 0.0, 0.0]
    drift: ["1*world_vx", "1*world_vy", "1*yaw_rate", "1*w_speed", "2*w_yaw_rate"]
    discrete: false
    diffusion: ["0.1", "0", "0", "0", "0", "0", "0.1", "0", "0", "0"]
    output_values: ["1*x", "1*y"]
    sensor:
      gps:
        channels: ["x", "y"]
        values: ["1*x", "1*y"]
        noise: [1.0, 1.0]
        bias: [0.0, 0.0]
        rate: 2.5
        reach: [0.0, 0.0]
        drift_size: [2.0, 2.0]
        drift_time: [20.0, 20.0]
        kind: ["polynomial", "polynomial"]
        scale: [1.0, 1.0]
      wheels:
        channels: ["speed", "yaw_rate"]
        values: ["1*speed", "1*yaw_rate"]
        noise: [0.03, 0.17]
        bias: [0.0, 0.0]
        rate: 10.0
        kind: ["polynomial", "polynomial"]
        scale: [1.0, 1.0]
      imu:
        channels: ["yaw_rate"]
        values: ["1*yaw_rate"]
        noise: [0.02]
        bias: [0.0]
        rate: 30.0
        reach: [0.0]
        drift_size: [0.002]
        drift_time: [300.0]
        kind: ["polynomial"]
        scale: [1.0]
    simulation:
      duration: 60.0
      initial_state: [0.0, 0.0, 0.0, 0.0, 0.0]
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
      turns: true
