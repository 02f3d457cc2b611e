# The simulated plant, written by `smf design`.
/**/plant:
  ros__parameters:
    format: 1
    network: "differentiator"
    period: 0.01
    nodes: ["encoder"]
    states: ["position", "speed", "acceleration"]
    disturbances: ["jerk"]
    outputs: ["position", "speed", "acceleration"]
    origin: [0.0, 0.0, 0.0]
    drift: ["1*speed", "1*acceleration", "1*jerk"]
    discrete: false
    output_values: ["1*position", "1*speed", "1*acceleration"]
    sensor:
      encoder:
        channels: ["position"]
        values: ["1*position"]
        noise: [0.001]
        bias: [0.0]
        rate: 100.0
    simulation:
      duration: 20.0
      initial_state: [0.0, 0.0, 0.0]
      signal:
        jerk:
          mean: 0.0
          half_width: 0.0
          sigma: 0.0
          amplitude: 1.0
          frequency: 1.0
          phase: 1.5708
          decay: 0.0
      faults: "{\"loss\": 0.0, \"delay\": 0.0, \"outages\": [], \"dead\": [], \"silent\": [], \"outliers\": []}"
