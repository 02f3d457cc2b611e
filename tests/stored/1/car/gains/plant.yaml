# The simulated plant, written by `smf design`.
/**/plant:
  ros__parameters:
    format: 1
    network: "car"
    period: 0.05
    nodes: ["gnss", "odometry", "north", "east", "south", "west"]
    states: ["x", "y", "vx", "vy", "ax", "ay"]
    disturbances: ["wx", "wy"]
    outputs: ["x", "y"]
    origin: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    drift: ["1*vx", "1*vy", "1*ax", "1*ay", "-0.3314*ax - 0.05493*vx + 3*wx - 0.004551*x", "-0.3898*ay - 0.07597*vy\
        \ + 3*wy - 0.007404*y"]
    discrete: false
    output_values: ["1*x", "1*y"]
    sensor:
      gnss:
        channels: ["x", "y"]
        values: ["1*x", "1*y"]
        noise: [1.5, 1.5]
        bias: [0.0, 0.0]
        rate: 5.0
      odometry:
        channels: ["vx", "vy"]
        values: ["1*vx", "1*vy"]
        noise: [0.3, 0.3]
        bias: [0.0, 0.0]
        rate: 20.0
      north:
        channels: ["range"]
        values: ["2041 + 1*x^2 - 90*y + 1*y^2"]
        noise: [0.3]
        bias: [0.0]
        anchor:
          range: [0.0, 45.0]
        rate: 10.0
      east:
        channels: ["range"]
        values: ["4241 - 130*x + 1*x^2 + 1*y^2"]
        noise: [0.3]
        bias: [0.0]
        anchor:
          range: [65.0, 0.0]
        rate: 20.0
      south:
        channels: ["range"]
        values: ["2041 + 1*x^2 + 90*y + 1*y^2"]
        noise: [0.3]
        bias: [0.0]
        anchor:
          range: [0.0, -45.0]
        rate: 10.0
      west:
        channels: ["range"]
        values: ["4241 + 130*x + 1*x^2 + 1*y^2"]
        noise: [0.3]
        bias: [0.0]
        anchor:
          range: [-65.0, 0.0]
        rate: 20.0
    simulation:
      duration: 60.0
      initial_state: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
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
      faults: "{\"loss\": 0.1, \"delay\": 0.0, \"outages\": [], \"dead\": [], \"silent\": [], \"outliers\": []}"
