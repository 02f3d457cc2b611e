# Gains of probe, written by `smf design`. Matrices are flat and row-major.
/**/probe:
  ros__parameters:
    format: 1
    network: "duffing"
    node: "probe"
    design: "76763f425a0bfb50"
    method: "polynomial"
    period: 0.01
    delay_rounds: 0
    hears: ["gauge"]
    K:
      probe: [-9.233879327283724, 0.12641679714267073, -22.542021379382113, -10.905265283469479]
      gauge: [3.0738892416096646, 0.8735832028573293, 2.919296216680163, 10.505265283469479]
    H:
      probe: [4.927993426828109, 14.898212105948508]
      gauge: [1.2319966588459494, 3.7245130567534415]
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
      spread: [0.10118753402557877]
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
    covariance: [0.00023891704217766138, 0.0004329310038962753, 0.0004329310038962753, 0.0014832974659514228]
