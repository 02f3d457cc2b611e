# The simulated plant, written by `smf design`.
/**/plant:
  ros__parameters:
    format: 1
    network: "field32"
    period: 0.05
    nodes: ["a0", "a1", "a2", "a3", "a4", "a5", "a6", "a7", "b0", "b1", "b2", "b3", "b4", "b5", "b6", "b7", "c0",
      "c1", "c2", "c3", "c4", "c5", "c6", "c7", "d0", "d1", "d2", "d3", "d4", "d5", "d6", "d7"]
    states: ["x", "y", "vx", "vy"]
    disturbances: ["wx", "wy"]
    outputs: ["x", "y"]
    origin: [14.0, 6.0, 0.0, 0.0]
    drift: ["1*vx", "1*vy", "0.50078 - 0.2675*vx + 5*wx - 0.03577*x", "0.6642 - 0.4705*vy + 5*wy - 0.1107*y"]
    discrete: false
    output_values: ["1*x", "1*y"]
    sensor:
      a0:
        channels: ["range"]
        values: ["4 + 1*x^2 + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [0.0, 0.0]
        rate: 20.0
      a1:
        channels: ["range"]
        values: ["20 - 8*x + 1*x^2 + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [4.0, 0.0]
        rate: 20.0
      a2:
        channels: ["range"]
        values: ["68 - 16*x + 1*x^2 + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [8.0, 0.0]
        rate: 20.0
      a3:
        channels: ["range"]
        values: ["148 - 24*x + 1*x^2 + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [12.0, 0.0]
        rate: 20.0
      a4:
        channels: ["range"]
        values: ["260 - 32*x + 1*x^2 + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [16.0, 0.0]
        rate: 20.0
      a5:
        channels: ["range"]
        values: ["404 - 40*x + 1*x^2 + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [20.0, 0.0]
        rate: 20.0
      a6:
        channels: ["range"]
        values: ["580 - 48*x + 1*x^2 + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [24.0, 0.0]
        rate: 20.0
      a7:
        channels: ["range"]
        values: ["788 - 56*x + 1*x^2 + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [28.0, 0.0]
        rate: 20.0
      b0:
        channels: ["range"]
        values: ["20 + 1*x^2 - 8*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [0.0, 4.0]
        rate: 20.0
      b1:
        channels: ["range"]
        values: ["36 - 8*x + 1*x^2 - 8*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [4.0, 4.0]
        rate: 20.0
      b2:
        channels: ["range"]
        values: ["84 - 16*x + 1*x^2 - 8*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [8.0, 4.0]
        rate: 20.0
      b3:
        channels: ["range"]
        values: ["164 - 24*x + 1*x^2 - 8*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [12.0, 4.0]
        rate: 20.0
      b4:
        channels: ["range"]
        values: ["276 - 32*x + 1*x^2 - 8*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [16.0, 4.0]
        rate: 20.0
      b5:
        channels: ["range"]
        values: ["420 - 40*x + 1*x^2 - 8*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [20.0, 4.0]
        rate: 20.0
      b6:
        channels: ["range"]
        values: ["596 - 48*x + 1*x^2 - 8*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [24.0, 4.0]
        rate: 20.0
      b7:
        channels: ["range"]
        values: ["804 - 56*x + 1*x^2 - 8*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [28.0, 4.0]
        rate: 20.0
      c0:
        channels: ["range"]
        values: ["68 + 1*x^2 - 16*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [0.0, 8.0]
        rate: 20.0
      c1:
        channels: ["range"]
        values: ["84 - 8*x + 1*x^2 - 16*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [4.0, 8.0]
        rate: 20.0
      c2:
        channels: ["range"]
        values: ["132 - 16*x + 1*x^2 - 16*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [8.0, 8.0]
        rate: 20.0
      c3:
        channels: ["range"]
        values: ["212 - 24*x + 1*x^2 - 16*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [12.0, 8.0]
        rate: 20.0
      c4:
        channels: ["range"]
        values: ["324 - 32*x + 1*x^2 - 16*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [16.0, 8.0]
        rate: 20.0
      c5:
        channels: ["range"]
        values: ["468 - 40*x + 1*x^2 - 16*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [20.0, 8.0]
        rate: 20.0
      c6:
        channels: ["range"]
        values: ["644 - 48*x + 1*x^2 - 16*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [24.0, 8.0]
        rate: 20.0
      c7:
        channels: ["range"]
        values: ["852 - 56*x + 1*x^2 - 16*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [28.0, 8.0]
        rate: 20.0
      d0:
        channels: ["range"]
        values: ["148 + 1*x^2 - 24*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [0.0, 12.0]
        rate: 20.0
      d1:
        channels: ["range"]
        values: ["164 - 8*x + 1*x^2 - 24*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [4.0, 12.0]
        rate: 20.0
      d2:
        channels: ["range"]
        values: ["212 - 16*x + 1*x^2 - 24*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [8.0, 12.0]
        rate: 20.0
      d3:
        channels: ["range"]
        values: ["292 - 24*x + 1*x^2 - 24*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [12.0, 12.0]
        rate: 20.0
      d4:
        channels: ["range"]
        values: ["404 - 32*x + 1*x^2 - 24*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [16.0, 12.0]
        rate: 20.0
      d5:
        channels: ["range"]
        values: ["548 - 40*x + 1*x^2 - 24*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [20.0, 12.0]
        rate: 20.0
      d6:
        channels: ["range"]
        values: ["724 - 48*x + 1*x^2 - 24*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [24.0, 12.0]
        rate: 20.0
      d7:
        channels: ["range"]
        values: ["932 - 56*x + 1*x^2 - 24*y + 1*y^2"]
        noise: [0.15]
        bias: [0.0]
        anchor:
          range: [28.0, 12.0]
        rate: 20.0
    simulation:
      duration: 120.0
      initial_state: [21.0, 9.0, 1.5, -1.0]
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
