# The simulated plant, written by `smf design`.
/**/plant:
  ros__parameters:
    format: 1
    network: "van_der_pol"
    period: 0.01
    nodes: ["position", "speed", "sum"]
    states: ["x", "v"]
    disturbances: ["w"]
    outputs: ["x", "v"]
    origin: [0.0, 0.0]
    drift: ["1*v", "1*v - 1*v*x^2 + 0.3*w - 1*x"]
    discrete: false
    output_values: ["1*x", "1*v"]
    sensor:
      position:
        channels: ["y"]
        values: ["1*x"]
        noise: [0.1]
        bias: [0.0]
        rate: 100.0
      speed:
        channels: ["y"]
        values: ["1*v"]
        noise: [0.1]
        bias: [0.0]
        rate: 100.0
      sum:
        channels: ["y"]
        values: ["1*v + 1*x"]
        noise: [0.2]
        bias: [0.0]
        rate: 100.0
    simulation:
      duration: 20.0
      initial_state: [1.0, 0.0]
      signal:
        w:
          mean: 0.0
          half_width: 0.0
          sigma: 1.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
      faults: "{\"loss\": 0.0, \"delay\": 0.0, \"outages\": [], \"dead\": [], \"silent\": [], \"outliers\": []}"
