# One function, with two values of its option.
system: ieee30
algorithms:
  - {name: "with_scipy.py:search", label: powell}
  - {name: "with_scipy.py:search", label: nelder-mead, options: {method: Nelder-Mead}}
evaluations: 3000
trials: 10
