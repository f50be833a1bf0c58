# An experiment for coyote-opf. Only `system` is required; `coyote-opf list` shows the choices.

# A bundled system, a system YAML, a case file (.m, .mat or .py), or a PYPOWER case name.
# Paths are relative to this file.
system: ieee30

# A name such as cost or loss, or weights such as {cost: 1, loss: 40}.
objective: cost
# objective: {cost: 1, "mine.py:stability": 100}   # your own, as functions of the solved state
# constraints: ["mine.py:corridor"]
# objectives: [cost, loss]   # instead: a Pareto front, by mcoa-sqp or nsga2

algorithms:
  - mcoa-sqp        # ours, and recommended
  - mcoa            # the paper's, as printed
  - ocoa
  # - {name: ocoa, label: ocoa-3x3, NoGr: 3, NoCoy: 3}
  # - {name: de, population: 50}
  # - {name: "my_search.py:search", options: {step: 0.3}}
  # - {name: "mealpy.swarm_based.GWO:OriginalGWO", population: 30}
  # - {name: "pymoo.algorithms.soo.nonconvex.ga:GA"}
  # - {name: my_algorithm.m, population: 30}   # MATLAB code, run in GNU Octave

# The power flows that every algorithm may use in a trial. On your own grid, give mcoa-sqp 100 for
# each control. Instead, you may give the paper's three settings: NoGr (groups), NoCoy (coyotes in
# each group) and NoIter (iterations).
evaluations: 3000

trials: 50
seed: 1

# max_trials: 200   # go on until `trials` have succeeded or this many have run
# penalty: 1000     # the factor on squared violations; the default suits the system
# tolerance: 1.0e-6 # p.u.; how far past a limit still counts as feasible
# reactive_limits: enforce   # hold a generator at its reactive limit, and let its voltage go
# solver: pypower   # send every evaluation through runpf
# reference: true   # also solve with IPOPT, and report each gap to it
# bound: true       # also prove a lower bound, and report each gap to it
