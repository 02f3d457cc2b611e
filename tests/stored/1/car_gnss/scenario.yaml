# A real car drives a kilometre of highway: a minute of comma2k19. docs/examples.md replays it.
# One node reads the position from a GNSS receiver, the other its velocity, and each hears the other.
format: 1
name: car_gnss
period: 0.1                  # s between exchanges

plant:
  motion: constant_acceleration
  axes: [x, y]               # metres east and north of the first fix; gives x, y, vx, vy, ax, ay
  jerk: 3.0                  # m/s^3 rms, held over each period
  outputs: {x: x, y: y, vx: vx, vy: vy}   # the design is to keep the velocity accurate too

sensors:
  fix:
    position: {noise: 0.5}
    source: {column: [east, north]}
    hears: [doppler]
  doppler:
    velocity: {noise: 0.1}
    source: {column: [v_east, v_north]}
    hears: [fix]

design:
  method: tracking

simulation:
  duration: 15
