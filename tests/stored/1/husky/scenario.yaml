# A real Husky drives a loop outdoors: test1.bag of robot_localization. docs/examples.md replays it.
# One node reads the GPS, the other the wheel odometry, and each hears the other.
format: 1
name: husky
period: 0.1                  # s between exchanges
datum: {latitude: 42.375812, longitude: -71.147395, altitude: 7.3}   # the first fix

plant:
  motion: constant_velocity
  axes: [x, y]               # metres east and north of the datum; gives the states x, y, vx, vy
  acceleration: 1.0          # m/s^2 rms, held over each period
  outputs: {x: x, y: y, vx: vx, vy: vy}   # the design is to keep the velocity accurate too

sensors:
  gps:
    position: {noise: 1.0}   # about what the receiver reports
    rate: 2.5
    source: {topic: /fix, type: sensor_msgs/msg/NavSatFix}
    hears: [wheels]
  wheels:
    # Odometry gives its velocity along the axes of its own frame, whose x points wherever the robot
    # faced at power-on: in this bag, 126 degrees from east. 0.588 and 0.809 turn east and north into it.
    measures:
      vx: -0.588*vx + 0.809*vy
      vy: -0.809*vx - 0.588*vy
    noise: 0.5               # m/s; well above their jitter, since slip and heading errors do not average out
    source: {topic: /husky_velocity_controller/odom, type: nav_msgs/msg/Odometry}
    hears: [gps]

design:
  method: tracking

simulation:
  duration: 60
