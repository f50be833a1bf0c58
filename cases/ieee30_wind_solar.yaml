# Two wind farms and a solar plant at their expected costs, with 11 controls.
# Figures: Biswas et al., Energy Conversion and Management 148, 2017.
# Study: Wind and solar
extends: ieee30
load_voltage: [0.95, 1.05]
shunts:
  - {buses: [5, 24], range: [0, 5]}
fixed: {T11: 1, T12: 1, T15: 1, T36: 1, Qc5: 0.19, Qc24: 0.04}
generators:
  - bus: 1
    active: [50, 140]
    reactive: [-20, 150]
    valve_point: {amplitude: 18, frequency: 0.037}
    emission: [0.04091, -0.05554, 0.0649, 0.0002, 6.667]
  - bus: 2
    reactive: [-20, 60]
    valve_point: {amplitude: 16, frequency: 0.038}
    emission: [0.02543, -0.06047, 0.05638, 0.0005, 3.333]
  - bus: 8
    reactive: [-15, 40]
    cost: [0, 3.25, 0.00834]
    valve_point: {amplitude: 12, frequency: 0.045}
    emission: [0.05326, -0.0355, 0.0338, 0.002, 2]
  - bus: 5
    reactive: [-30, 35]
    wind: {rating: 75, scale: 9, shape: 2, speeds: [3, 16, 25], direct: 1.6, reserve: 3, penalty: 1.5}
  - bus: 11
    reactive: [-25, 30]
    wind: {rating: 60, scale: 10, shape: 2, speeds: [3, 16, 25], direct: 1.75, reserve: 3, penalty: 1.5}
  - bus: 13
    reactive: [-20, 25]
    solar: {rating: 50, mu: 6, sigma: 0.6, standard: 800, knee: 120, capped: false, direct: 1.6, reserve: 3, penalty: 1.5}
