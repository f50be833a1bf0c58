# Loss with every P fixed.
# Study: Reactive power dispatch
system: ieee30_reactive
objective: loss
algorithms: [mcoa-sqp, de, pso, ocoa]
evaluations: 30000
trials: 30
seed: 1
reference: true
