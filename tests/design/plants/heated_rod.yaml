# A rod in eight pieces, heated at two places.
name: heated_rod
period: 0.05
plant:
  states: [T1, T2, T3, T4, T5, T6, T7, T8]
  disturbances: [w1, w2]
  drift:
    T1: 2*T2 - 4*T1
    T2: 2*T1 + 2*T3 - 4*T2 + w1
    T3: 2*T2 + 2*T4 - 4*T3
    T4: 2*T3 + 2*T5 - 4*T4
    T5: 2*T4 + 2*T6 - 4*T5
    T6: 2*T5 + 2*T7 - 4*T6
    T7: 2*T6 + 2*T8 - 4*T7 + w2
    T8: 2*T7 - 4*T8
sensors:
  n1: {measures: {y: T2}, noise: 0.1, hears: [n3]}
  n2: {measures: {y: T5}, noise: 0.1, hears: [n1]}
  n3: {measures: {y: T7}, noise: 0.1, hears: [n2]}
simulation: {initial_state: {T4: 1}}
