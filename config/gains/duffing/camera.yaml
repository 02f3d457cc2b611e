# Gains of camera, written by `smf design`. Matrices are flat and row-major.
/**/camera:
  ros__parameters:
    format: 1
    network: "duffing"
    node: "camera"
    design: "2631a14021d9f1e9"
    method: "polynomial"
    period: 0.01
    delay_rounds: 0
    hears: ["probe"]
    K:
      camera: [-7.859190149953179, -0.09493647608020672, -16.84279590383004, -13.344197789170577]
      probe: [3.9167972087906935, 1.0949364760802067, 3.9242152852611145, 12.944197789170577]
    H:
      camera: [0.7884779127272686, 2.383730139177649]
      probe: [3.153915028435217, 9.534850479391277]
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
      spread: [0.20046396754330595]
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
    covariance: [0.00018580228320361493, 0.00028993283735171635, 0.00028993283735171635, 0.0010439421791509365]
