# The 30-bus system with half the line charging, and emission data.
# Figures: Biswas et al., Soft Computing 24, 2020.
# Study: Several objectives
case: ieee30_half_charging.m
taps:
  - {branches: [11, 12, 15, 36], range: [0.9, 1.1]}
shunts:
  - {buses: [10, 12, 15, 17, 20, 21, 23, 24, 29], range: [0, 5]}
generators:
  - {bus: 1, emission: [0.04091, -0.05554, 0.0649, 0.0002, 2.857]}
  - {bus: 2, emission: [0.02543, -0.06047, 0.05638, 0.0005, 3.333]}
  - {bus: 5, emission: [0.04258, -0.05094, 0.04586, 0.000001, 8]}
  - {bus: 8, emission: [0.05326, -0.0355, 0.0338, 0.002, 2]}
  - {bus: 11, emission: [0.04258, -0.05094, 0.04586, 0.000001, 8]}
  - {bus: 13, emission: [0.06131, -0.05555, 0.05151, 0.00001, 6.667]}
