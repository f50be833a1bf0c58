# Power loss on 30 buses with a photovoltaic plant to site (the paper's section 5.1.2).
# Study: The paper
system: ieee30_pv
objective: loss
algorithms: [mcoa, ocoa, mcoa-signed, mcoa-sqp]
NoGr: 4
NoCoy: 4
NoIter: 100
penalty: 1000
trials: 50
seed: 1
reference: true
