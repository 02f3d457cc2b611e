# The simulated plant, written by `smf design`.
/**/plant:
  ros__parameters:
    format: 1
    network: "car_gnss"
    period: 0.1
    nodes: ["fix", "doppler"]
    states: ["x", "y", "vx", "vy", "ax", "ay"]
    disturbances: ["wx", "wy"]
    outputs: ["x", "y", "vx", "vy"]
    origin: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    drift: ["1*vx", "1*vy", "1*ax", "1*ay", "3*wx", "3*wy"]
    discrete: false
    output_values: ["1*x", "1*y", "1*vx", "1*vy"]
    sensor:
      fix:
        channels: ["x", "y"]
        values: ["1*x", "1*y"]
        noise: [0.5, 0.5]
        bias: [0.0, 0.0]
        rate: 10.0
      doppler:
        channels: ["vx", "vy"]
        values: ["1*vx", "1*vy"]
        noise: [0.1, 0.1]
        bias: [0.0, 0.0]
        rate: 10.0
    simulation:
      duration: 15.0
      initial_state: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
      signal:
        wx:
          mean: 0.0
          half_width: 0.0
          sigma: 1.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
        wy:
          mean: 0.0
          half_width: 0.0
          sigma: 1.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
      faults: "{\"loss\": 0.0, \"delay\": 0.0, \"outages\": [], \"dead\": [], \"silent\": [], \"outliers\": []}"
