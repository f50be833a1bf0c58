"""The compiled loops of an evaluation. Both solvers' results go through them."""

import math

from coyote_opf.arrays import Booleans, Floats
from coyote_opf.powerflow.compiling import compiled


@compiled
def score_limits(
    quantities: Floats,
    converged: Booleans,
    bounds: Floats,
    from_flow: int,
    to_flow: int,
    zones: Floats,
    scores: Floats,
) -> None:
    """Each candidate's largest violation, their sum, and the sum of their squares."""
    branches = to_flow - from_flow
    for row in range(len(quantities)):
        values = quantities[row]
        largest = total = squares = 0.0
        for column in range(len(bounds) - branches):
            # Equation 32 has one term a branch, so its two ends count once, by the larger.
            index = column + branches if column >= to_flow else column
            value = values[index]
            if from_flow <= index < to_flow:
                value = max(value, values[index + branches])
            excess = max(bounds[index, 0] - value, value - bounds[index, 1], 0.0)
            largest, total, squares = max(largest, excess), total + excess, squares + excess**2
        for zone in range(len(zones)):
            value = values[int(zones[zone, 0])]
            excess = max(min(value - zones[zone, 1], zones[zone, 2] - value), 0.0)
            largest, total, squares = max(largest, excess), total + excess, squares + excess**2
        if not converged[row]:
            largest = total = squares = math.inf
        scores[0, row], scores[1, row], scores[2, row] = largest, total, squares
