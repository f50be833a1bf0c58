# Expected cost plus a carbon tax of 20 $/t with wind and solar.
# Study: Wind and solar
system: ieee30_wind_solar
objective: {cost: 1, emission: 20}
algorithms: [mcoa-sqp, de, pso, ocoa]
evaluations: 24000
trials: 30
seed: 1
reference: true
