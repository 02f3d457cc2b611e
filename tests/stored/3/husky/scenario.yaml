# A real Husky drives a loop outdoors: test1.bag of robot_localization. docs/examples.md replays it.
# Its GPS, its wheels and its IMU are a node each. Nothing says which way it faces at the start.
format: 1
name: husky
period: 0.1                  # s between exchanges
datum: {latitude: 42.375812, longitude: -71.147395, altitude: 7.3}   # the first fix

plant:
  motion: unicycle           # x and y are metres east and north of the datum
  acceleration: 1.0          # m/s^2 rms, held over each period
  yaw_acceleration: 2.0      # rad/s^2, likewise
  slip: 0.1                  # m/sqrt(s); it steers by skidding

sensors:
  gps:
    # It reports a noise of about 1 m. Its error also wanders by metres.
    position: {noise: 1.0, bias_drift: {size: 2.0, time: 20}}
    rate: 2.5
    source: {topic: /fix, type: sensor_msgs/msg/NavSatFix}
    hears: [wheels, imu]
  wheels:
    odometry: {noise: [0.03, 0.17]}   # m/s and rad/s, as the wheels report
    source: {topic: /husky_velocity_controller/odom, type: nav_msgs/msg/Odometry}
    hears: [gps, imu]
  imu:
    gyro: {noise: 0.02, bias_drift: {size: 0.002, time: 300}}
    rate: 30
    # This IMU lies on its side, with its y axis up. An upright one needs no `field`.
    source: {topic: /imu/data, type: sensor_msgs/msg/Imu, field: angular_velocity.y}
    hears: [gps, wheels]

design:
  tolerance: 3               # m rms. By default an estimate from so poor a GPS is not trusted.

simulation:
  duration: 60
