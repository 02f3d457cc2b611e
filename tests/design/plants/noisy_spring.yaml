# A spring whose stiffness is noisy, so that the noise depends on the state.
name: noisy_spring
period: 0.02
plant:
  states: [x, v]
  disturbances: [w]
  drift: {x: v, v: -4*x - v + w}
  diffusion: {v: 0.8*x}
sensors:
  n1: {measures: {y: x}, noise: 0.05, hears: [n3]}
  n2: {measures: {y: v}, noise: 0.1, hears: [n1]}
  n3: {measures: {y: x}, noise: 0.1, hears: [n2]}
simulation: {initial_state: {x: 0.3}}
