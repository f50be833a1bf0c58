# Cost with six FACTS devices.
# Study: Siting of devices
system: ieee30_facts
objective: cost
algorithms: [mcoa-sqp, de, pso, ocoa]
evaluations: 30000
trials: 30
seed: 1
