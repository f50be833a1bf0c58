# The Pareto front of cost, loss and emission.
# Study: Several objectives
system: ieee30_half_charging
objectives: [cost, loss, emission]
front: {size: 300, ideal: [800, 3, 0.204], worst: [970, 9.1, 0.37]}
algorithms: [mcoa-sqp, nsga2, nsga3]
evaluations: 100000
trials: 10
seed: 1
reference: true
