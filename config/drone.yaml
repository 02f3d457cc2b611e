# A drone flies among eight UWB anchors, at the corners of a hall of 12 x 10 x 5 m.
# Each anchor measures one range, and hears the three anchors that it shares an edge of the hall with.
format: 1
name: drone
period: 0.02                 # s between exchanges

plant:
  motion: constant_velocity
  axes: [x, y, z]            # gives the states x, y, z, vx, vy, vz; the outputs are x, y, z
  acceleration: 3.0          # m/s^2 rms, held over each period
  area: {x: [-6, 6], y: [-5, 5], z: [0, 5]}

sensors:                     # metres; two heights, since anchors in one plane cannot tell up from down
  floor0: {range: {anchor: [-6, -5, 0.2], noise: 0.1}, hears: [floor3, floor1, roof0]}
  floor1: {range: {anchor: [6, -5, 0.2], noise: 0.1}, hears: [floor0, floor2, roof1]}
  floor2: {range: {anchor: [6, 5, 0.2], noise: 0.1}, hears: [floor1, floor3, roof2]}
  floor3: {range: {anchor: [-6, 5, 0.2], noise: 0.1}, hears: [floor2, floor0, roof3]}
  roof0: {range: {anchor: [-6, -5, 5], noise: 0.1}, hears: [roof3, roof1, floor0]}
  roof1: {range: {anchor: [6, -5, 5], noise: 0.1}, hears: [roof0, roof2, floor1]}
  roof2: {range: {anchor: [6, 5, 5], noise: 0.1}, hears: [roof1, roof3, floor2]}
  roof3: {range: {anchor: [-6, 5, 5], noise: 0.1}, hears: [roof2, roof0, floor3]}

design:
  method: tracking

simulation:
  duration: 30               # s of wandering about the area
