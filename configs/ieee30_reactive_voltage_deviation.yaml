# Voltage deviation with every P fixed.
# Study: Reactive power dispatch
system: ieee30_reactive
objective: voltage_deviation
algorithms: [mcoa-sqp, de, pso, ocoa]
evaluations: 30000
trials: 30
seed: 1
reference: true
