# Fuel cost on 30 buses, at the settings of the paper's Table 3.
# Study: The paper
system: ieee30
objective: cost
algorithms: [mcoa, ocoa, mcoa-signed, mcoa-sqp]
NoGr: 4
NoCoy: 4
NoIter: 100
penalty: 1000
trials: 50
seed: 1
reference: true
