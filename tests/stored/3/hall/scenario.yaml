name: hall
period: 0.02
plant: {motion: constant_velocity, axes: [x, y], acceleration: 1}
sensors:
  a: {range: {anchor: [0, 0], noise: 0.1, scale: 1.05}, hears: [b, d]}
  b: {range: {anchor: [8, 0], noise: 0.1}, hears: [a, c]}
  c: {range: {anchor: [8, 6], noise: 0.1}, hears: [b, d]}
  d: {range: {anchor: [0, 6], noise: 0.1}, hears: [c, a]}
