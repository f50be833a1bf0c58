# Fuel cost on 57 buses, at the settings of the paper's Table 5.
# Study: The paper
system: ieee57
objective: cost
algorithms: [mcoa, ocoa, mcoa-signed, mcoa-sqp]
NoGr: 4
NoCoy: 4
NoIter: 250
penalty: 10000
trials: 50
seed: 1
reference: true
