# The sum of |V - 1| over the load buses, on 30 buses.
# Study: Variants of the plain OPF
system: ieee30
objective: voltage_deviation
algorithms: [mcoa, ocoa, mcoa-signed, mcoa-sqp]
NoGr: 4
NoCoy: 4
NoIter: 100
trials: 50
seed: 1
reference: true
