# Gains of probe, written by `smf design`. Matrices are flat and row-major.
/**/probe:
  ros__parameters:
    format: 1
    network: "duffing"
    node: "probe"
    design: "2631a14021d9f1e9"
    method: "polynomial"
    period: 0.01
    delay_rounds: 0
    hears: ["gauge"]
    K:
      probe: [-7.016245561096281, 0.1264194905335203, -15.837846296471682, -10.905203562153726]
      gauge: [3.0738519061597436, 0.8735805094664797, 2.919302191969517, 10.505203562153726]
    H:
      probe: [3.1539157932515414, 9.53485574802433]
      gauge: [0.7884778616849962, 2.3836883564778333]
    M: [1.0, 0.0, 0.0, 1.0]
    states: ["position", "speed"]
    origin: [0.0, 0.0]
    outputs: ["position", "speed"]
    output_origin: [0.0, 0.0]
    inputs: ["force"]
    input_origin: [0.0]
    input:
      force:
        kind: "measures"
        channels: ["force"]
    A: [0.0, 1.0, -1.0, -0.4]
    B: [0.0, 1.0]
    c: [0.0, 0.0]
    C:
      probe: [1.0, 0.0]
      gauge: [1.0, 0.0]
    higher:
      exponents: [3, 0, 0]
      drift: [0.0, -1.0]
      outputs: [0.0, 0.0]
      C:
        probe: [0.0]
        gauge: [0.0]
    region:
      radius: 0.0
      box: [-3.5, 3.5, -10.0, 10.0]
    sensor:
      kind: "measures"
      channels: ["x3"]
      bias: [0.0]
      squared: [false]
      shift: [0.0]
      rate: 100.0
      latency: 0.0
      gate: 5.0
      spread: [0.10082395864049634]
    peer:
      probe:
        number: 2
        channels: ["x3"]
        expendable: true
        witness: true
      gauge:
        number: 1
        channels: ["x2"]
        expendable: true
        witness: true
    frame: "map"
    child_frame: "base_link"
    covariance: [0.0001654706359405139, 0.0002631784336125808, 0.0002631784336125808, 0.0009711154994718648]
