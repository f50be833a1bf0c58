# Voltage deviation with every P fixed, and steps.
# Study: Reactive power dispatch
system: ieee30_reactive_stepped
objective: voltage_deviation
algorithms: [mcoa-sqp, de, pso, ocoa]
evaluations: 30000
trials: 30
seed: 1
