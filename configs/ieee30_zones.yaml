# Fuel cost on 30 buses with prohibited zones.
# Study: Variants of the plain OPF
system: ieee30_zones
objective: cost
algorithms: [mcoa, ocoa, mcoa-signed, mcoa-sqp]
NoGr: 4
NoCoy: 4
NoIter: 250
penalty: 1000
trials: 50
seed: 1
reference: true
