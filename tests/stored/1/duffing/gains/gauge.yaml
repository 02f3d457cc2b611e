# Gains of gauge, written by `smf design`. Matrices are flat and row-major.
/**/gauge:
  ros__parameters:
    format: 1
    network: "duffing"
    node: "gauge"
    design: "76763f425a0bfb50"
    method: "polynomial"
    period: 0.01
    delay_rounds: 0
    hears: ["laser"]
    K:
      gauge: [-10.188334089662483, -0.07780040748342265, -23.723107147257252, -13.139671355127792]
      laser: [4.028345808687111, 1.0778004074834227, 4.100401281926191, 12.739671355127792]
    H:
      gauge: [1.2319977287225294, 3.724513783323664]
      laser: [4.927990552252843, 14.898192082007398]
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
      gauge: [1.0, 0.0]
      laser: [1.0, 0.0]
    higher:
      exponents: [3, 0, 0]
      drift: [0.0, -1.0]
      outputs: [0.0, 0.0]
      C:
        gauge: [0.0]
        laser: [0.0]
    region:
      radius: 0.0
      box: [-3.5, 3.5, -10.0, 10.0]
    sensor:
      kind: "measures"
      channels: ["x2"]
      bias: [0.0]
      squared: [false]
      shift: [0.0]
      rate: 100.0
      latency: 0.0
      gate: 5.0
      spread: [0.200676005495858]
    peer:
      gauge:
        number: 1
        channels: ["x2"]
        expendable: true
        witness: true
      laser:
        number: 0
        channels: ["x1"]
        expendable: true
        witness: true
    frame: "map"
    child_frame: "base_link"
    covariance: [0.00027085918177363063, 0.00048432017490387784, 0.0004843201749038777, 0.0016304389455556302]
