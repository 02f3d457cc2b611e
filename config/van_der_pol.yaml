# Van der Pol's oscillator, seen by a ring of three sensors. Try: smf compare config/van_der_pol.yaml --runs 20
format: 1
name: van_der_pol
period: 0.01                 # s between exchanges

plant:
  states: [x, v]
  disturbances: [w]
  parameters: {mu: 1}
  drift:
    x: v
    v: -x + mu*(1 - x^2)*v + 0.3*w

sensors:
  position: {measures: {y: x}, noise: 0.1, hears: [sum]}
  speed: {measures: {y: v}, noise: 0.1, hears: [position]}
  sum: {measures: {y: x + v}, noise: 0.2, hears: [speed]}

design:
  method: polynomial
  region:                    # the proof holds while the state and the estimates are in here
    box: {x: [-2.5, 2.5], v: [-4, 4]}

simulation:
  duration: 20
  initial_state: {x: 1}
