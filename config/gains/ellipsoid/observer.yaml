# Gains of observer, written by `smf design`. Matrices are flat and row-major.
/**/observer:
  ros__parameters:
    format: 1
    network: "ellipsoid"
    node: "observer"
    design: "a25a649def089513"
    method: "ellipsoid"
    period: 0.05
    delay_rounds: 0
    K:
      observer: [0.1, 0.01843908665067656, -0.5, -0.04175810068871366]
    H:
      observer: [0.48156091334932344, 0.14175810068871367]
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
      spread: [2.467789288017414]
    peer:
      observer:
        number: 0
        channels: ["y"]
        expendable: false
        witness: true
    frame: "map"
    child_frame: "base_link"
    covariance: [3.405789400691456, -0.5381175472811586, -0.5381175472811586, 5.989983822069496]
