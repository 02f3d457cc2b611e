# A rover crosses a field of 32 range sensors, on posts 4 m apart in four rows (a to d) of eight.
# Each hears only the posts next to it, so a reading takes ten rounds to reach the far corner.
format: 1
name: field32
period: 0.05                 # s between exchanges

plant:
  motion: constant_velocity
  axes: [x, y]               # gives the states x, y, vx, vy; the outputs are x, y
  acceleration: 5.0          # m/s^2 rms, held over each period
  area: {x: [0, 28], y: [0, 12]}

sensors:                     # metres; height is the post's above the rover's antenna
  a0: {range: {anchor: [0, 0], height: 2, noise: 0.15}, hears: [a1, b0]}
  a1: {range: {anchor: [4, 0], height: 2, noise: 0.15}, hears: [a0, a2, b1]}
  a2: {range: {anchor: [8, 0], height: 2, noise: 0.15}, hears: [a1, a3, b2]}
  a3: {range: {anchor: [12, 0], height: 2, noise: 0.15}, hears: [a2, a4, b3]}
  a4: {range: {anchor: [16, 0], height: 2, noise: 0.15}, hears: [a3, a5, b4]}
  a5: {range: {anchor: [20, 0], height: 2, noise: 0.15}, hears: [a4, a6, b5]}
  a6: {range: {anchor: [24, 0], height: 2, noise: 0.15}, hears: [a5, a7, b6]}
  a7: {range: {anchor: [28, 0], height: 2, noise: 0.15}, hears: [a6, b7]}
  b0: {range: {anchor: [0, 4], height: 2, noise: 0.15}, hears: [b1, a0, c0]}
  b1: {range: {anchor: [4, 4], height: 2, noise: 0.15}, hears: [b0, b2, a1, c1]}
  b2: {range: {anchor: [8, 4], height: 2, noise: 0.15}, hears: [b1, b3, a2, c2]}
  b3: {range: {anchor: [12, 4], height: 2, noise: 0.15}, hears: [b2, b4, a3, c3]}
  b4: {range: {anchor: [16, 4], height: 2, noise: 0.15}, hears: [b3, b5, a4, c4]}
  b5: {range: {anchor: [20, 4], height: 2, noise: 0.15}, hears: [b4, b6, a5, c5]}
  b6: {range: {anchor: [24, 4], height: 2, noise: 0.15}, hears: [b5, b7, a6, c6]}
  b7: {range: {anchor: [28, 4], height: 2, noise: 0.15}, hears: [b6, a7, c7]}
  c0: {range: {anchor: [0, 8], height: 2, noise: 0.15}, hears: [c1, b0, d0]}
  c1: {range: {anchor: [4, 8], height: 2, noise: 0.15}, hears: [c0, c2, b1, d1]}
  c2: {range: {anchor: [8, 8], height: 2, noise: 0.15}, hears: [c1, c3, b2, d2]}
  c3: {range: {anchor: [12, 8], height: 2, noise: 0.15}, hears: [c2, c4, b3, d3]}
  c4: {range: {anchor: [16, 8], height: 2, noise: 0.15}, hears: [c3, c5, b4, d4]}
  c5: {range: {anchor: [20, 8], height: 2, noise: 0.15}, hears: [c4, c6, b5, d5]}
  c6: {range: {anchor: [24, 8], height: 2, noise: 0.15}, hears: [c5, c7, b6, d6]}
  c7: {range: {anchor: [28, 8], height: 2, noise: 0.15}, hears: [c6, b7, d7]}
  d0: {range: {anchor: [0, 12], height: 2, noise: 0.15}, hears: [d1, c0]}
  d1: {range: {anchor: [4, 12], height: 2, noise: 0.15}, hears: [d0, d2, c1]}
  d2: {range: {anchor: [8, 12], height: 2, noise: 0.15}, hears: [d1, d3, c2]}
  d3: {range: {anchor: [12, 12], height: 2, noise: 0.15}, hears: [d2, d4, c3]}
  d4: {range: {anchor: [16, 12], height: 2, noise: 0.15}, hears: [d3, d5, c4]}
  d5: {range: {anchor: [20, 12], height: 2, noise: 0.15}, hears: [d4, d6, c5]}
  d6: {range: {anchor: [24, 12], height: 2, noise: 0.15}, hears: [d5, d7, c6]}
  d7: {range: {anchor: [28, 12], height: 2, noise: 0.15}, hears: [d6, c7]}

design:
  method: tracking

simulation:
  duration: 120              # s of wandering about the area
  initial_state: {x: 21, y: 9, vx: 1.5, vy: -1}   # as far from the centre as the rover is on average
