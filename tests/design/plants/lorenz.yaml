# Lorenz's attractor.
name: lorenz
period: 0.002
plant:
  states: [x, y, z]
  disturbances: [w1, w2]
  operating_point: {z: 25}
  drift: {x: 10*(y - x) + w1, y: x*(28 - z) - y + w2, z: x*y - 8/3*z}
sensors:
  n1: {measures: {y: x}, noise: 0.5, hears: [n3]}
  n2: {measures: {y: y}, noise: 0.5, hears: [n1]}
  n3: {measures: {y: z}, noise: 0.5, hears: [n2]}
design: {method: polynomial, region: {box: {x: [-22, 22], y: [-30, 30], z: [0, 52]}}}
simulation: {duration: 10, initial_state: {x: 1, y: 1, z: 20}}
