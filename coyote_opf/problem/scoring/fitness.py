"""Equations 27 to 32, compiled. Both solvers' results go through it."""

import math
from typing import NamedTuple

import numpy as np

from coyote_opf.arrays import Booleans, Floats, Integers
from coyote_opf.powerflow.compiling import compiled, inner

OBJECTIVE, VIOLATION, TOTAL_VIOLATION, FITNESS = range(4)  # the rows of the scores

Tally = tuple[float, float, float]  # the largest violation, their sum, and that of their squares


class ScoringRules(NamedTuple):
    weights: Floats
    penalty: float
    bounds: Floats  # of each limited quantity
    from_flow: int
    to_flow: int
    zones: Floats  # the column, start and end of each of the slack units'
    reached: Integers  # a column of a row, and that of the quantities which replaces it
    scenarios: int
    columns: Integers  # of a candidate's controls, by period


@compiled
def score(
    rules: ScoringRules,
    converged: Booleans,
    quantities: Floats,
    objectives: Floats,
    constraints: Floats,
    scores: Floats,
) -> None:
    """`converged` and `quantities` have a row for each scenario, the rest one for each candidate.

    `constraints` are the user's and those between periods. A candidate has diverged if any of its
    scenarios has, and its `objectives` then become infinite.
    """
    for candidate in range(len(objectives)):
        is_solved, tally, objective = True, (0.0, 0.0, 0.0), 0.0
        for row in range(candidate * rules.scenarios, (candidate + 1) * rules.scenarios):
            is_solved &= converged[row]
            tally = _with_violations(tally, rules, quantities, row)
        for column in range(constraints.shape[1]):
            tally = _with(tally, constraints[candidate, column])
        for index in range(len(rules.weights)):
            objectives[candidate, index] = objectives[candidate, index] if is_solved else math.inf
            objective += rules.weights[index] * objectives[candidate, index]
        scores[OBJECTIVE, candidate] = objective
        scores[FITNESS, candidate] = objective + rules.penalty * tally[2]
        scores[VIOLATION, candidate], scores[TOTAL_VIOLATION, candidate] = tally[0], tally[1]
        for index in range(0 if is_solved else len(scores)):
            scores[index, candidate] = math.inf


@compiled
def take_reached(
    rules: ScoringRules, converged: Booleans, quantities: Floats, values: Floats
) -> None:
    """Put the voltages that the intact grid reached in place of the set points."""
    reached, periods = rules.reached, len(rules.columns)
    for candidate in range(len(values) if len(reached) else 0):
        for period in range(periods):
            row = candidate * rules.scenarios + period * (rules.scenarios // periods)
            for index in range(len(reached) if converged[row] else 0):
                column = rules.columns[period, reached[index, 0]]
                values[candidate, column] = quantities[row, reached[index, 1]]


@inner
def _with_violations(tally: Tally, rules: ScoringRules, quantities: Floats, row: int) -> Tally:
    bounds, branches = rules.bounds, rules.to_flow - rules.from_flow
    for first, end in ((0, rules.from_flow), (rules.to_flow + branches, len(bounds))):
        for column in range(np.uint64(first), np.uint64(end)):
            value = quantities[row, column]
            tally = _with(tally, _larger(bounds[column, 0] - value, value - bounds[column, 1]))
    # Equation 32 has one term a branch, so its two ends count once, by the larger.
    for column in range(np.uint64(rules.from_flow), np.uint64(rules.to_flow)):
        value = _larger(quantities[row, column], quantities[row, column + np.uint64(branches)])
        tally = _with(tally, value - bounds[column, 1])
    for zone in range(len(rules.zones)):
        value = quantities[row, int(rules.zones[zone, 0])]
        tally = _with(tally, min(value - rules.zones[zone, 1], rules.zones[zone, 2] - value))
    return tally


@inner
def _with(tally: Tally, beyond: float) -> Tally:
    if not beyond > 0:
        return tally
    return _larger(beyond, tally[0]), tally[1] + beyond, tally[2] + beyond * beyond


@inner
def _larger(first: float, second: float) -> float:
    """One instruction, unlike `max`, which also looks for NaN."""
    return first if first > second else second
