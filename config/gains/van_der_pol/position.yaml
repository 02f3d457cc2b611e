# Gains of position, written by `smf design`. Matrices are flat and row-major.
/**/position:
  ros__parameters:
    format: 1
    network: "van_der_pol"
    node: "position"
    design: "3637750b6696a087"
    method: "polynomial"
    period: 0.01
    delay_rounds: 0
    hears: ["sum"]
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
      spread: [0.10034468490641307]
    peer:
      position:
        number: 0
        channels: ["y"]
        expendable: true
        witness: true
      sum:
        number: 2
        channels: ["y"]
        expendable: false
        witness: true
    frame: "map"
    child_frame: "base_link"
    K:
      position: [-11.896999840170237, 0.06988641920856098, -43.01244357263721, -87.67494761864262]
      sum: [10.307245636336386, 0.40039118697986475, 39.02800534705929, 86.74183374271063]
    H:
      position: [1.0600318100222768, 1.0513243496459297]
      sum: [0.5297223938115743, 1.9331138759319904]
    M: [1.0, 0.0, 0.0, 1.0]
    output_origin: [0.0, 0.0]
    A: [0.0, 1.0, -1.0, 1.0]
    c: [0.0, 0.0]
    C:
      position: [1.0, 0.0]
      sum: [1.0, 1.0]
    higher:
      exponents: [2, 1]
      drift: [0.0, -1.0]
      outputs: [0.0, 0.0]
      C:
        position: [0.0]
        sum: [0.0]
    covariance: [6.905578896732086e-05, 5.422124338964829e-05, 5.422124338964829e-05, 0.0004420254882695019]
