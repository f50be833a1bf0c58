system: ieee30_pv
algorithms: [ocoa, {name: mcoa-sqp, label: =ours/1}]
NoIter: 10
trials: 2
reference: true
