# The simulated plant, written by `smf design`.
/**/plant:
  ros__parameters:
    format: 1
    network: "spring"
    period: 0.01
    nodes: ["gauge", "laser"]
    states: ["p", "v"]
    disturbances: ["w", "n"]
    inputs: ["u"]
    ramped: ["u"]
    outputs: ["p", "energy"]
    origin: [0.0, 0.0, 0.0]
    drift: ["1*v", "-1*p - 1*p^3 + 1*u - 0.4*v + 1*w"]
    discrete: false
    diffusion: ["0", "0.1*p"]
    output_values: ["1*p", "1*p^2 + 1*v^2"]
    sensor:
      gauge:
        channels: ["strain"]
        values: ["0.05*n + 1*p + 0.1*p^3"]
        noise: [0.01]
        bias: [0.0]
        rate: 100.0
      laser:
        channels: ["speed"]
        values: ["1*v"]
        noise: [0.05]
        bias: [0.0]
        rate: 100.0
    simulation:
      duration: 20.0
      initial_state: [0.0, 0.0]
      signal:
        w:
          mean: 0.0
          half_width: 0.0
          sigma: 1.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
        n:
          mean: 0.0
          half_width: 0.0
          sigma: 1.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
        u:
          mean: 0.0
          half_width: 0.0
          sigma: 0.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
      faults: "{\"loss\": 0.0, \"delay\": 0.0, \"outages\": [], \"dead\": [], \"silent\": [], \"outliers\": []}"
