# Fuel cost and a line stability index, with a limit on one corridor.
system: ieee30
objective: {cost: 1, "stability.py:line_index": 100}
constraints: ["stability.py:corridor"]
algorithms: [mcoa-sqp, de]
evaluations: 5000
trials: 10
