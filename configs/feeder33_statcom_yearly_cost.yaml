# The yearly cost of losses and of three STATCOMs.
# Study: Days and outages
system: feeder33_statcom
objective: {loss: 50735, device_cost: 1}   # `loss` is one day's MWh; 139 $/MWh times 365 days
algorithms: [mcoa-sqp, de, pso, ocoa]
evaluations: 10000
trials: 30
seed: 1
