# Example 1 of Velazquez and Poznyak (2021): x1+ = x2 / (1 + x2^2), x2+ = x1.
# The observer is told only a rough linear model, and a bound on what that leaves out.
format: 1
name: ellipsoid
period: 0.05                 # s in each step of the discrete model

plant:
  states: [x1, x2]
  disturbances: [w1, w2]     # of variance 1, so that each state's noise has variance 0.1
  next:
    x1: 0.1*x1 + 0.5*x2 + 0.316228*w1
    x2: -0.5*x1 + 0.1*x2 + 0.316228*w2

sensors:
  observer: {measures: {y: x2}, noise: 0.316228}

design:
  method: ellipsoid
  remainder: {f0: 0.25, f1: 2.3, state_mean_square: 0.8}

simulation:
  duration: 20
  initial_state: {x1: 2, x2: 2}
  remainder:                 # the true motion, less the linear model
    x1: {numerator: x2 - (0.1*x1 + 0.5*x2)*(1 + x2^2), denominator: 1 + x2^2}
    x2: {numerator: 1.5*x1 - 0.1*x2}
