# Ten forklifts drive through the warehouse of warehouse.yaml. Each anchor's node tracks those within its reach, and
# sends one share for them all. With real radios, give each vehicle the id of its tag: fork0: {where: {tag: 17}}
format: 1
name: fleet
period: 0.1                  # s between exchanges

plant:
  motion: constant_velocity
  axes: [x, y]               # gives the states x, y, vx, vy; the outputs are x, y
  acceleration: 1.0          # m/s^2 rms, held over each period
  area: {x: [0, 70], y: [0, 50]}

vehicles: [fork0, fork1, fork2, fork3, fork4, fork5, fork6, fork7, fork8, fork9]

sensors:                     # metres; height is the anchor's above the forklifts' tags
  a0: {range: {anchor: [0, 0], height: 4, noise: 0.1, reach: 18}, hears: [a1, b0]}
  a1: {range: {anchor: [10, 0], height: 4, noise: 0.1, reach: 18}, hears: [a0, a2, b1]}
  a2: {range: {anchor: [20, 0], height: 4, noise: 0.1, reach: 18}, hears: [a1, a3, b2]}
  a3: {range: {anchor: [30, 0], height: 4, noise: 0.1, reach: 18}, hears: [a2, a4, b3]}
  a4: {range: {anchor: [40, 0], height: 4, noise: 0.1, reach: 18}, hears: [a3, a5, b4]}
  a5: {range: {anchor: [50, 0], height: 4, noise: 0.1, reach: 18}, hears: [a4, a6, b5]}
  a6: {range: {anchor: [60, 0], height: 4, noise: 0.1, reach: 18}, hears: [a5, a7, b6]}
  a7: {range: {anchor: [70, 0], height: 4, noise: 0.1, reach: 18}, hears: [a6, b7]}
  b0: {range: {anchor: [0, 10], height: 4, noise: 0.1, reach: 18}, hears: [b1, a0, c0]}
  b1: {range: {anchor: [10, 10], height: 4, noise: 0.1, reach: 18}, hears: [b0, b2, a1, c1]}
  b2: {range: {anchor: [20, 10], height: 4, noise: 0.1, reach: 18}, hears: [b1, b3, a2, c2]}
  b3: {range: {anchor: [30, 10], height: 4, noise: 0.1, reach: 18}, hears: [b2, b4, a3, c3]}
  b4: {range: {anchor: [40, 10], height: 4, noise: 0.1, reach: 18}, hears: [b3, b5, a4, c4]}
  b5: {range: {anchor: [50, 10], height: 4, noise: 0.1, reach: 18}, hears: [b4, b6, a5, c5]}
  b6: {range: {anchor: [60, 10], height: 4, noise: 0.1, reach: 18}, hears: [b5, b7, a6, c6]}
  b7: {range: {anchor: [70, 10], height: 4, noise: 0.1, reach: 18}, hears: [b6, a7, c7]}
  c0: {range: {anchor: [0, 20], height: 4, noise: 0.1, reach: 18}, hears: [c1, b0, d0]}
  c1: {range: {anchor: [10, 20], height: 4, noise: 0.1, reach: 18}, hears: [c0, c2, b1, d1]}
  c2: {range: {anchor: [20, 20], height: 4, noise: 0.1, reach: 18}, hears: [c1, c3, b2, d2]}
  c3: {range: {anchor: [30, 20], height: 4, noise: 0.1, reach: 18}, hears: [c2, c4, b3, d3]}
  c4: {range: {anchor: [40, 20], height: 4, noise: 0.1, reach: 18}, hears: [c3, c5, b4, d4]}
  c5: {range: {anchor: [50, 20], height: 4, noise: 0.1, reach: 18}, hears: [c4, c6, b5, d5]}
  c6: {range: {anchor: [60, 20], height: 4, noise: 0.1, reach: 18}, hears: [c5, c7, b6, d6]}
  c7: {range: {anchor: [70, 20], height: 4, noise: 0.1, reach: 18}, hears: [c6, b7, d7]}
  d0: {range: {anchor: [0, 30], height: 4, noise: 0.1, reach: 18}, hears: [d1, c0, e0]}
  d1: {range: {anchor: [10, 30], height: 4, noise: 0.1, reach: 18}, hears: [d0, d2, c1, e1]}
  d2: {range: {anchor: [20, 30], height: 4, noise: 0.1, reach: 18}, hears: [d1, d3, c2, e2]}
  d3: {range: {anchor: [30, 30], height: 4, noise: 0.1, reach: 18}, hears: [d2, d4, c3, e3]}
  d4: {range: {anchor: [40, 30], height: 4, noise: 0.1, reach: 18}, hears: [d3, d5, c4, e4]}
  d5: {range: {anchor: [50, 30], height: 4, noise: 0.1, reach: 18}, hears: [d4, d6, c5, e5]}
  d6: {range: {anchor: [60, 30], height: 4, noise: 0.1, reach: 18}, hears: [d5, d7, c6, e6]}
  d7: {range: {anchor: [70, 30], height: 4, noise: 0.1, reach: 18}, hears: [d6, c7, e7]}
  e0: {range: {anchor: [0, 40], height: 4, noise: 0.1, reach: 18}, hears: [e1, d0, f0]}
  e1: {range: {anchor: [10, 40], height: 4, noise: 0.1, reach: 18}, hears: [e0, e2, d1, f1]}
  e2: {range: {anchor: [20, 40], height: 4, noise: 0.1, reach: 18}, hears: [e1, e3, d2, f2]}
  e3: {range: {anchor: [30, 40], height: 4, noise: 0.1, reach: 18}, hears: [e2, e4, d3, f3]}
  e4: {range: {anchor: [40, 40], height: 4, noise: 0.1, reach: 18}, hears: [e3, e5, d4, f4]}
  e5: {range: {anchor: [50, 40], height: 4, noise: 0.1, reach: 18}, hears: [e4, e6, d5, f5]}
  e6: {range: {anchor: [60, 40], height: 4, noise: 0.1, reach: 18}, hears: [e5, e7, d6, f6]}
  e7: {range: {anchor: [70, 40], height: 4, noise: 0.1, reach: 18}, hears: [e6, d7, f7]}
  f0: {range: {anchor: [0, 50], height: 4, noise: 0.1, reach: 18}, hears: [f1, e0]}
  f1: {range: {anchor: [10, 50], height: 4, noise: 0.1, reach: 18}, hears: [f0, f2, e1]}
  f2: {range: {anchor: [20, 50], height: 4, noise: 0.1, reach: 18}, hears: [f1, f3, e2]}
  f3: {range: {anchor: [30, 50], height: 4, noise: 0.1, reach: 18}, hears: [f2, f4, e3]}
  f4: {range: {anchor: [40, 50], height: 4, noise: 0.1, reach: 18}, hears: [f3, f5, e4]}
  f5: {range: {anchor: [50, 50], height: 4, noise: 0.1, reach: 18}, hears: [f4, f6, e5]}
  f6: {range: {anchor: [60, 50], height: 4, noise: 0.1, reach: 18}, hears: [f5, f7, e6]}
  f7: {range: {anchor: [70, 50], height: 4, noise: 0.1, reach: 18}, hears: [f6, e7]}

design:
  method: kalman

simulation:
  duration: 60               # s of wandering about the area
