# Sites and sizes of six FACTS devices, beside two wind farms, with 27 controls.
# Figures: Biswas et al., Neural Computing and Applications 33, 2021.
# Study: Siting of devices
case: ieee30_half_charging.m
taps:
  - {branches: [11, 12, 15, 36], range: [0.9, 1.1], step: 0.02}
generators:
  - {bus: 1, valve_point: {amplitude: 18, frequency: 0.037}}
  - {bus: 2, valve_point: {amplitude: 16, frequency: 0.038}}
  - {bus: 8, valve_point: {amplitude: 12, frequency: 0.045}}
  - {bus: 13, valve_point: {amplitude: 13.5, frequency: 0.041}}
  - bus: 5
    reactive: [-30, 35]
    wind: {rating: 75, scale: 9, shape: 2, speeds: [3, 16, 25], direct: 1.6, reserve: 3, penalty: 1.5}
  - bus: 11
    reactive: [-25, 30]
    wind: {rating: 60, scale: 10, shape: 2, speeds: [3, 16, 25], direct: 1.75, reserve: 3, penalty: 1.5}
devices:
  - {kind: svc, count: 2, range: [-10, 10]}
  - {kind: tcsc, count: 2, range: [0, 0.5]}
  - {kind: tcps, count: 2, range: [-5, 5]}
