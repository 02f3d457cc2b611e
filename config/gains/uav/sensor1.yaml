# Gains of sensor1, written by `smf design`. Matrices are flat and row-major.
/**/sensor1:
  ros__parameters:
    format: 1
    network: "uav"
    node: "sensor1"
    design: "8d7a9146b950ea99"
    method: "sos"
    period: 0.01
    delay_rounds: 0
    hears: ["sensor3"]
    K:
      sensor1: [-58.00550873423674, 9.069914196977813, -116.94717810138829, -134.12309684007798]
      sensor3: [10.775459078307332, -32.09189887680341, -11.647826768088805, 69.27956082231469]
    H:
      sensor1: [-22.994864976103802, -64.25146885171381]
      sensor3: [23.2351846798256, 64.34353601776328]
    M: [1.0, 1.0]
    states: ["s", "alpha"]
    origin: [0.0, 0.0]
    outputs: ["z"]
    output_origin: [0.0]
    A: [-1.0, 0.2132, 0.0, -0.5]
    c: [0.0, 0.0]
    C:
      sensor1: [-1.0, 0.0]
      sensor3: [1.0, 1.0]
    region:
      radius: 3.0
    sensor:
      kind: "measures"
      channels: ["y1"]
      bias: [0.0]
      squared: [false]
      shift: [0.0]
      rate: 100.0
      latency: 0.0
      gate: 5.0
      spread: [0.7000000641205996]
    peer:
      sensor1:
        number: 0
        channels: ["y1"]
        expendable: true
        witness: true
      sensor3:
        number: 2
        channels: ["y3"]
        expendable: true
        witness: true
    frame: "map"
    child_frame: "base_link"
    covariance: [1.282412402755791e-08, -2.1217102845415462e-08, -2.1217102845415462e-08, 3.536334056677008e-08]
