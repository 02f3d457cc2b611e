# A motor that drives a link through a spring.
name: flexible_joint
period: 0.005
plant:
  states: [qm, wm, ql, wl]
  disturbances: [w]
  inputs: [u]
  drift: {qm: wm, wm: 48.6*(ql - qm) - 1.25*wm + 21.6*u, ql: wl, wl: 19.5*(qm - ql) - 3.33*ql + w}
sensors:
  n1: {measures: {y: qm}, noise: 0.01, hears: [n3]}
  n2: {measures: {y: wm}, noise: 0.05, hears: [n1]}
  n3: {measures: {y: wl}, noise: 0.05, hears: [n2]}
simulation: {initial_state: {ql: 0.2}, inputs: {u: {sine: {amplitude: 0.1, frequency: 1}}}}
