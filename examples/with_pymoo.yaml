# A class of pymoo's needs no code. Operators are objects, so choosing them takes a subclass.
system: ieee30
algorithms:
  - {name: "pymoo.algorithms.soo.nonconvex.ga:GA", label: ga, population: 40}
  - {name: "with_pymoo.py:WideGA", label: wide, options: {eta: 3}}
evaluations: 3000
trials: 10
