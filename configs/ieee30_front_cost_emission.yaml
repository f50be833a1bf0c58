# The Pareto front of cost and emission.
# Study: Several objectives
system: ieee30_half_charging
objectives: [cost, emission]
front: {size: 200, ideal: [800, 0.204], worst: [950, 0.37]}
algorithms: [mcoa-sqp, nsga2, nsga3]
evaluations: 100000
trials: 10
seed: 1
reference: true
