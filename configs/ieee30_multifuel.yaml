# Fuel cost on 30 buses with multiple fuels.
# Study: Variants of the plain OPF
system: ieee30_multifuel
objective: cost
algorithms: [mcoa, ocoa, mcoa-signed, mcoa-sqp]
NoGr: 4
NoCoy: 4
NoIter: 250
penalty: 1000
trials: 50
seed: 1
reference: true
