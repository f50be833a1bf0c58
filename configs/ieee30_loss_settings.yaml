# Power loss on 30 buses at the three settings of the paper's Table 2, until 50 succeed.
# Study: The paper
system: ieee30
objective: loss
algorithms:
  - {name: ocoa, label: ocoa-3x3, NoGr: 3, NoCoy: 3}
  - {name: mcoa, label: mcoa-3x3, NoGr: 3, NoCoy: 3}
  - {name: mcoa-signed, label: mcoa-signed-3x3, NoGr: 3, NoCoy: 3}
  - {name: mcoa-sqp, label: mcoa-sqp-3x3, NoGr: 3, NoCoy: 3}
  - {name: ocoa, label: ocoa-3x4, NoGr: 3, NoCoy: 4}
  - {name: mcoa, label: mcoa-3x4, NoGr: 3, NoCoy: 4}
  - {name: mcoa-signed, label: mcoa-signed-3x4, NoGr: 3, NoCoy: 4}
  - {name: mcoa-sqp, label: mcoa-sqp-3x4, NoGr: 3, NoCoy: 4}
  - {name: ocoa, label: ocoa-4x4, NoGr: 4, NoCoy: 4}
  - {name: mcoa, label: mcoa-4x4, NoGr: 4, NoCoy: 4}
  - {name: mcoa-signed, label: mcoa-signed-4x4, NoGr: 4, NoCoy: 4}
  - {name: mcoa-sqp, label: mcoa-sqp-4x4, NoGr: 4, NoCoy: 4}
NoIter: 100
penalty: 1000
trials: 50
max_trials: 500
seed: 1
reference: true
