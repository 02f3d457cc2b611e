# Lotka and Volterra's predator and prey, with crowding.
name: predator_prey
period: 0.02
plant:
  states: [prey, fox]
  disturbances: [w1, w2]
  operating_point: {prey: 1, fox: 1}
  drift: {prey: prey*(1.5 - 0.5*prey - fox) + 0.2*w1, fox: fox*(prey - 0.8 - 0.2*fox) + 0.2*w2}
sensors:
  n1: {measures: {y: prey}, noise: 0.05, hears: [n3]}
  n2: {measures: {y: fox}, noise: 0.05, hears: [n1]}
  n3: {measures: {y: prey + fox}, noise: 0.05, hears: [n2]}
design: {region: {radius: 0.2}}
simulation: {initial_state: {prey: 1.1}}
