# Expected cost with wind and solar.
# Study: Wind and solar
system: ieee30_wind_solar
objective: cost
algorithms: [mcoa-sqp, de, pso, ocoa]
evaluations: 24000
trials: 30
seed: 1
reference: true
