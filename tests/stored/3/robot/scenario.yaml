name: robot
period: 0.02
odom_frame: odom
plant: {motion: unicycle, acceleration: 1, yaw_acceleration: 2, slip: 0.02, area: {x: [0, 10], y: [0, 8]}}
sensors:
  tag:
    range: {anchor: [0, 0], height: 1, noise: 0.1, scale: 1.02, mount: [0.3, 0.1]}
    range_difference: {anchor: [10, 0], reference: [0, 8], noise: 0.1}
    position: {noise: 0.2, mount: [-0.2, 0]}
    hears: [camera, wheels]
  camera: {bearing: {anchor: [10, 8], noise: 0.02}, heading: {noise: 0.05}, hears: [tag, mast]}
  mast: {bearing: {anchor: [5, -2], facing: 1.5, noise: 0.02}, hears: [camera, wheels]}
  wheels:
    odometry: {noise: [0.03, 0.05], scale: [0.98, 1.1]}
    source: {topic: /odom, type: nav_msgs/msg/Odometry}
    hears: [tag, mast, imu]
  imu: {gyro: {noise: 0.01, bias_drift: {size: 0.01, time: 100}}, hears: [wheels]}
