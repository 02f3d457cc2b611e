# A DC motor with a known voltage.
name: motor
period: 0.01
plant:
  states: [current, speed]
  disturbances: [load]
  inputs: [volts]
  drift: {current: -20*current - 2*speed + 10*volts, speed: 10*current - speed + 2*load}
sensors:
  n1: {measures: {y: current}, noise: 0.05, hears: [n2]}
  n2: {measures: {y: speed}, noise: 0.2, hears: [n1]}
simulation: {inputs: {volts: {sine: {amplitude: 2, frequency: 2}}}}
