# Gains of speed, written by `smf design`. Matrices are flat and row-major.
/**/speed:
  ros__parameters:
    format: 1
    network: "van_der_pol"
    node: "speed"
    design: "3637750b6696a087"
    method: "polynomial"
    period: 0.01
    delay_rounds: 0
    hears: ["position"]
    states: ["x", "v"]
    origin: [0.0, 0.0]
    outputs: ["x", "v"]
    region:
      radius: 0.0
      box: [-2.5, 2.5, -4.0, 4.0]
    sensor:
      kind: "measures"
      channels: ["y"]
      bias: [0.0]
      squared: [false]
      shift: [0.0]
      rate: 100.0
      latency: 0.0
      gate: 5.0
      spread: [0.10204794482263708]
    peer:
      speed:
        number: 1
        channels: ["y"]
        expendable: true
        witness: true
      position:
        number: 0
        channels: ["y"]
        expendable: true
        witness: false
    frame: "map"
    child_frame: "base_link"
    K:
      speed: [-19.57219187237513, 0.046672639995696874, 22.03357234298216, -48.36198135496646]
      position: [18.512198790351956, -0.10301768380081516, -24.082211721636863, 42.425084443741305]
    H:
      speed: [1.0563450438051183, 6.9368969112251575]
      position: [1.0599930820231727, 1.048639378654702]
    M: [1.0, 0.0, 0.0, 1.0]
    output_origin: [0.0, 0.0]
    A: [0.0, 1.0, -1.0, 1.0]
    c: [0.0, 0.0]
    C:
      speed: [0.0, 1.0]
      position: [1.0, 0.0]
    higher:
      exponents: [2, 1]
      drift: [0.0, -1.0]
      outputs: [0.0, 0.0]
      C:
        speed: [0.0]
        position: [0.0]
    covariance: [6.885631434986381e-05, 5.5353927329797e-05, 5.5353927329797e-05, 0.0004137830425239815]
