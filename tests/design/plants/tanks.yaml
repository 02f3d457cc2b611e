# Two tanks that drain by Torricelli's law.
name: tanks
period: 0.05
plant:
  states: [h1, h2]
  disturbances: [w]
  drift: {h1: 0.5 - 0.4*sqrt(h1) + 0.2*w, h2: 0.4*sqrt(h1) - 0.5*sqrt(h2)}
  operating_point: {h1: 1.5, h2: 1}
sensors:
  n1: {measures: {y: h1}, noise: 0.05, hears: [n2]}
  n2: {measures: {y: log(h2)}, noise: 0.05, hears: [n1]}
simulation: {duration: 40, initial_state: {h1: 0.5, h2: 0.1}}
