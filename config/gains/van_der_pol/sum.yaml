# Gains of sum, written by `smf design`. Matrices are flat and row-major.
/**/sum:
  ros__parameters:
    format: 1
    network: "van_der_pol"
    node: "sum"
    design: "3637750b6696a087"
    method: "polynomial"
    period: 0.01
    delay_rounds: 0
    hears: ["speed"]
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
      spread: [0.20155000595883169]
    peer:
      sum:
        number: 2
        channels: ["y"]
        expendable: false
        witness: true
      speed:
        number: 1
        channels: ["y"]
        expendable: true
        witness: true
    frame: "map"
    child_frame: "base_link"
    K:
      sum: [-47.10336508255661, -0.5307882345293555, -1.7180140946131515, -5.450141556708587]
      speed: [46.57472664044268, -0.053046152352281786, -1.1667100396853305, -1.9463245400494444]
    H:
      sum: [0.5286384421139306, 1.8847241342984817]
      speed: [1.0551959447677066, 6.51174196245955]
    M: [1.0, 0.0, 0.0, 1.0]
    output_origin: [0.0, 0.0]
    A: [0.0, 1.0, -1.0, 1.0]
    c: [0.0, 0.0]
    C:
      sum: [1.0, 1.0]
      speed: [0.0, 1.0]
    higher:
      exponents: [2, 1]
      drift: [0.0, -1.0]
      outputs: [0.0, 0.0]
      C:
        sum: [0.0]
        speed: [0.0]
    covariance: [6.87393569165649e-05, 5.533440770546586e-05, 5.533440770546586e-05, 0.0004429967296775885]
