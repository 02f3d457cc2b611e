# Gains of sensor1, written by `smf design`. Matrices are flat and row-major.
/**/sensor1:
  ros__parameters:
    format: 1
    network: "uav"
    node: "sensor1"
    design: "da54d5df1aec7706"
    method: "sos"
    period: 0.01
    delay_rounds: 0
    hears: ["sensor3"]
    K:
      sensor1: [-65.49557802036664, 8.513428875070737, -88.51935225043613, -129.8760971466201]
      sensor3: [16.239402767418248, -32.54719195802627, -59.77363379868613, 55.18354586512882]
    H:
      sensor1: [-24.009212169992857, -74.10043476763097]
      sensor3: [24.24696308295553, 74.19255128149128]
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
      spread: [0.7000000521085632]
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
    covariance: [1.0421715360099124e-08, -1.699332555275809e-08, -1.699332555275809e-08, 2.851700060059282e-08]
