# Gains of gauge, written by `smf design`. Matrices are flat and row-major.
/**/gauge:
  ros__parameters:
    format: 2
    network: "spring"
    node: "gauge"
    design: "d30262745b082056"
    method: "kalman"
    period: 0.01
    delay_rounds: 0
    hears: ["laser"]
    states: ["p", "v"]
    origin: [0.0, 0.0]
    outputs: ["p", "energy"]
    inputs: ["u"]
    input_origin: [0.0]
    input:
      u:
        kind: "measures"
        channels: ["u"]
    ramped: ["u"]
    region:
      radius: 5.0
    sensor:
      kind: "measures"
      channels: ["strain"]
      bias: [0.0]
      is_range: [false]
      shift: [0.0]
      rate: 100.0
      latency: 0.0
      gate: 5.0
      spread: [0.01]
    peer:
      gauge:
        number: 0
        channels: ["strain"]
      laser:
        number: 1
        channels: ["speed"]
    frame: "map"
    child_frame: "base_link"
    plant:
      disturbances: ["w", "n"]
      drift: ["1*v", "-1*p - 1*p^3 + 1*u - 0.4*v + 1*w"]
      diffusion: ["0", "0.1*p"]
      discrete: false
      outputs: ["1*p", "1*p^2 + 1*v^2"]
    filter:
      whole_site: true
      observed: ["p", "v", "n"]
      window: 10
      start_deviation: [5.0, 5.0]
      tolerance: [3.5355339059327378, 3.5355339059327378]
    known:
      name: ["gauge", "laser"]
      first_channel: [0, 1]
      rate: [100.0, 100.0]
      gate: [5.0, 5.0]
      channels: [1, 1]
      kind: ["polynomial", "polynomial"]
      noise: [0.01, 0.05]
      drift_size: [0.0, 0.0]
      drift_time: [1.0, 1.0]
      polynomial: ["0.05*n + 1*p + 0.1*p^3", "1*v"]
