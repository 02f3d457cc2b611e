# An inertial vehicle, with a lever arm, an IMU upside down, and an AHRS.
format: 1
name: hall
period: 0.05
plant: {motion: inertial}
sensors:
  a: {range: {anchor: [0, 0, 0], noise: 0.1, mount: [0.1, 0, 0.2]}, node: site, hears: [imu]}
  b: {range: {anchor: [9, 0, 4], noise: 0.1}, node: site}
  c: {range: {anchor: [9, 8, 0], noise: 0.1}, node: site}
  d: {range: {anchor: [0, 8, 4], noise: 0.1}, node: site}
  gnss: {position: {noise: 0.1, mount: [0, 0, 0.3]}, node: robot}
  imu: {imu: {noise: [0.2, 0.015], rotation: [3.1416, 0, 0]}, rate: 100, node: robot, hears: [a]}
  ahrs: {attitude: {noise: 0.02}, node: robot}
