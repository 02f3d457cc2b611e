# The simulated plant, written by `smf design`.
/**/plant:
  ros__parameters:
    format: 1
    network: "site"
    period: 0.005
    nodes: ["door", "dock", "shelf", "camera"]
    states: ["x", "y", "vx", "vy"]
    disturbances: ["wx", "wy"]
    inputs: ["ux", "uy"]
    outputs: ["x", "y"]
    origin: [4.0, 3.0, 0.0, 0.0, 0.0, 0.0]
    drift: ["1*vx", "1*vy", "0.019156 + 1*ux - 0.09787*vx + 1*wx - 0.004789*x", "0.021087 + 1*uy - 0.1186*vy + 1*wy
        - 0.007029*y"]
    discrete: false
    output_values: ["1*x", "1*y"]
    sensor:
      door:
        channels: ["range"]
        values: ["1 + 1*x^2 + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        anchor:
          range: [0.0, 0.0]
        rate: 200.0
        reach: [20.0]
        drift_size: [0.0]
        drift_time: [1.0]
      dock:
        channels: ["range"]
        values: ["64 - 16*x + 1*x^2 + 1*y^2"]
        noise: [0.1]
        bias: [0.2]
        anchor:
          range: [8.0, 0.0]
        rate: 200.0
        reach: [0.0]
        drift_size: [0.05]
        drift_time: [3.0]
      shelf:
        channels: ["range"]
        values: ["52 - 8*x + 1*x^2 - 12*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        anchor:
          range: [4.0, 6.0]
        rate: 200.0
      camera:
        channels: ["x", "y", "vx", "vy"]
        values: ["1*x", "1*y", "1*vx", "1*vy"]
        noise: [0.2, 0.2, 0.1, 0.1]
        bias: [0.0, 0.0, 0.0, 0.0]
        rate: 50.0
    simulation:
      duration: 20.0
      initial_state: [4.0, 3.0, 0.0, 0.0]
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
        ux:
          mean: 0.0
          half_width: 0.0
          sigma: 0.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
        uy:
          mean: 0.0
          half_width: 0.0
          sigma: 0.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
      faults: "{\"loss\": 0.0, \"delay\": 0.005, \"outages\": [], \"dead\": [], \"silent\": [], \"outliers\": []}"
