# Gains of laser, written by `smf design`. Matrices are flat and row-major.
/**/laser:
  ros__parameters:
    format: 1
    network: "duffing"
    node: "laser"
    design: "76763f425a0bfb50"
    method: "polynomial"
    period: 0.01
    delay_rounds: 0
    hears: ["camera"]
    K:
      laser: [-9.239863807773606, 0.12682883515044607, -22.48888337073584, -10.98139812286649]
      camera: [3.0798776544482145, 0.8731711648495539, 2.866115537291483, 10.58139812286649]
    H:
      laser: [4.92798703658833, 14.898183293354766]
      camera: [1.2319991167370619, 3.72458454008959]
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
      laser: [1.0, 0.0]
      camera: [1.0, 0.0]
    higher:
      exponents: [3, 0, 0]
      drift: [0.0, -1.0]
      outputs: [0.0, 0.0]
      C:
        laser: [0.0]
        camera: [0.0]
    region:
      radius: 0.0
      box: [-3.5, 3.5, -10.0, 10.0]
    sensor:
      kind: "measures"
      channels: ["x1"]
      bias: [0.0]
      squared: [false]
      shift: [0.0]
      rate: 100.0
      latency: 0.0
      gate: 5.0
      spread: [0.10118732260377572]
    peer:
      laser:
        number: 0
        channels: ["x1"]
        expendable: true
        witness: true
      camera:
        number: 3
        channels: ["x4"]
        expendable: true
        witness: true
    frame: "map"
    child_frame: "base_link"
    covariance: [0.00023887425572058062, 0.0004323916533759287, 0.00043239165337592873, 0.0014825028809742243]
