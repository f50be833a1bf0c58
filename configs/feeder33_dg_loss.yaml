# Loss with three distributed generators.
# Study: Siting of devices
system: feeder33_dg
objective: loss
algorithms: [mcoa-sqp, de, pso, ocoa]
evaluations: 10000
trials: 30
seed: 1
