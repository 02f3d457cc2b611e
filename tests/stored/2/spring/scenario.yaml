format: 1
name: spring
period: 0.01
plant:
  states: [p, v]
  disturbances: [w, n]
  inputs: {u: {hold: linear}}
  drift: {p: v, v: -p - 0.4*v - p^3 + u + w}
  diffusion: {v: 0.1*p}
  outputs: {p: p, energy: p^2 + v^2}
sensors:
  gauge: {measures: {strain: p + 0.1*p^3 + 0.05*n}, noise: 0.01, hears: [laser]}
  laser: {measures: {speed: v}, noise: 0.05, hears: [gauge]}
design: {method: kalman, region: {radius: 5}}
