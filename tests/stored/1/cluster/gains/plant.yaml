# The simulated plant, written by `smf design`.
/**/plant:
  ros__parameters:
    format: 1
    network: "cluster"
    period: 0.1
    nodes: ["a", "b", "c", "d"]
    states: ["x", "y", "vx", "vy"]
    disturbances: ["wx", "wy"]
    outputs: ["x", "y"]
    origin: [11.0, 0.0, 0.0, 0.0]
    drift: ["1*vx", "1*vy", "0.12254 - 0.1492*vx + 2*wx - 0.01114*x", "-0.2289*vy + 2*wy - 0.02621*y"]
    discrete: false
    output_values: ["1*x", "1*y"]
    sensor:
      a:
        channels: ["range"]
        values: ["11 - 6*x + 1*x^2 + 2*y + 1*y^2"]
        noise: [0.05]
        bias: [0.0]
        anchor:
          range: [3.0, -1.0]
        rate: 10.0
      b:
        channels: ["range"]
        values: ["0.5 + 1*x + 1*x^2 + 1*y^2"]
        noise: [0.05]
        bias: [0.0]
        anchor:
          range: [-0.5, 0.0]
        rate: 10.0
      c:
        channels: ["range"]
        values: ["8.5 - 5*x + 1*x^2 - 3*y + 1*y^2"]
        noise: [0.05]
        bias: [0.0]
        anchor:
          range: [2.5, 1.5]
        rate: 10.0
      d:
        channels: ["range"]
        values: ["2.5 - 1*x + 1*x^2 + 3*y + 1*y^2"]
        noise: [0.05]
        bias: [0.0]
        anchor:
          range: [0.5, -1.5]
        rate: 10.0
    simulation:
      duration: 20.0
      initial_state: [11.0, 0.0, 0.0, 0.0]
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
