# The tape drive of Velazquez and Poznyak (2021), under the ellipsoid observer.
format: 1
name: tape_drive
period: 0.05                 # s in each step of the discrete model

plant:
  states: [x1, x2, x3, x4]   # the tape's position at each capstan, and each wheel's speed
  disturbances: [w1, w2, w3, w4]   # of variance 1, so that each state's noise has variance 0.1
  inputs: [u1, u2]           # the motors' currents
  next:
    x1: 0.7599*x1 + 0.0401*x2 - 0.4861*x3 + 0.0139*x4 - 0.1049*u1 + 0.0017*u2 + 0.316228*w1
    x2: 0.0401*x1 + 0.7599*x2 - 0.0139*x3 + 0.4861*x4 - 0.0017*u1 + 0.1049*u2 + 0.316228*w2
    x3: 0.1566*x1 - 0.1566*x2 + 0.8321*x3 - 0.0679*x4 + 0.4148*u1 - 0.0118*u2 + 0.316228*w3
    x4: 0.1566*x1 - 0.1566*x2 + 0.0679*x3 + 0.8321*x4 - 0.0118*u1 + 0.4148*u2 + 0.316228*w4

sensors:
  encoders: {measures: {y1: x1, y2: x2}, noise: 0.316228}

design:
  method: ellipsoid
  form: mean_square          # the tighter bound; `ellipsoid` also gives the set that attracts the error

simulation:
  duration: 20
  initial_state: {x1: 2, x2: 2, x3: 2, x4: 2}
  inputs:
    u1: {sine: {amplitude: 3, frequency: 1}}
    u2: {sine: {amplitude: 3, frequency: 1.5}}
