# Gains of encoders, written by `smf design`. Matrices are flat and row-major.
/**/encoders:
  ros__parameters:
    format: 1
    network: "tape_drive"
    node: "encoders"
    design: "edbf59d51b68cf85"
    method: "ellipsoid"
    period: 0.05
    delay_rounds: 0
    K:
      encoders: [0.09244303067046578, -0.030242459850463782, -0.4861, 0.0139, 0.00469076741273336, 0.09137992751511281,
        -0.0139, 0.4861, 0.3078950559601349, 0.022772220090141987, 0.8321, -0.0679, 0.07894766364372958, -0.30394358813701294,
        0.0679, 0.8321]
    H:
      encoders: [0.6674569693295342, 0.07034245985046378, 0.03540923258726664, 0.6685200724848872, -0.15129505596013487,
        -0.17937222009014198, 0.0776523363562704, 0.14734358813701295]
    M: [1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0]
    states: ["x1", "x2", "x3", "x4"]
    origin: [0.0, 0.0, 0.0, 0.0]
    outputs: ["x1", "x2", "x3", "x4"]
    output_origin: [0.0, 0.0, 0.0, 0.0]
    inputs: ["u1", "u2"]
    input_origin: [0.0, 0.0]
    input:
      u1:
        kind: "measures"
        channels: ["u1"]
      u2:
        kind: "measures"
        channels: ["u2"]
    A: [0.7599, 0.0401, -0.4861, 0.0139, 0.0401, 0.7599, -0.0139, 0.4861, 0.1566, -0.1566, 0.8321, -0.0679, 0.1566,
      -0.1566, 0.0679, 0.8321]
    B: [-0.1049, 0.0017, -0.0017, 0.1049, 0.4148, -0.0118, -0.0118, 0.4148]
    c: [0.0, 0.0, 0.0, 0.0]
    C:
      encoders: [1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0]
    extra:
      sliding: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    region:
      radius: 0.0
    sensor:
      kind: "measures"
      channels: ["y1", "y2"]
      bias: [0.0, 0.0]
      squared: [false, false]
      shift: [0.0, 0.0]
      rate: 20.0
      latency: 0.0
      gate: 5.0
      spread: [1.009833950906999, 1.009833950906999]
    peer:
      encoders:
        number: 0
        channels: ["y1", "y2"]
        expendable: false
        witness: true
    frame: "map"
    child_frame: "base_link"
    covariance: [0.919764460420439, 0.0, 0.0, 0.0, 0.0, 0.919764460420439, 0.0, 0.0, 0.0, 0.0, 0.919764460420439,
      0.0, 0.0, 0.0, 0.0, 0.919764460420439]
