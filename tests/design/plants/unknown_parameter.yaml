# Van der Pol's oscillator, with its damping as a state that does not move.
name: unknown_parameter
period: 0.01
plant:
  states: [x, v, mu]
  disturbances: [w]
  operating_point: {mu: 1}
  drift: {x: v, v: -x + mu*(1 - x^2)*v + 0.3*w, mu: 0}
sensors:
  n1: {measures: {y: x}, noise: 0.1, hears: [n2]}
  n2: {measures: {y: v}, noise: 0.1, hears: [n1]}
design: {method: polynomial}
simulation: {initial_state: {x: 1, mu: 1.3}}
