# Reactive power dispatch, with 19 controls.
# Figures: Biswas et al., Applied Soft Computing 75, 2019, cases 1a and 2a.
# Study: Reactive power dispatch
extends: ieee30_half_charging.yaml
fixed: {P2: 80, P5: 50, P8: 20, P11: 20, P13: 20}
