# A rover crosses a field of 32 range sensors, on posts 10 m apart in four rows (a to d) of eight.
# Each hears only the posts next to it, so a reading takes ten rounds to reach the far corner.
format: 1
name: field32
period: 0.05                 # s between exchanges

plant:
  motion: constant_velocity
  axes: [x, y]               # gives the states x, y, vx, vy; the outputs are x, y
  acceleration: 2.0          # m/s^2 rms, held over each period
  area: {x: [0, 70], y: [0, 30]}

sensors:                     # metres; height is the post's above the rover's antenna
  a0: {range: {anchor: [0, 0], height: 2, noise: 0.15}, hears: [a1, b0]}
  a1: {range: {anchor: [10, 0], height: 2, noise: 0.15}, hears: [a0, a2, b1]}
  a2: {range: {anchor: [20, 0], height: 2, noise: 0.15}, hears: [a1, a3, b2]}
  a3: {range: {anchor: [30, 0], height: 2, noise: 0.15}, hears: [a2, a4, b3]}
  a4: {range: {anchor: [40, 0], height: 2, noise: 0.15}, hears: [a3, a5, b4]}
  a5: {range: {anchor: [50, 0], height: 2, noise: 0.15}, hears: [a4, a6, b5]}
  a6: {range: {anchor: [60, 0], height: 2, noise: 0.15}, hears: [a5, a7, b6]}
  a7: {range: {anchor: [70, 0], height: 2, noise: 0.15}, hears: [a6, b7]}
  b0: {range: {anchor: [0, 10], height: 2, noise: 0.15}, hears: [b1, a0, c0]}
  b1: {range: {anchor: [10, 10], height: 2, noise: 0.15}, hears: [b0, b2, a1, c1]}
  b2: {range: {anchor: [20, 10], height: 2, noise: 0.15}, hears: [b1, b3, a2, c2]}
  b3: {range: {anchor: [30, 10], height: 2, noise: 0.15}, hears: [b2, b4, a3, c3]}
  b4: {range: {anchor: [40, 10], height: 2, noise: 0.15}, hears: [b3, b5, a4, c4]}
  b5: {range: {anchor: [50, 10], height: 2, noise: 0.15}, hears: [b4, b6, a5, c5]}
  b6: {range: {anchor: [60, 10], height: 2, noise: 0.15}, hears: [b5, b7, a6, c6]}
  b7: {range: {anchor: [70, 10], height: 2, noise: 0.15}, hears: [b6, a7, c7]}
  c0: {range: {anchor: [0, 20], height: 2, noise: 0.15}, hears: [c1, b0, d0]}
  c1: {range: {anchor: [10, 20], height: 2, noise: 0.15}, hears: [c0, c2, b1, d1]}
  c2: {range: {anchor: [20, 20], height: 2, noise: 0.15}, hears: [c1, c3, b2, d2]}
  c3: {range: {anchor: [30, 20], height: 2, noise: 0.15}, hears: [c2, c4, b3, d3]}
  c4: {range: {anchor: [40, 20], height: 2, noise: 0.15}, hears: [c3, c5, b4, d4]}
  c5: {range: {anchor: [50, 20], height: 2, noise: 0.15}, hears: [c4, c6, b5, d5]}
  c6: {range: {anchor: [60, 20], height: 2, noise: 0.15}, hears: [c5, c7, b6, d6]}
  c7: {range: {anchor: [70, 20], height: 2, noise: 0.15}, hears: [c6, b7, d7]}
  d0: {range: {anchor: [0, 30], height: 2, noise: 0.15}, hears: [d1, c0]}
  d1: {range: {anchor: [10, 30], height: 2, noise: 0.15}, hears: [d0, d2, c1]}
  d2: {range: {anchor: [20, 30], height: 2, noise: 0.15}, hears: [d1, d3, c2]}
  d3: {range: {anchor: [30, 30], height: 2, noise: 0.15}, hears: [d2, d4, c3]}
  d4: {range: {anchor: [40, 30], height: 2, noise: 0.15}, hears: [d3, d5, c4]}
  d5: {range: {anchor: [50, 30], height: 2, noise: 0.15}, hears: [d4, d6, c5]}
  d6: {range: {anchor: [60, 30], height: 2, noise: 0.15}, hears: [d5, d7, c6]}
  d7: {range: {anchor: [70, 30], height: 2, noise: 0.15}, hears: [d6, c7]}

design:
  method: tracking

simulation:
  duration: 120              # s of wandering about the area
