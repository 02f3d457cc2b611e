# The simulated plant, written by `smf design`.
/**/plant:
  ros__parameters:
    format: 1
    network: "mean_module"
    period: 0.001
    nodes: ["sensor"]
    states: ["x"]
    disturbances: ["psi1", "psi2"]
    outputs: ["x"]
    origin: [4.0]
    drift: ["31.6228*psi1 + 0.1*x^2"]
    discrete: false
    output_values: ["1*x"]
    sensor:
      sensor:
        channels: ["y"]
        values: ["31.6228*psi2 + 1*x"]
        noise: [0.0]
        bias: [0.0]
        rate: 1000.0
    simulation:
      duration: 0.4
      initial_state: [1.0]
      signal:
        psi1:
          mean: 0.0
          half_width: 0.0
          sigma: 0.0316228
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
        psi2:
          mean: 0.0
          half_width: 0.0
          sigma: 0.0316228
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
      faults: "{\"loss\": 0.0, \"delay\": 0.0, \"outages\": [], \"dead\": [], \"silent\": [], \"outliers\": []}"
