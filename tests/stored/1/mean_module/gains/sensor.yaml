# Gains of sensor, written by `smf design`. Matrices are flat and row-major.
/**/sensor:
  ros__parameters:
    format: 1
    network: "mean_module"
    node: "sensor"
    design: "ffc00b981f53aea5"
    method: "mean_module"
    period: 0.001
    delay_rounds: 0
    K:
      sensor: [0.0]
    H:
      sensor: [0.0]
    M: [1.0]
    states: ["x"]
    hidden: ["_spread.x.x", "_first_residual.y", "_outliers"]
    origin: [4.0]
    outputs: ["x"]
    output_origin: [4.0]
    A: [0.8]
    c: [1.6]
    C:
      sensor: [1.0]
    higher:
      exponents: [2]
      drift: [0.1]
      outputs: [0.0]
      C:
        sensor: [0.0]
    extra:
      process_intensity: [1.00000147984]
      measurement_intensity: [1.00000147984]
      initial_spread: [100.0]
    region:
      radius: 0.0
    sensor:
      kind: "measures"
      channels: ["y"]
      bias: [0.0]
      squared: [false]
      shift: [4.0]
      rate: 1000.0
      latency: 0.0
      gate: 5.0
      spread: [31.65586773920416]
    peer:
      sensor:
        number: 0
        channels: ["y"]
        expendable: false
        witness: true
    frame: "map"
    child_frame: "base_link"
    covariance: [2.0924824819867056]
