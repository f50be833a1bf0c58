# The largest L-index on 30 buses.
# Study: Variants of the plain OPF
system: ieee30
objective: l_index
algorithms: [mcoa, ocoa, mcoa-signed, mcoa-sqp]
NoGr: 4
NoCoy: 4
NoIter: 100
trials: 50
seed: 1
reference: true
