# The simulated plant, written by `smf design`.
/**/plant:
  ros__parameters:
    format: 3
    network: "hall"
    period: 0.02
    nodes: ["a", "b", "c", "d"]
    states: ["x", "y", "vx", "vy"]
    disturbances: ["wx", "wy"]
    outputs: ["x", "y"]
    origin: [4.0, 3.0, 0.0, 0.0]
    drift: ["1*vx", "1*vy", "0.04828 - 0.1554*vx + 1*wx - 0.01207*x", "0.05313 - 0.1882*vy + 1*wy - 0.01771*y"]
    discrete: false
    output_values: ["1*x", "1*y"]
    sensor:
      a:
        channels: ["range"]
        values: ["1*x^2 + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 50.0
        kind: ["range"]
        scale: [1.05]
        keys:
          range:
            anchor: [0.0, 0.0]
            height: [0.0]
            reach: [0.0]
            mount: [0.0, 0.0]
      b:
        channels: ["range"]
        values: ["64 - 16*x + 1*x^2 + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 50.0
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [8.0, 0.0]
            height: [0.0]
            reach: [0.0]
            mount: [0.0, 0.0]
      c:
        channels: ["range"]
        values: ["100 - 16*x + 1*x^2 - 12*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 50.0
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [8.0, 6.0]
            height: [0.0]
            reach: [0.0]
            mount: [0.0, 0.0]
      d:
        channels: ["range"]
        values: ["36 + 1*x^2 - 12*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 50.0
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [0.0, 6.0]
            height: [0.0]
            reach: [0.0]
            mount: [0.0, 0.0]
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
      faults: "{\"loss\": 0.0, \"delay\": 0.0, \"outages\": [], \"dead\": [], \"silent\": [], \"outliers\": []}"
    vehicle:
      axes: ["x", "y"]
      area: [0.0, 8.0, 0.0, 6.0]
      turns: false
