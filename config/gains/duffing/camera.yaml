# Gains of camera, written by `smf design`. Matrices are flat and row-major.
/**/camera:
  ros__parameters:
    format: 1
    network: "duffing"
    node: "camera"
    design: "76763f425a0bfb50"
    method: "polynomial"
    period: 0.01
    delay_rounds: 0
    hears: ["probe"]
    K:
      camera: [-10.076844558257982, -0.09494298714409832, -23.54701006386632, -13.344305986024457]
      probe: [3.9168555876690605, 1.0949429871440983, 3.9242278473559553, 12.944305986024457]
    H:
      camera: [1.2319967386559747, 3.7245783426524204]
      probe: [4.927992231932947, 14.898203873857947]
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
      camera: [1.0, 0.0]
      probe: [1.0, 0.0]
    higher:
      exponents: [3, 0, 0]
      drift: [0.0, -1.0]
      outputs: [0.0, 0.0]
      C:
        camera: [0.0]
        probe: [0.0]
    region:
      radius: 0.0
      box: [-3.5, 3.5, -10.0, 10.0]
    sensor:
      kind: "measures"
      channels: ["x4"]
      bias: [0.0]
      squared: [false]
      shift: [0.0]
      rate: 100.0
      latency: 0.0
      gate: 5.0
      spread: [0.20067690117202786]
    peer:
      camera:
        number: 3
        channels: ["x4"]
        expendable: true
        witness: true
      probe:
        number: 2
        channels: ["x3"]
        expendable: true
        witness: true
    frame: "map"
    child_frame: "base_link"
    covariance: [0.00027121866400782376, 0.00048345716088284244, 0.0004834571608828424, 0.0016299585277034134]
