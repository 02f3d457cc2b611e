# A forced Duffing oscillator, swung so hard that its cubic spring is the stronger one.
# No linear model follows it well, so each node runs the polynomial model itself.
format: 1
name: duffing
period: 0.01                 # s between exchanges

plant:
  states: [position, speed]
  disturbances: [push]       # an unknown force
  inputs: [force]            # a known one, which every node is told
  drift:
    position: speed
    speed: -position - position^3 - 0.4*speed + force + 0.3*push

sensors:                     # a ring, in which each node hears the one before it
  laser: {measures: {x1: position}, noise: 0.1, hears: [camera]}
  gauge: {measures: {x2: position}, noise: 0.2, hears: [laser]}
  probe: {measures: {x3: position}, noise: 0.1, hears: [gauge]}
  camera: {measures: {x4: position}, noise: 0.2, hears: [probe]}

design:
  method: polynomial
  region:                    # the proof holds while the state and the estimates are in here
    box: {position: [-3.5, 3.5], speed: [-10, 10]}
  max_pole: 50               # rad/s

simulation:
  duration: 30
  initial_state: {position: 1.0, speed: 0.0}
  inputs:
    force: {sine: {amplitude: 5, frequency: 2}}   # position swings to about 3: a cubic force of 27 against 3
