# The neuron of FitzHugh and Nagumo.
name: neuron
period: 0.05
plant:
  states: [u, r]
  disturbances: [w]
  drift: {u: u - u^3/3 - r + 0.5 + w, r: 0.08*(u + 0.7 - 0.8*r)}
sensors:
  n1: {measures: {y: u}, noise: 0.2, hears: [n2]}
  n2: {measures: {y: u}, noise: 0.3, hears: [n1]}
design: {method: polynomial}
simulation: {duration: 60}
