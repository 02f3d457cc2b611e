# The simulated plant, written by `smf design`.
/**/plant:
  ros__parameters:
    format: 3
    network: "rover"
    period: 0.05
    nodes: ["gate", "shed", "barn", "well", "wheels", "gyro"]
    states: ["x", "y", "yaw", "speed", "yaw_rate"]
    disturbances: ["w_speed", "w_yaw_rate"]
    outputs: ["x", "y"]
    origin: [8.0, 6.0, 0.0, 0.0, 0.0]
    drift: ["1*world_vx", "1*world_vy", "1*yaw_rate", "1*w_speed", "2*w_yaw_rate"]
    discrete: false
    diffusion: ["0.01", "0", "0", "0", "0", "0", "0.01", "0", "0", "0"]
    output_values: ["1*x", "1*y"]
    sensor:
      gate:
        channels: ["range"]
        values: ["1*x^2 + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 20.0
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [0.0, 0.0]
            height: [0.0]
            reach: [0.0]
            mount: [0.3, 0.0]
      shed:
        channels: ["range"]
        values: ["256 - 32*x + 1*x^2 + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 20.0
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [16.0, 0.0]
            height: [0.0]
            reach: [0.0]
            mount: [0.3, 0.0]
      barn:
        channels: ["range"]
        values: ["400 - 32*x + 1*x^2 - 24*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 20.0
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [16.0, 12.0]
            height: [0.0]
            reach: [0.0]
            mount: [0.3, 0.0]
      well:
        channels: ["range"]
        values: ["144 + 1*x^2 - 24*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 20.0
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [0.0, 12.0]
            height: [0.0]
            reach: [0.0]
            mount: [0.3, 0.0]
      wheels:
        channels: ["speed", "yaw_rate"]
        values: ["1*speed", "1*yaw_rate"]
        noise: [0.03, 0.08]
        bias: [0.0, 0.0]
        rate: 20.0
        kind: ["polynomial", "polynomial"]
        scale: [1.0, 1.0]
      gyro:
        channels: ["yaw_rate"]
        values: ["1*yaw_rate"]
        noise: [0.01]
        bias: [0.0]
        rate: 20.0
        reach: [0.0]
        drift_size: [0.02]
        drift_time: [300.0]
        kind: ["polynomial"]
        scale: [1.0]
    simulation:
      duration: 30.0
      initial_state: [8.0, 6.0, 0.0, 0.0, 0.0]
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
      area: [0.0, 16.0, 0.0, 12.0]
      turns: true
