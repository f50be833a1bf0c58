# Fuel cost on 118 buses, at the settings of the paper's Table 7.
# Study: The paper
system: ieee118
objective: cost
algorithms: [mcoa, ocoa, mcoa-signed, mcoa-sqp]
NoGr: 5
NoCoy: 5
NoIter: 300
penalty: 100000
trials: 50
seed: 1
reference: true
