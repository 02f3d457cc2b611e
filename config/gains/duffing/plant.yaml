# The simulated plant, written by `smf design`.
/**/plant:
  ros__parameters:
    format: 1
    network: "duffing"
    period: 0.01
    nodes: ["laser", "gauge", "probe", "camera"]
    states: ["position", "speed"]
    disturbances: ["push"]
    inputs: ["force"]
    outputs: ["position", "speed"]
    origin: [0.0, 0.0, 0.0]
    drift: ["1*speed", "1*force - 1*position - 1*position^3 + 0.3*push - 0.4*speed"]
    discrete: false
    output_values: ["1*position", "1*speed"]
    sensor:
      laser:
        channels: ["x1"]
        values: ["1*position"]
        noise: [0.1]
        bias: [0.0]
        rate: 100.0
      gauge:
        channels: ["x2"]
        values: ["1*position"]
        noise: [0.2]
        bias: [0.0]
        rate: 100.0
      probe:
        channels: ["x3"]
        values: ["1*position"]
        noise: [0.1]
        bias: [0.0]
        rate: 100.0
      camera:
        channels: ["x4"]
        values: ["1*position"]
        noise: [0.2]
        bias: [0.0]
        rate: 100.0
    simulation:
      duration: 30.0
      initial_state: [1.0, 0.0]
      signal:
        push:
          mean: 0.0
          half_width: 0.0
          sigma: 1.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
        force:
          mean: 0.0
          half_width: 0.0
          sigma: 0.0
          amplitude: 5.0
          frequency: 2.0
          phase: 0.0
          decay: 0.0
      faults: "{\"loss\": 0.0, \"delay\": 0.0, \"outages\": [], \"dead\": [], \"silent\": [], \"outliers\": []}"
