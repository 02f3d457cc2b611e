# Gains of encoder, written by `smf design`. Matrices are flat and row-major.
/**/encoder:
  ros__parameters:
    format: 1
    network: "differentiator"
    node: "encoder"
    design: "3a1d1fbab56ff807"
    method: "differentiator"
    period: 0.01
    delay_rounds: 0
    K:
      encoder: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    H:
      encoder: [0.0, 0.0, 0.0]
    M: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]
    states: ["position", "speed", "acceleration"]
    hidden: ["_w1.position", "_z0.position", "_z1.position", "_z2.position", "_time.position", "_sample_time.position",
      "_sample.position", "_usual_interval.position", "_usual_residual.position", "_used.position", "_spikes.position",
      "_control.position"]
    origin: [0.0, 0.0, 0.0]
    outputs: ["position", "speed", "acceleration"]
    output_origin: [0.0, 0.0, 0.0]
    A: [1.0, 0.01, 5.0e-05, 0.0, 1.0, 0.01, 0.0, 0.0, 1.0]
    c: [0.0, 0.0, 0.0]
    C:
      encoder: [1.0, 0.0, 0.0]
    extra:
      filter_order: [1.0]
      lipschitz: [2.0]
      implicit: [1.0]
      chains: [0.0, 1.0, 2.0]
    region:
      radius: 0.0
    sensor:
      kind: "measures"
      channels: ["position"]
      bias: [0.0]
      squared: [false]
      shift: [0.0]
      rate: 100.0
      latency: 0.0
      gate: 5.0
      spread: [0.4014142135623731]
    peer:
      encoder:
        number: 0
        channels: ["position"]
        expendable: false
        witness: true
    frame: "map"
    child_frame: "base_link"
    covariance: [1.0e-06, 0.0, 0.0, 0.0, 0.00015874010519681994, 0.0, 0.0, 0.0, 0.02519842099789745]
