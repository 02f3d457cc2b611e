# A quadrotor with an IMU flies among eight UWB anchors, at the corners of a hall of 12 x 10 x 5 m.
# It finds its tilt at once, and its heading as it manoeuvres. docs/inertial.md describes the model.
format: 1
name: quadrotor
period: 0.05                 # s between exchanges

plant:
  motion: inertial           # x, y, z, their velocities, roll, pitch and yaw, and method kalman
  area: {x: [-6, 6], y: [-5, 5], z: [0, 5]}

sensors:
  floor0: {range: {anchor: [-6, -5, 0.2], noise: 0.1}, hears: [floor3, floor1, roof0, imu]}
  floor1: {range: {anchor: [6, -5, 0.2], noise: 0.1}, hears: [floor0, floor2, roof1, imu]}
  floor2: {range: {anchor: [6, 5, 0.2], noise: 0.1}, hears: [floor1, floor3, roof2, imu]}
  floor3: {range: {anchor: [-6, 5, 0.2], noise: 0.1}, hears: [floor2, floor0, roof3, imu]}
  roof0: {range: {anchor: [-6, -5, 5], noise: 0.1}, hears: [roof3, roof1, floor0]}
  roof1: {range: {anchor: [6, -5, 5], noise: 0.1}, hears: [roof0, roof2, floor1]}
  roof2: {range: {anchor: [6, 5, 5], noise: 0.1}, hears: [roof1, roof3, floor2]}
  roof3: {range: {anchor: [-6, 5, 5], noise: 0.1}, hears: [roof2, roof0, floor3]}
  imu:
    imu: {noise: [0.2, 0.015]}   # of one reading: m/s^2, and rad/s. The filter estimates the biases.
    rate: 200
    hears: [floor0, floor1, floor2, floor3]

simulation:
  duration: 30
