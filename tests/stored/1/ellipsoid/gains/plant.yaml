# The simulated plant, written by `smf design`.
/**/plant:
  ros__parameters:
    format: 1
    network: "ellipsoid"
    period: 0.05
    nodes: ["observer"]
    states: ["x1", "x2"]
    disturbances: ["w1", "w2"]
    outputs: ["x1", "x2"]
    origin: [0.0, 0.0]
    drift: ["6.32456*w1 - 18*x1 + 10*x2", "6.32456*w2 - 10*x1 - 18*x2"]
    discrete: true
    output_values: ["1*x1", "1*x2"]
    sensor:
      observer:
        channels: ["y"]
        values: ["1*x2"]
        noise: [0.316228]
        bias: [0.0]
        rate: 20.0
    simulation:
      duration: 20.0
      initial_state: [2.0, 2.0]
      signal:
        w1:
          mean: 0.0
          half_width: 0.0
          sigma: 1.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
        w2:
          mean: 0.0
          half_width: 0.0
          sigma: 1.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
      faults: "{\"loss\": 0.0, \"delay\": 0.0, \"outages\": [], \"dead\": [], \"silent\": [], \"outliers\": []}"
      remainder: ["-0.1*x1 - 0.1*x1*x2^2 + 0.5*x2 - 0.5*x2^3", "1.5*x1 - 0.1*x2", "1 + 1*x2^2", "1"]
