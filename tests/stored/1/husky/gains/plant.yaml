# The simulated plant, written by `smf design`.
/**/plant:
  ros__parameters:
    format: 1
    network: "husky"
    period: 0.1
    nodes: ["gps", "wheels"]
    states: ["x", "y", "vx", "vy"]
    disturbances: ["wx", "wy"]
    outputs: ["x", "y", "vx", "vy"]
    origin: [0.0, 0.0, 0.0, 0.0]
    drift: ["1*vx", "1*vy", "1*wx", "1*wy"]
    discrete: false
    output_values: ["1*x", "1*y", "1*vx", "1*vy"]
    sensor:
      gps:
        channels: ["x", "y"]
        values: ["1*x", "1*y"]
        noise: [1.0, 1.0]
        bias: [0.0, 0.0]
        rate: 2.5
      wheels:
        channels: ["vx", "vy"]
        values: ["-0.588*vx + 0.809*vy", "-0.809*vx - 0.588*vy"]
        noise: [0.5, 0.5]
        bias: [0.0, 0.0]
        rate: 10.0
    simulation:
      duration: 60.0
      initial_state: [0.0, 0.0, 0.0, 0.0]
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
