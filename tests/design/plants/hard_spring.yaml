# Duffing's spring, well damped.
name: hard_spring
period: 0.02
plant:
  states: [x, v]
  disturbances: [w]
  drift: {x: v, v: -x - 0.5*x^3 - v + w}
sensors:
  n1: {measures: {y: x}, noise: 0.1, hears: [n2]}
  n2: {measures: {y: v}, noise: 0.1, hears: [n1]}
design: {region: {radius: 0.7}}
simulation: {initial_state: {x: 0.5}}
