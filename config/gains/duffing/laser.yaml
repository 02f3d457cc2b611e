# Gains of laser, written by `smf design`. Matrices are flat and row-major.
/**/laser:
  ros__parameters:
    format: 1
    network: "duffing"
    node: "laser"
    design: "2631a14021d9f1e9"
    method: "polynomial"
    period: 0.01
    delay_rounds: 0
    hears: ["camera"]
    K:
      laser: [-7.0222315135068225, 0.12683153909551903, -15.784694979528606, -10.981334618051473]
      camera: [3.079840375218101, 0.873168460904481, 2.866123565760333, 10.581334618051473]
    H:
      laser: [3.153911703567173, 9.53483730820467]
      camera: [0.7884794347215482, 2.3837341055636037]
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
      spread: [0.10082389381867848]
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
    covariance: [0.00016545756476015085, 0.0002628784721233732, 0.00026287847212337325, 0.0009706808570544246]
