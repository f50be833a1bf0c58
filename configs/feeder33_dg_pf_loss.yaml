# Loss with three generators and their power factors.
# Study: Siting of devices
system: feeder33_dg_pf
objective: loss
algorithms: [mcoa-sqp, de, pso, ocoa]
evaluations: 10000
trials: 30
seed: 1
