# The simulated plant, written by `smf design`.
/**/plant:
  ros__parameters:
    format: 1
    network: "uav"
    period: 0.01
    nodes: ["sensor1", "sensor2", "sensor3"]
    states: ["s", "alpha"]
    disturbances: ["v"]
    outputs: ["z"]
    origin: [0.0, 0.0]
    drift: ["0.2132*alpha + 0.1521*alpha*s^2 - 1*s + 0.01*v", "-0.5*alpha - 0.1018*alpha^3 + 0.01*v"]
    discrete: false
    diffusion: ["-0.1123*s", "-0.1231*alpha + 0.2182*alpha^2*s"]
    output_values: ["1*alpha + 1*s"]
    sensor:
      sensor1:
        channels: ["y1"]
        values: ["-1*s + 0.1*v"]
        noise: [0.0]
        bias: [0.0]
        rate: 100.0
      sensor2:
        channels: ["y2"]
        values: ["-1*alpha + 0.1*v"]
        noise: [0.0]
        bias: [0.0]
        rate: 100.0
      sensor3:
        channels: ["y3"]
        values: ["1*alpha + 1*s + 0.1*v"]
        noise: [0.0]
        bias: [0.0]
        rate: 100.0
    simulation:
      duration: 20.0
      initial_state: [1.0, 1.0]
      signal:
        v:
          mean: 0.0
          half_width: 2.5
          sigma: 0.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 200.0
      faults: "{\"loss\": 0.0, \"delay\": 0.0, \"outages\": [], \"dead\": [], \"silent\": [], \"outliers\": []}"
