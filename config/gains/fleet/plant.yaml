# The simulated plant, written by `smf design`.
/**/plant:
  ros__parameters:
    format: 4
    network: "fleet"
    period: 0.1
    nodes: ["a0", "a1", "a2", "a3", "a4", "a5", "a6", "a7", "b0", "b1", "b2", "b3", "b4", "b5", "b6", "b7", "c0",
      "c1", "c2", "c3", "c4", "c5", "c6", "c7", "d0", "d1", "d2", "d3", "d4", "d5", "d6", "d7", "e0", "e1", "e2",
      "e3", "e4", "e5", "e6", "e7", "f0", "f1", "f2", "f3", "f4", "f5", "f6", "f7"]
    sensors: ["a0", "a1", "a2", "a3", "a4", "a5", "a6", "a7", "b0", "b1", "b2", "b3", "b4", "b5", "b6", "b7", "c0",
      "c1", "c2", "c3", "c4", "c5", "c6", "c7", "d0", "d1", "d2", "d3", "d4", "d5", "d6", "d7", "e0", "e1", "e2",
      "e3", "e4", "e5", "e6", "e7", "f0", "f1", "f2", "f3", "f4", "f5", "f6", "f7"]
    fleet:
      name: ["fork0", "fork1", "fork2", "fork3", "fork4", "fork5", "fork6", "fork7", "fork8", "fork9"]
      bias: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    states: ["x", "y", "vx", "vy"]
    disturbances: ["wx", "wy"]
    outputs: ["x", "y"]
    origin: [35.0, 25.0, 0.0, 0.0]
    drift: ["1*vx", "1*vy", "0.068495 - 0.06256*vx + 1*wx - 0.001957*x", "0.076625 - 0.0783*vy + 1*wy - 0.003065*y"]
    discrete: false
    output_values: ["1*x", "1*y"]
    sensor:
      a0:
        channels: ["range"]
        values: ["16 + 1*x^2 + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [0.0, 0.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      a1:
        channels: ["range"]
        values: ["116 - 20*x + 1*x^2 + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [10.0, 0.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      a2:
        channels: ["range"]
        values: ["416 - 40*x + 1*x^2 + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [20.0, 0.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      a3:
        channels: ["range"]
        values: ["916 - 60*x + 1*x^2 + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [30.0, 0.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      a4:
        channels: ["range"]
        values: ["1616 - 80*x + 1*x^2 + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [40.0, 0.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      a5:
        channels: ["range"]
        values: ["2516 - 100*x + 1*x^2 + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [50.0, 0.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      a6:
        channels: ["range"]
        values: ["3616 - 120*x + 1*x^2 + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [60.0, 0.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      a7:
        channels: ["range"]
        values: ["4916 - 140*x + 1*x^2 + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [70.0, 0.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      b0:
        channels: ["range"]
        values: ["116 + 1*x^2 - 20*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [0.0, 10.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      b1:
        channels: ["range"]
        values: ["216 - 20*x + 1*x^2 - 20*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [10.0, 10.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      b2:
        channels: ["range"]
        values: ["516 - 40*x + 1*x^2 - 20*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [20.0, 10.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      b3:
        channels: ["range"]
        values: ["1016 - 60*x + 1*x^2 - 20*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [30.0, 10.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      b4:
        channels: ["range"]
        values: ["1716 - 80*x + 1*x^2 - 20*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [40.0, 10.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      b5:
        channels: ["range"]
        values: ["2616 - 100*x + 1*x^2 - 20*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [50.0, 10.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      b6:
        channels: ["range"]
        values: ["3716 - 120*x + 1*x^2 - 20*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [60.0, 10.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      b7:
        channels: ["range"]
        values: ["5016 - 140*x + 1*x^2 - 20*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [70.0, 10.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      c0:
        channels: ["range"]
        values: ["416 + 1*x^2 - 40*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [0.0, 20.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      c1:
        channels: ["range"]
        values: ["516 - 20*x + 1*x^2 - 40*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [10.0, 20.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      c2:
        channels: ["range"]
        values: ["816 - 40*x + 1*x^2 - 40*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [20.0, 20.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      c3:
        channels: ["range"]
        values: ["1316 - 60*x + 1*x^2 - 40*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [30.0, 20.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      c4:
        channels: ["range"]
        values: ["2016 - 80*x + 1*x^2 - 40*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [40.0, 20.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      c5:
        channels: ["range"]
        values: ["2916 - 100*x + 1*x^2 - 40*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [50.0, 20.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      c6:
        channels: ["range"]
        values: ["4016 - 120*x + 1*x^2 - 40*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [60.0, 20.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      c7:
        channels: ["range"]
        values: ["5316 - 140*x + 1*x^2 - 40*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [70.0, 20.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      d0:
        channels: ["range"]
        values: ["916 + 1*x^2 - 60*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [0.0, 30.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      d1:
        channels: ["range"]
        values: ["1016 - 20*x + 1*x^2 - 60*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [10.0, 30.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      d2:
        channels: ["range"]
        values: ["1316 - 40*x + 1*x^2 - 60*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [20.0, 30.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      d3:
        channels: ["range"]
        values: ["1816 - 60*x + 1*x^2 - 60*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [30.0, 30.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      d4:
        channels: ["range"]
        values: ["2516 - 80*x + 1*x^2 - 60*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [40.0, 30.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      d5:
        channels: ["range"]
        values: ["3416 - 100*x + 1*x^2 - 60*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [50.0, 30.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      d6:
        channels: ["range"]
        values: ["4516 - 120*x + 1*x^2 - 60*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [60.0, 30.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      d7:
        channels: ["range"]
        values: ["5816 - 140*x + 1*x^2 - 60*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [70.0, 30.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      e0:
        channels: ["range"]
        values: ["1616 + 1*x^2 - 80*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [0.0, 40.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      e1:
        channels: ["range"]
        values: ["1716 - 20*x + 1*x^2 - 80*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [10.0, 40.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      e2:
        channels: ["range"]
        values: ["2016 - 40*x + 1*x^2 - 80*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [20.0, 40.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      e3:
        channels: ["range"]
        values: ["2516 - 60*x + 1*x^2 - 80*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [30.0, 40.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      e4:
        channels: ["range"]
        values: ["3216 - 80*x + 1*x^2 - 80*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [40.0, 40.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      e5:
        channels: ["range"]
        values: ["4116 - 100*x + 1*x^2 - 80*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [50.0, 40.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      e6:
        channels: ["range"]
        values: ["5216 - 120*x + 1*x^2 - 80*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [60.0, 40.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      e7:
        channels: ["range"]
        values: ["6516 - 140*x + 1*x^2 - 80*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [70.0, 40.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      f0:
        channels: ["range"]
        values: ["2516 + 1*x^2 - 100*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [0.0, 50.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      f1:
        channels: ["range"]
        values: ["2616 - 20*x + 1*x^2 - 100*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [10.0, 50.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      f2:
        channels: ["range"]
        values: ["2916 - 40*x + 1*x^2 - 100*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [20.0, 50.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      f3:
        channels: ["range"]
        values: ["3416 - 60*x + 1*x^2 - 100*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [30.0, 50.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      f4:
        channels: ["range"]
        values: ["4116 - 80*x + 1*x^2 - 100*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [40.0, 50.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      f5:
        channels: ["range"]
        values: ["5016 - 100*x + 1*x^2 - 100*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [50.0, 50.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      f6:
        channels: ["range"]
        values: ["6116 - 120*x + 1*x^2 - 100*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [60.0, 50.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
      f7:
        channels: ["range"]
        values: ["7416 - 140*x + 1*x^2 - 100*y + 1*y^2"]
        noise: [0.1]
        bias: [0.0]
        rate: 10.0
        reach: [18.0]
        drift_size: [0.0]
        drift_time: [1.0]
        kind: ["range"]
        scale: [1.0]
        keys:
          range:
            anchor: [70.0, 50.0]
            height: [4.0]
            reach: [18.0]
            mount: [0.0, 0.0]
    simulation:
      duration: 60.0
      initial_state: [35.0, 25.0, 0.0, 0.0]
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
      faults: "{\"loss\": 0.0, \"delay\": 0.0, \"outages\": [], \"dead\": [], \"silent\": [], \"outliers\": []}"
    vehicle:
      axes: ["x", "y"]
      area: [0.0, 70.0, 0.0, 50.0]
      turns: false
