# The simulated plant, written by `smf design`.
/**/plant:
  ros__parameters:
    format: 1
    network: "trolley"
    period: 0.01
    nodes: ["anchor0", "anchor1", "anchor2", "anchor3", "anchor4", "anchor5", "anchor6", "anchor7"]
    states: ["x", "y", "vx", "vy"]
    disturbances: ["wx", "wy"]
    outputs: ["x", "y"]
    origin: [0.0, 0.0, 0.0, 0.0]
    drift: ["1*vx", "1*vy", "-0.3941*vx + 5*wx - 0.07767*x", "-0.4368*vy + 5*wy - 0.09539*y"]
    discrete: false
    output_values: ["1*x", "1*y"]
    sensor:
      anchor0:
        channels: ["range"]
        values: ["20.73652118 + 6.8406*x + 1*x^2 - 6.0106*y + 1*y^2"]
        noise: [0.08]
        bias: [0.184]
        anchor:
          range: [-3.4203, 3.0053]
        rate: 100.0
      anchor1:
        channels: ["range"]
        values: ["9.07252356 - 0.0032*x + 1*x^2 - 6.022*y + 1*y^2"]
        noise: [0.08]
        bias: [0.143]
        anchor:
          range: [0.0016, 3.011]
        rate: 100.0
      anchor2:
        channels: ["range"]
        values: ["21.88433261 - 7.2112*x + 1*x^2 - 5.959*y + 1*y^2"]
        noise: [0.08]
        bias: [0.157]
        anchor:
          range: [3.6056, 2.9795]
        rate: 100.0
      anchor3:
        channels: ["range"]
        values: ["12.97385085 - 7.2022*x + 1*x^2 + 0.0016*y + 1*y^2"]
        noise: [0.08]
        bias: [0.143]
        anchor:
          range: [3.6011, -0.0008]
        rate: 100.0
      anchor4:
        channels: ["range"]
        values: ["21.78485945 - 7.1348*x + 1*x^2 + 6.0174*y + 1*y^2"]
        noise: [0.08]
        bias: [0.23]
        anchor:
          range: [3.5674, -3.0087]
        rate: 100.0
      anchor5:
        channels: ["range"]
        values: ["8.79870388 + 0.0144*x + 1*x^2 + 5.9304*y + 1*y^2"]
        noise: [0.08]
        bias: [0.23]
        anchor:
          range: [-0.0072, -2.9652]
        rate: 100.0
      anchor6:
        channels: ["range"]
        values: ["20.78247498 + 6.9346*x + 1*x^2 + 5.9174*y + 1*y^2"]
        noise: [0.08]
        bias: [0.278]
        anchor:
          range: [-3.4673, -2.9587]
        rate: 100.0
      anchor7:
        channels: ["range"]
        values: ["12.15745868 + 6.9716*x + 1*x^2 + 0.0196*y + 1*y^2"]
        noise: [0.08]
        bias: [0.314]
        anchor:
          range: [-3.4858, -0.0098]
        rate: 100.0
    simulation:
      duration: 20.0
      initial_state: [0.0, 0.0, 0.0, 0.0]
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
