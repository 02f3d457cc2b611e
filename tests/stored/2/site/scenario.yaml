format: 1
name: site
period: 0.005
plant: {motion: constant_velocity, axes: [x, y], acceleration: 1.0, inputs: [ux, uy]}
sensors:
  door: {range: {anchor: [0, 0], height: 1, noise: 0.1, reach: 20}, hears: [dock, camera]}
  dock: {range: {anchor: [8, 0], noise: 0.1, bias: 0.2, bias_drift: {size: 0.05, time: 3}}, hears: [door, shelf]}
  shelf: {range: {anchor: [4, 6], noise: 0.1}, hears: [dock, camera]}
  camera: {position: {noise: 0.2}, velocity: {noise: 0.1}, rate: 50, hears: [door, shelf]}
links: {delay: 0.005}
design: {method: kalman, tolerance: 0.5}
