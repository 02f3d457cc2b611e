# Speed and acceleration from a noisy position, with no model of what drives them.
format: 1
name: differentiator
period: 0.01

plant:
  states: [position, speed, acceleration]
  disturbances: [jerk]
  drift:                     # a chain: the reading, and then each derivative that is wanted
    position: speed
    speed: acceleration
    acceleration: jerk

sensors:
  encoder: {measures: {position: position}, noise: 0.001}

design:
  method: differentiator
  lipschitz: 2               # a bound on the jerk
  filter_order: 1

simulation:
  duration: 20
  disturbances:
    jerk: {sine: {amplitude: 1, frequency: 1, phase: 1.5708}}   # position = t - sin t
