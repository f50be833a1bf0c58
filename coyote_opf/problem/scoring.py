"""The compiled loops of an evaluation. Both solvers' results go through them."""

import math

from coyote_opf.arrays import Booleans, Floats, Integers
from coyote_opf.powerflow.compiling import compiled, inner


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


@inner
def _polynomial(coefficients: Floats, segment: int, output: float) -> float:
    value = 0.0
    for power in range(coefficients.shape[1] - 1, -1, -1):
        value = value * output + coefficients[segment, power]
    return value


@compiled
def fill_unit_costs(
    outputs_mw: Floats,
    first_segment: Integers,
    ends_mw: Floats,
    coefficients: Floats,
    valves: Floats,
    costs: Floats,
) -> None:
    """Equation 1, with the polynomial of the segment that each output falls in."""
    for row in range(len(outputs_mw)):
        for unit in range(outputs_mw.shape[1]):
            output, segment = outputs_mw[row, unit], first_segment[unit]
            while output > ends_mw[segment]:
                segment += 1
            cost = _polynomial(coefficients, segment, output)
            if output == ends_mw[segment] < math.inf:
                cost = min(cost, _polynomial(coefficients, segment + 1, output))
            if valves[unit, 0]:
                cost += abs(
                    valves[unit, 0] * math.sin(valves[unit, 1] * (valves[unit, 2] - output))
                )
            costs[row, unit] = cost
