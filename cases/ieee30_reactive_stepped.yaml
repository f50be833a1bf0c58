# Reactive power dispatch with stepped taps and compensators.
# Figures: Biswas et al., Applied Soft Computing 75, 2019, cases 1 and 2.
# Study: Reactive power dispatch
extends: ieee30_half_charging.yaml
taps:
  - {branches: [11, 12, 15, 36], range: [0.9, 1.1], step: 0.02}
shunts:
  - {buses: [10, 12, 15, 17, 20, 21, 23, 24, 29], range: [0, 5], step: 0.2}
fixed: {P2: 75, P5: 40, P8: 30, P11: 25, P13: 30}
