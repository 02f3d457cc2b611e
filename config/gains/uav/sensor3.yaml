# Gains of sensor3, written by `smf design`. Matrices are flat and row-major.
/**/sensor3:
  ros__parameters:
    format: 1
    network: "uav"
    node: "sensor3"
    design: "da54d5df1aec7706"
    method: "sos"
    period: 0.01
    delay_rounds: 0
    hears: ["sensor2"]
    K:
      sensor3: [-88.80557705692142, -31.94808350571437, -10.197343263995727, -112.3404032575561]
      sensor2: [62.40376615442709, -18.402569865474053, -39.66269039879355, 12.207843139210311]
    H:
      sensor3: [25.40181090249433, 49.86003366278928]
      sensor2: [-25.162042468694093, -49.772526455556516]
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
      spread: [1.3000000036718236]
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
    covariance: [7.136922797283607e-09, -5.416771281676968e-09, -5.416771281676968e-09, 4.430984513041575e-09]
