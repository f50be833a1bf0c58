# The 30-bus system of most recent papers: load voltages up to 1.05 p.u.
# Figures: Biswas et al., Engineering Applications of Artificial Intelligence 68, 2018.
# Study: Variants of the plain OPF
extends: ieee30
load_voltage: [0.95, 1.05]
generators:
  - {bus: 1, reactive: [-20, 150], emission: [0.04091, -0.05554, 0.0649, 0.0002, 2.857]}
  - {bus: 2, reactive: [-20, 60], emission: [0.02543, -0.06047, 0.05638, 0.0005, 3.333]}
  - {bus: 5, reactive: [-15, 62.5], emission: [0.04258, -0.05094, 0.04586, 0.000001, 8]}
  - {bus: 8, reactive: [-15, 48.7], emission: [0.05326, -0.0355, 0.0338, 0.002, 2], cost: [0, 3.25, 0.00834]}
  - {bus: 11, reactive: [-10, 40], emission: [0.04258, -0.05094, 0.04586, 0.000001, 8]}
  - {bus: 13, reactive: [-15, 44.7], emission: [0.06131, -0.05555, 0.05151, 0.00001, 6.667]}
