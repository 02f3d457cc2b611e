# The simulated plant, written by `smf design`.
/**/plant:
  ros__parameters:
    format: 3
    network: "drone_tdoa"
    period: 0.04
    nodes: ["pair0", "pair1", "pair2", "pair3", "pair4", "pair5", "pair6", "pair7"]
    states: ["x", "y", "z", "vx", "vy", "vz"]
    disturbances: ["wx", "wy", "wz"]
    outputs: ["x", "y", "z"]
    origin: [0.0, 0.0, 2.6, 0.0, 0.0, 0.0]
    drift: ["1*vx", "1*vy", "1*vz", "-0.3107*vx + 3*wx - 0.04827*x", "-0.3509*vy + 3*wy - 0.06156*y", "0.42588 -
        0.5724*vz + 3*wz - 0.1638*z"]
    discrete: false
    output_values: ["1*x", "1*y", "1*z"]
    sensor:
      pair0:
        channels: ["range_difference"]
        values: ["0"]
        noise: [0.1]
        bias: [0.0]
        rate: 25.0
        kind: ["range_difference"]
        scale: [1.0]
        keys:
          range_difference:
            anchor: [-6.0, -5.0, 0.2]
            reference: [6.0, -5.0, 5.0]
            height: [0.0]
            mount: [0.0, 0.0]
      pair1:
        channels: ["range_difference"]
        values: ["0"]
        noise: [0.1]
        bias: [0.0]
        rate: 25.0
        kind: ["range_difference"]
        scale: [1.0]
        keys:
          range_difference:
            anchor: [6.0, -5.0, 5.0]
            reference: [6.0, 5.0, 0.2]
            height: [0.0]
            mount: [0.0, 0.0]
      pair2:
        channels: ["range_difference"]
        values: ["0"]
        noise: [0.1]
        bias: [0.0]
        rate: 25.0
        kind: ["range_difference"]
        scale: [1.0]
        keys:
          range_difference:
            anchor: [6.0, 5.0, 0.2]
            reference: [-6.0, 5.0, 5.0]
            height: [0.0]
            mount: [0.0, 0.0]
      pair3:
        channels: ["range_difference"]
        values: ["0"]
        noise: [0.1]
        bias: [0.0]
        rate: 25.0
        kind: ["range_difference"]
        scale: [1.0]
        keys:
          range_difference:
            anchor: [-6.0, 5.0, 5.0]
            reference: [6.0, -5.0, 0.2]
            height: [0.0]
            mount: [0.0, 0.0]
      pair4:
        channels: ["range_difference"]
        values: ["0"]
        noise: [0.1]
        bias: [0.0]
        rate: 25.0
        kind: ["range_difference"]
        scale: [1.0]
        keys:
          range_difference:
            anchor: [6.0, -5.0, 0.2]
            reference: [6.0, 5.0, 5.0]
            height: [0.0]
            mount: [0.0, 0.0]
      pair5:
        channels: ["range_difference"]
        values: ["0"]
        noise: [0.1]
        bias: [0.0]
        rate: 25.0
        kind: ["range_difference"]
        scale: [1.0]
        keys:
          range_difference:
            anchor: [6.0, 5.0, 5.0]
            reference: [-6.0, 5.0, 0.2]
            height: [0.0]
            mount: [0.0, 0.0]
      pair6:
        channels: ["range_difference"]
        values: ["0"]
        noise: [0.1]
        bias: [0.0]
        rate: 25.0
        kind: ["range_difference"]
        scale: [1.0]
        keys:
          range_difference:
            anchor: [-6.0, 5.0, 0.2]
            reference: [-6.0, -5.0, 5.0]
            height: [0.0]
            mount: [0.0, 0.0]
      pair7:
        channels: ["range_difference"]
        values: ["0"]
        noise: [0.1]
        bias: [0.0]
        rate: 25.0
        kind: ["range_difference"]
        scale: [1.0]
        keys:
          range_difference:
            anchor: [-6.0, -5.0, 5.0]
            reference: [-6.0, -5.0, 0.2]
            height: [0.0]
            mount: [0.0, 0.0]
    simulation:
      duration: 30.0
      initial_state: [0.0, 0.0, 2.6, 0.0, 0.0, 0.0]
      signal:
        wx:
          mean: 0.0
          half_width: 0.0
          sigma: 1.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
        wy:
          mean: 0.0
          half_width: 0.0
          sigma: 1.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
        wz:
          mean: 0.0
          half_width: 0.0
          sigma: 1.0
          amplitude: 0.0
          frequency: 0.0
          phase: 0.0
          decay: 0.0
      faults: "{\"loss\": 0.0, \"delay\": 0.0, \"outages\": [], \"dead\": [], \"silent\": [], \"outliers\": []}"
    vehicle:
      axes: ["x", "y", "z"]
      area: [-6.0, 6.0, -5.0, 5.0, 0.2, 5.0]
      turns: false
