# Gains of gauge, written by `smf design`. Matrices are flat and row-major.
/**/gauge:
  ros__parameters:
    format: 1
    network: "duffing"
    node: "gauge"
    design: "2631a14021d9f1e9"
    method: "polynomial"
    period: 0.01
    delay_rounds: 0
    hears: ["laser"]
    K:
      gauge: [-7.970678072518902, -0.07779418535010918, -17.01891567989439, -13.139567453459495]
      laser: [4.028285572619171, 1.0777941853501092, 4.100383925654051, 12.739567453459495]
    H:
      gauge: [0.7884785464067313, 2.383688821478426]
      laser: [3.1539139534929994, 9.534842932761913]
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
      spread: [0.20046331107651597]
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
    covariance: [0.00018553908776000532, 0.00029042871158419805, 0.0002904287115841981, 0.0010441978196135315]
