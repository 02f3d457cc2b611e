# Gains of sensor2, written by `smf design`. Matrices are flat and row-major.
/**/sensor2:
  ros__parameters:
    format: 1
    network: "uav"
    node: "sensor2"
    design: "8d7a9146b950ea99"
    method: "sos"
    period: 0.01
    delay_rounds: 0
    hears: ["sensor1"]
    K:
      sensor2: [-95.86310276782352, -9.933706384664479, 13.381075620207355, -100.42968398711625]
      sensor1: [74.31957788857237, 30.926175418761403, 63.27649213239269, 23.363202664036688]
    H:
      sensor2: [20.779269034096924, -76.56648132307956]
      sensor1: [-20.543524879251148, 76.65756775260004]
    M: [1.0, 1.0]
    states: ["s", "alpha"]
    origin: [0.0, 0.0]
    outputs: ["z"]
    output_origin: [0.0]
    A: [-1.0, 0.2132, 0.0, -0.5]
    c: [0.0, 0.0]
    C:
      sensor2: [0.0, -1.0]
      sensor1: [-1.0, 0.0]
    region:
      radius: 3.0
    sensor:
      kind: "measures"
      channels: ["y2"]
      bias: [0.0]
      squared: [false]
      shift: [0.0]
      rate: 100.0
      latency: 0.0
      gate: 5.0
      spread: [0.7000000077485984]
    peer:
      sensor2:
        number: 1
        channels: ["y2"]
        expendable: true
        witness: true
      sensor1:
        number: 0
        channels: ["y1"]
        expendable: true
        witness: false
    frame: "map"
    child_frame: "base_link"
    covariance: [4.162542292060812e-09, -1.0536714376083081e-09, -1.0536714376083085e-09, 1.5497197489009599e-09]
