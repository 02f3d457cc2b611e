# Gains of sensor2, written by `smf design`. Matrices are flat and row-major.
/**/sensor2:
  ros__parameters:
    format: 1
    network: "uav"
    node: "sensor2"
    design: "da54d5df1aec7706"
    method: "sos"
    period: 0.01
    delay_rounds: 0
    hears: ["sensor1"]
    K:
      sensor2: [-94.562822081625, -13.44119485916056, 9.142805664653508, -95.44714474312138]
      sensor1: [62.14517528517506, 45.30588661153768, 82.70090706663737, 3.195727952894103]
    H:
      sensor2: [31.65149175237712, -91.75141679022728]
      sensor1: [-31.41764679644995, 91.84371273129088]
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
      spread: [0.7000000247589447]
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
    covariance: [2.9858022399681935e-09, -2.0470841895805514e-09, -2.0470841895805518e-09, 4.951789568295005e-09]
