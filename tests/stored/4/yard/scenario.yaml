# Two rovers, with two nodes for four anchors, a relay, an IMU on its side, and x to the north.
format: 1
name: yard
period: 0.1
north: 0
vehicles:
  one: {where: {tag: 1}}
  two: {where: {tag: 2}}
plant: {motion: unicycle, acceleration: 1.0, yaw_acceleration: 2.0}
sensors:
  gate: {range: {anchor: [0, 0], noise: 0.1}, node: west, hears: [shed]}
  well: {range: {anchor: [0, 12], noise: 0.1}, node: west}
  shed: {range: {anchor: [16, 0], noise: 0.1}, node: east, hears: [gate, imu]}
  barn: {range: {anchor: [16, 12], noise: 0.1}, node: east}
  imu: {gyro: {noise: 0.01, rotation: [1.5708, 0, 0]}, vehicle: one, source: {topic: /imu}, hears: [shed]}
  cab: {hears: [gate, shed]}
