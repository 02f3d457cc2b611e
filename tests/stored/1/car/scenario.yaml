# A car circles a test track. It carries a slow GNSS receiver and a velocity sensor, and four
# roadside units measure their range to it, each at its own rate.
format: 1
name: car
period: 0.05                 # s between exchanges

plant:
  motion: constant_acceleration
  axes: [x, y]               # gives the states x, y, vx, vy, ax, ay; the outputs are x, y
  jerk: 3.0                  # m/s^3 rms, held over each period
  area: {x: [-60, 60], y: [-40, 40]}

sensors:                     # metres and seconds; `rate` is in Hz, and by default one reading a period
  gnss:
    position: {noise: 1.5}
    rate: 5
    hears: [odometry, north, south]
  odometry:
    velocity: {noise: 0.3}   # along the world's axes
    hears: [gnss, east, west]
  north:
    range: {anchor: [0, 45], height: 4, noise: 0.3}
    rate: 10
    hears: [west, east, gnss]
  east:
    range: {anchor: [65, 0], height: 4, noise: 0.3}
    hears: [north, south, odometry]
  south:
    range: {anchor: [0, -45], height: 4, noise: 0.3}
    rate: 10
    hears: [east, west, gnss]
  west:
    range: {anchor: [-65, 0], height: 4, noise: 0.3}
    hears: [south, north, odometry]

links:
  loss: 0.1                  # the design expects this share of messages to be lost

design:
  method: tracking

simulation:
  duration: 60               # s of wandering about the area
