system: ieee30_emission
objectives: [cost, loss, emission]
front: {size: 5}
algorithms: [mcoa-sqp, {name: nsga2, population: 20, reactive_limits: enforce}]
evaluations: 2000
trials: 2
reference: true
