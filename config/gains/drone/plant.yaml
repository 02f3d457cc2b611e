# The simulated plant, written by `smf design`.
/**/plant:
  ros__parameters:
    format: 1
    network: "drone"
    period: 0.02
    nodes: ["floor0", "floor1", "floor2", "floor3", "roof0", "roof1", "roof2", "roof3"]
    states: ["x", "y", "z", "vx", "vy", "vz"]
    disturbances: ["wx", "wy", "wz"]
    outputs: ["x", "y", "z"]
    origin: [0.0, 0.0, 2.5, 0.0, 0.0, 0.0]
    drift: ["1*vx", "1*vy", "1*vz", "-0.2466*vx + 3*wx - 0.03041*x", "-0.2785*vy + 3*wy - 0.03878*y", "0.2443 -\
        \ 0.4421*vz + 3*wz - 0.09772*z"]
    discrete: false
    output_values: ["1*x", "1*y", "1*z"]
    sensor:
      floor0:
        channels: ["range"]
        values: ["61.04 + 12*x + 1*x^2 + 10*y + 1*y^2 - 0.4*z + 1*z^2"]
        noise: [0.1]
        bias: [0.0]
        anchor:
          range: [-6.0, -5.0, 0.2]
        rate: 50.0
      floor1:
        channels: ["range"]
        values: ["61.04 - 12*x + 1*x^2 + 10*y + 1*y^2 - 0.4*z + 1*z^2"]
        noise: [0.1]
        bias: [0.0]
        anchor:
          range: [6.0, -5.0, 0.2]
        rate: 50.0
      floor2:
        channels: ["range"]
        values: ["61.04 - 12*x + 1*x^2 - 10*y + 1*y^2 - 0.4*z + 1*z^2"]
        noise: [0.1]
        bias: [0.0]
        anchor:
          range: [6.0, 5.0, 0.2]
        rate: 50.0
      floor3:
        channels: ["range"]
        values: ["61.04 + 12*x + 1*x^2 - 10*y + 1*y^2 - 0.4*z + 1*z^2"]
        noise: [0.1]
        bias: [0.0]
        anchor:
          range: [-6.0, 5.0, 0.2]
        rate: 50.0
      roof0:
        channels: ["range"]
        values: ["86 + 12*x + 1*x^2 + 10*y + 1*y^2 - 10*z + 1*z^2"]
        noise: [0.1]
        bias: [0.0]
        anchor:
          range: [-6.0, -5.0, 5.0]
        rate: 50.0
      roof1:
        channels: ["range"]
        values: ["86 - 12*x + 1*x^2 + 10*y + 1*y^2 - 10*z + 1*z^2"]
        noise: [0.1]
        bias: [0.0]
        anchor:
          range: [6.0, -5.0, 5.0]
        rate: 50.0
      roof2:
        channels: ["range"]
        values: ["86 - 12*x + 1*x^2 - 10*y + 1*y^2 - 10*z + 1*z^2"]
        noise: [0.1]
        bias: [0.0]
        anchor:
          range: [6.0, 5.0, 5.0]
        rate: 50.0
      roof3:
        channels: ["range"]
        values: ["86 + 12*x + 1*x^2 - 10*y + 1*y^2 - 10*z + 1*z^2"]
        noise: [0.1]
        bias: [0.0]
        anchor:
          range: [-6.0, 5.0, 5.0]
        rate: 50.0
    simulation:
      duration: 30.0
      initial_state: [0.0, 0.0, 2.5, 0.0, 0.0, 0.0]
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
        wz:
          mean: 0.0
          half_width: 0.0
          sigma: 1.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
      faults: "{\"loss\": 0.0, \"delay\": 0.0, \"outages\": [], \"dead\": [], \"silent\": [], \"outliers\": []}"
