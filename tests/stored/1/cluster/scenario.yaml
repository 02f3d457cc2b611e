# Four anchors on one mast. With every sensor silent, the first release's gains for it are unstable.
format: 1
name: cluster
period: 0.1

plant:
  motion: constant_velocity
  axes: [x, y]
  acceleration: 2.0
  area: {x: [-8, 30], y: [-10, 10]}

sensors:
  a: {range: {anchor: [3, -1], height: 1, noise: 0.05}, hears: [d, b]}
  b: {range: {anchor: [-0.5, 0], height: 0.5, noise: 0.05}, hears: [a, c]}
  c: {range: {anchor: [2.5, 1.5], noise: 0.05}, hears: [b, d]}
  d: {range: {anchor: [0.5, -1.5], noise: 0.05}, hears: [c, a]}
