# The example of Basin and Rodriguez-Ramirez: x' = 0.1 x^2 + psi1, y = x + psi2.
# Set `method: mean_square` to run its baseline.
format: 1
name: mean_module
period: 0.001

plant:
  states: [x]
  disturbances: [psi1, psi2] # scaled by 1 / sqrt(period), so that the filter assumes unit intensities
  drift:
    x: 0.1*x^2 + 31.6228*psi1
  operating_point: {x: 4}    # the first estimate

sensors:
  sensor: {measures: {y: x + 31.6228*psi2}}

design:
  method: mean_module
  initial_spread: 100        # Q(0)

simulation:
  duration: 0.4              # the plant itself escapes to infinity at about 10 s
  initial_state: {x: 1}
  disturbances:              # the noise that is really there: N(0, 1) at each step
    psi1: {normal: 0.0316228}
    psi2: {normal: 0.0316228}
