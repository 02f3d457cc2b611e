# A drone that only listens, in a hall of 12 x 10 x 5 m with an anchor at each corner.
# Each node has the difference between the distances to two anchors, as a TDoA system gives it.
format: 1
name: drone_tdoa
period: 0.04                 # s between exchanges

plant:
  motion: constant_velocity
  axes: [x, y, z]
  acceleration: 3.0          # m/s^2 rms, held over each period

sensors:                     # each anchor against the next, in a ring that goes between floor and roof
  pair0: {range_difference: {anchor: &floor0 [-6, -5, 0.2], reference: &roof1 [6, -5, 5], noise: 0.1}, hears: [pair7, pair1, pair4]}
  pair1: {range_difference: {anchor: *roof1, reference: &floor2 [6, 5, 0.2], noise: 0.1}, hears: [pair0, pair2, pair5]}
  pair2: {range_difference: {anchor: *floor2, reference: &roof3 [-6, 5, 5], noise: 0.1}, hears: [pair1, pair3, pair6]}
  pair3: {range_difference: {anchor: *roof3, reference: &floor1 [6, -5, 0.2], noise: 0.1}, hears: [pair2, pair4, pair7]}
  pair4: {range_difference: {anchor: *floor1, reference: &roof2 [6, 5, 5], noise: 0.1}, hears: [pair3, pair5, pair0]}
  pair5: {range_difference: {anchor: *roof2, reference: &floor3 [-6, 5, 0.2], noise: 0.1}, hears: [pair4, pair6, pair1]}
  pair6: {range_difference: {anchor: *floor3, reference: &roof0 [-6, -5, 5], noise: 0.1}, hears: [pair5, pair7, pair2]}
  pair7: {range_difference: {anchor: *roof0, reference: *floor0, noise: 0.1}, hears: [pair6, pair0, pair3]}

design:
  method: kalman             # fixed gains cannot take a range difference

simulation:
  duration: 30               # s of wandering about the hall
