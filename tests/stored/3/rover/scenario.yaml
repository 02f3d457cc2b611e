# A wheeled rover in a yard of 16 x 12 m, with a UWB anchor at each corner, wheel odometry and a gyro.
# It finds its heading as it drives off. docs/stacks.md puts it under Nav2.
format: 1
name: rover
period: 0.05                 # s between exchanges
odom_frame: odom             # with tf, a node publishes map -> odom

plant:
  motion: unicycle           # gives the states x, y, yaw, speed, yaw_rate, and method kalman
  acceleration: 1.0          # m/s^2 rms, held over each period
  yaw_acceleration: 2.0      # rad/s^2, likewise

sensors:
  gate:                      # the tag sits 0.3 m ahead of the axle
    range: {anchor: [0, 0], noise: 0.1, mount: &tag [0.3, 0]}
    hears: [shed, well, wheels]
  shed:
    range: {anchor: [16, 0], noise: 0.1, mount: *tag}
    hears: [gate, barn, gyro]
  barn:
    range: {anchor: [16, 12], noise: 0.1, mount: *tag}
    hears: [shed, well, wheels]
  well:
    range: {anchor: [0, 12], noise: 0.1, mount: *tag}
    hears: [barn, gate, gyro]
  wheels:
    odometry: {noise: [0.03, 0.08]}   # m/s and rad/s
    hears: [gate, barn, gyro]
  gyro:
    gyro: {noise: 0.01, bias_drift: {size: 0.02, time: 300}}   # rad/s; the filter estimates the bias
    hears: [shed, well, wheels]

simulation:
  duration: 30
