# Gains of observer, written by `smf design`. Matrices are flat and row-major.
/**/observer:
  ros__parameters:
    format: 1
    network: "ellipsoid"
    node: "observer"
    design: "fcf5c321b528132e"
    method: "ellipsoid"
    period: 0.05
    delay_rounds: 0
    K:
      observer: [0.1, 0.01843908663992566, -0.5, -0.0417581006962732]
    H:
      observer: [0.48156091336007434, 0.1417581006962732]
    M: [1.0, 0.0, 0.0, 1.0]
    states: ["x1", "x2"]
    origin: [0.0, 0.0]
    outputs: ["x1", "x2"]
    output_origin: [0.0, 0.0]
    A: [0.1, 0.5, -0.5, 0.1]
    c: [0.0, 0.0]
    C:
      observer: [0.0, 1.0]
    extra:
      sliding: [0.0, 0.0]
    region:
      radius: 0.0
    sensor:
      kind: "measures"
      channels: ["y"]
      bias: [0.0]
      squared: [false]
      shift: [0.0]
      rate: 20.0
      latency: 0.0
      gate: 5.0
      spread: [2.467789288016548]
    peer:
      observer:
        number: 0
        channels: ["y"]
        expendable: false
        witness: true
    frame: "map"
    child_frame: "base_link"
    covariance: [3.4057894002718845, -0.5381175473624512, -0.5381175473624511, 5.989983822065222]
