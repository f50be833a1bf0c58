# Fuel cost with load voltages up to 1.05 p.u.
# Study: Variants of the plain OPF
system: ieee30_strict
objective: cost
algorithms: [mcoa-sqp, de, pso, ocoa]
evaluations: 30000
trials: 30
seed: 1
reference: true
