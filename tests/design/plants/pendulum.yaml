# A pendulum that swings far.
name: pendulum
period: 0.01
plant:
  states: [th, om]
  disturbances: [w]
  drift: {th: om, om: -9.81*sin(th) - 0.1*om + 0.3*w}
sensors:
  n1: {measures: {y: th}, noise: 0.05, hears: [n3]}
  n2: {measures: {y: om}, noise: 0.05, hears: [n1]}
  n3: {measures: {y: th}, noise: 0.1, hears: [n2]}
simulation: {duration: 10, initial_state: {th: 2.5}}
