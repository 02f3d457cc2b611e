# A ball in a double well, shaken by Brownian motion.
name: double_well
period: 0.01
plant:
  states: [x, v]
  drift: {x: v, v: x - x^3 - 0.5*v}
  diffusion: {v: 0.5}
sensors:
  n1: {measures: {y: x}, noise: 0.1, hears: [n3]}
  n2: {measures: {y: v}, noise: 0.2, hears: [n1]}
  n3: {measures: {y: x}, noise: 0.2, hears: [n2]}
design: {region: {box: {x: [-2.2, 2.2], v: [-3, 3]}}}
simulation: {initial_state: {x: 1}}
