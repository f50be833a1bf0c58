"""Replays control vectors with runpf and names every limit that they violate."""

from collections.abc import Mapping
from dataclasses import dataclass, make_dataclass
from functools import cached_property

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.grid.solution_file.solution import Solution
from coyote_opf.grid.system import System
from coyote_opf.powerflow.interface import Layout, Solver
from coyote_opf.powerflow.solvers import SOLVERS
from coyote_opf.problem.auditing.printed import WEIGHTED_SUM, Comparison, compare
from coyote_opf.problem.auditing.violations import (
    Violation,
    control_violations,
    limit_violations,
    limited_quantities,
)
from coyote_opf.problem.objectives.catalogue import OBJECTIVES
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.scoring.state import State

PRINT_TOLERANCE = 1e-4  # p.u.
_HALF_DIGIT = 5e-5  # the most that printing four decimals changes a value
_DECIMALS = range(4, 8)  # rounding to fewer is no excuse, and to more needs none
_SLACK_AGREEMENT_MW = 0.05


@dataclass(frozen=True)
class SlackPower:
    unit: str
    computed_mw: float
    stated_mw: float | None
    agrees: bool | None


@dataclass(frozen=True)
class Findings:
    feasible: bool
    converged: bool
    objective: float | None  # the weighted sum, if one was named
    user_objectives: dict[str, float]
    parts: dict[str, dict[str, float]]  # of the objectives that have them
    max_violation: float | None  # p.u., tolerated ones included
    violations: list[Violation]
    tolerance: float
    rounding_allowed: bool  # some limit is passed by more, but by no more than rounding explains
    slack: list[SlackPower]
    printed: list[Comparison]
    too_few_digits: bool  # infeasible, but by no more than the table's coarser rounding explains


# With a field for each objective: None if the system lacks its data, or the power flow diverges.
Verdict: type[Findings] = make_dataclass(
    "Verdict", [(name, float | None) for name in OBJECTIVES], bases=(Findings,), frozen=True
)
Verdict.__module__ = __name__


@dataclass(frozen=True)
class Audited:
    """One solution among those of a file."""

    name: str
    problems: list[str]  # why it has no verdict
    verdict: Findings | None


def audit(
    system: System,
    values: Floats,
    tolerance: float | None = None,
    goal: Goal | None = None,
) -> Findings:
    return Auditor(system, tolerance, goal).audit(Solution(values))


class Auditor:
    """Without a tolerance, it allows for what printing four or more decimals can do."""

    def __init__(self, system: System, tolerance: float | None, goal: Goal | None) -> None:
        self._system, self._tolerance, self._goal = system, tolerance, goal or Goal({})
        self._layout = Layout.of(system.network, whole_state=True)
        self._runpf = SOLVERS["pypower"](system.network, system.controls, self._layout)
        self._objectives = [name for name, one in OBJECTIVES.items() if not one.lacks(system)]

    def audit(self, solution: Solution) -> Findings:
        system, layout, goal, tolerance = self._system, self._layout, self._goal, self._tolerance
        values, flat = solution.values, PRINT_TOLERANCE if tolerance is None else tolerance
        flows = self._runpf.solve(values[None, :])
        converged = bool(flows.converged[0])
        passed = list(control_violations(system, values))
        if tolerance is None:
            violations = [v for v in passed if v.excess > _HALF_DIGIT + 1e-12]
        else:
            violations = [v for v in passed if v.excess_pu > tolerance or v.kind.endswith("site")]
        figures: dict[str, float] = {}
        moves: dict[str, float] = {}
        parts: dict[str, dict[str, float]] = {}
        slack, rounding_allowed, too_few_digits = [], False, False
        if converged:
            state = State(system, layout, values[None, :], flows.quantities)
            figures = {name: float(value[0]) for name, value in self._figures(state).items()}
            for name in self._objectives:
                if found := OBJECTIVES[name].parts(system, state.unit_mw[0]):
                    parts[name] = found
            slack = self._slack(state, solution.slack_mw)
            limited = limited_quantities(system, layout, goal, values[None, :], flows.quantities)
            dependent = list(limit_violations(system, layout, goal, limited[0]))
            beyond = [(column, v) for column, v in dependent if v.excess_pu > flat]
            errors = [10.0**-n / 2 for n in _DECIMALS if (np.round(values, n) == values).all()]
            if beyond and tolerance is None and errors:
                reach, _ = self._rounding_reach(values, np.full(len(values), errors[0]))
                kept = [(column, v) for column, v in beyond if v.excess_pu > reach[column]]
                beyond, rounding_allowed = kept, len(kept) < len(beyond)
            digits = solution.last_digits
            if digits is not None and digits.max() > 1e-9 and (solution.printed or beyond):
                on_steps = system.controls.step >= digits  # so printed without error
                reach, moves = self._rounding_reach(values, np.where(on_steps, 0, digits / 2))
                explained = all(v.excess_pu <= reach[column] for column, v in beyond)
                too_few_digits = bool(beyond) and explained and not violations
            passed += [violation for _, violation in dependent]
            violations += [violation for _, violation in beyond]
        return Verdict(
            feasible=converged and not violations,
            converged=converged,
            **{name: figures.get(name) for name in OBJECTIVES},
            objective=figures.get(WEIGHTED_SUM),
            user_objectives={f.name: figures[f.name] for f in goal.functions if f.name in figures},
            parts=parts,
            max_violation=max((v.excess_pu for v in passed), default=0.0) if converged else None,
            violations=sorted(violations, key=lambda violation: -violation.excess_pu),
            tolerance=flat,
            rounding_allowed=rounding_allowed,
            slack=slack,
            printed=[compare(p, figures, moves, system.network.base_mva) for p in solution.printed],
            too_few_digits=too_few_digits,
        )

    def _figures(self, state: State) -> dict[str, Floats]:
        figures = {name: state.value_of(name) for name in self._objectives}
        figures |= {f.name: f(state)[:, 0] for f in self._goal.functions if not f.is_constraint}
        if terms := [weight * figures[name] for name, weight in self._goal.weights.items()]:
            figures[WEIGHTED_SUM] = np.sum(terms, axis=0)
        return figures

    def _slack(self, state: State, stated_mw: Mapping[str, float]) -> list[SlackPower]:
        network, slack = self._system.network, []
        for unit in network.slack_units:
            output, stated = float(state.unit_mw[0, unit]), stated_mw.get(network.unit_names[unit])
            agrees = None if stated is None else abs(stated - output) <= _SLACK_AGREEMENT_MW
            slack.append(SlackPower(network.unit_names[unit], output, stated, agrees))
        return slack

    @cached_property
    def _batched(self) -> Solver:
        return SOLVERS["batched"](self._system.network, self._system.controls, self._layout)

    def _rounding_reach(self, values: Floats, errors: Floats) -> tuple[Floats, dict[str, float]]:
        """How far each limited quantity, and each objective, can move with such errors.

        Reactive power is so sensitive to set points that a flat tolerance would either fail honest
        tables or pass real voltage violations.
        """
        system, layout = self._system, self._layout
        # Inwards from an upper limit, past which a power factor has no meaning.
        errors = np.where(values + errors > system.controls.upper, -errors, errors)
        errors[system.controls.sited] = 0
        nearby = values + errors * np.eye(len(values) + 1, len(values), k=-1)
        flows = self._batched.solve(nearby)
        solved = np.where(flows.converged, np.arange(len(nearby)), 0)
        batch = nearby[solved], flows.quantities[solved]
        figures = self._figures(State(system, layout, *batch))
        limited = limited_quantities(system, layout, self._goal, *batch)
        return _reach(limited), {name: float(_reach(value)) for name, value in figures.items()}


def _reach(samples: Floats) -> Floats:
    """Three standard deviations of a sum of independent, uniform errors; at most its worst case."""
    moves = samples[1:] - samples[0]
    return np.minimum(np.abs(moves).sum(axis=0), np.sqrt(3) * np.linalg.norm(moves, axis=0))
