# A user's own algorithm against the baselines, all on the same budget.
system: ieee30
algorithms:
  - {name: my_search.py:search, label: mine}
  - de
  - pso
  - mcoa-sqp
trials: 20
reference: true
