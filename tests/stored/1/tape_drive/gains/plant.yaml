# The simulated plant, written by `smf design`.
/**/plant:
  ros__parameters:
    format: 1
    network: "tape_drive"
    period: 0.05
    nodes: ["encoders"]
    states: ["x1", "x2", "x3", "x4"]
    disturbances: ["w1", "w2", "w3", "w4"]
    inputs: ["u1", "u2"]
    outputs: ["x1", "x2", "x3", "x4"]
    origin: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    drift: ["-2.098*u1 + 0.034*u2 + 6.32456*w1 - 4.802*x1 + 0.802*x2 - 9.722*x3 + 0.278*x4", "-0.034*u1 + 2.098*u2\
        \ + 6.32456*w2 + 0.802*x1 - 4.802*x2 - 0.278*x3 + 9.722*x4", "8.296*u1 - 0.236*u2 + 6.32456*w3 + 3.132*x1\
        \ - 3.132*x2 - 3.358*x3 - 1.358*x4", "-0.236*u1 + 8.296*u2 + 6.32456*w4 + 3.132*x1 - 3.132*x2 + 1.358*x3\
        \ - 3.358*x4"]
    discrete: true
    output_values: ["1*x1", "1*x2", "1*x3", "1*x4"]
    sensor:
      encoders:
        channels: ["y1", "y2"]
        values: ["1*x1", "1*x2"]
        noise: [0.316228, 0.316228]
        bias: [0.0, 0.0]
        rate: 20.0
    simulation:
      duration: 20.0
      initial_state: [2.0, 2.0, 2.0, 2.0]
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
        w3:
          mean: 0.0
          half_width: 0.0
          sigma: 1.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
        w4:
          mean: 0.0
          half_width: 0.0
          sigma: 1.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
        u1:
          mean: 0.0
          half_width: 0.0
          sigma: 0.0
          amplitude: 3.0
          frequency: 1.0
          phase: 0.0
          decay: 0.0
        u2:
          mean: 0.0
          half_width: 0.0
          sigma: 0.0
          amplitude: 3.0
          frequency: 1.5
          phase: 0.0
          decay: 0.0
      faults: "{\"loss\": 0.0, \"delay\": 0.0, \"outages\": [], \"dead\": [], \"silent\": [], \"outliers\": []}"
