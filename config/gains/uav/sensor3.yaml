# Gains of sensor3, written by `smf design`. Matrices are flat and row-major.
/**/sensor3:
  ros__parameters:
    format: 1
    network: "uav"
    node: "sensor3"
    design: "8d7a9146b950ea99"
    method: "sos"
    period: 0.01
    delay_rounds: 0
    hears: ["sensor2"]
    K:
      sensor3: [-86.83060370633986, -24.99632504053002, -15.803242239760788, -108.42830102790117]
      sensor2: [63.055807116969405, -20.096778539130842, -22.76813593030384, 30.87475616504873]
    H:
      sensor3: [22.774796589370453, 38.57137817006463]
      sensor2: [-22.531506990290406, -38.48216669278782]
    M: [1.0, 1.0]
    states: ["s", "alpha"]
    origin: [0.0, 0.0]
    outputs: ["z"]
    output_origin: [0.0]
    A: [-1.0, 0.2132, 0.0, -0.5]
    c: [0.0, 0.0]
    C:
      sensor3: [1.0, 1.0]
      sensor2: [0.0, -1.0]
    region:
      radius: 3.0
    sensor:
      kind: "measures"
      channels: ["y3"]
      bias: [0.0]
      squared: [false]
      shift: [0.0]
      rate: 100.0
      latency: 0.0
      gate: 5.0
      spread: [1.300000006292788]
    peer:
      sensor3:
        number: 2
        channels: ["y3"]
        expendable: true
        witness: true
      sensor2:
        number: 1
        channels: ["y2"]
        expendable: true
        witness: true
    frame: "map"
    child_frame: "base_link"
    covariance: [9.406114472781554e-09, -6.602379756374522e-09, -6.602379756374522e-09, 5.057202650126744e-09]
