"""Replays a control vector with runpf and names every limit that it violates."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, make_dataclass

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.grid.controls import POWER_UNITS
from coyote_opf.grid.parameters import Parameter
from coyote_opf.grid.system import System
from coyote_opf.powerflow.interface import Layout
from coyote_opf.powerflow.solvers import SOLVERS
from coyote_opf.problem.objectives.catalogue import OBJECTIVES
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.scoring.operating_limits import OperatingLimits, Quantity
from coyote_opf.problem.scoring.space import nearest_step
from coyote_opf.problem.scoring.state import State

PRINT_TOLERANCE = 1e-4  # p.u.
_HALF_DIGIT = 5e-5  # the most that printing four decimals changes a value
_SLACK_AGREEMENT_MW = 0.05


@dataclass(frozen=True)
class Violation:
    kind: str
    element: str
    value: float
    limit: float
    excess: float
    unit: str  # of the three figures above
    excess_pu: float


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


# With a field for each objective: None if the system lacks its data, or the power flow diverges.
Verdict: type[Findings] = make_dataclass(
    "Verdict", [(name, float | None) for name in OBJECTIVES], bases=(Findings,), frozen=True
)
Verdict.__module__ = __name__


def audit(
    system: System,
    values: Floats,
    stated_mw: Mapping[str, float],
    tolerance: float | None = None,
    goal: Goal | None = None,
) -> Findings:
    """Without a tolerance, allow for what printing four decimals can do."""
    network, flat = system.network, PRINT_TOLERANCE if tolerance is None else tolerance
    layout, goal = Layout.of(network, whole_state=True), goal or Goal({})
    flows = SOLVERS["pypower"](network, system.controls, layout).solve(values[None, :])
    converged = bool(flows.converged[0])
    passed = list(control_violations(system, values))
    if tolerance is None:
        violations = [v for v in passed if v.excess > _HALF_DIGIT + 1e-12]
    else:
        violations = [v for v in passed if v.excess_pu > tolerance or v.kind.endswith("site")]
    figures: dict[str, float | None] = dict.fromkeys(OBJECTIVES)
    parts: dict[str, dict[str, float]] = {}
    slack, own, rounding_allowed = [], {}, False
    if converged:
        state = State(system, layout, values[None, :], flows.quantities)
        for name, objective in OBJECTIVES.items():
            if not objective.lacks(system):
                figures[name] = float(state.value_of(name)[0])
                parts |= (
                    {name: found} if (found := objective.parts(system, state.unit_mw[0])) else {}
                )
        own = {f.name: float(f(state)[0, 0]) for f in goal.functions if not f.is_constraint}
        for unit in network.slack_units:
            output, stated = float(state.unit_mw[0, unit]), stated_mw.get(network.unit_names[unit])
            agrees = None if stated is None else abs(stated - output) <= _SLACK_AGREEMENT_MW
            slack.append(SlackPower(network.unit_names[unit], output, stated, agrees))
        limited = _limited(system, layout, goal, values[None, :], flows.quantities)[0]
        dependent = list(_limit_violations(system, layout, goal, limited))
        beyond = [(column, v) for column, v in dependent if v.excess_pu > flat]
        if beyond and tolerance is None and (np.round(values, 4) == values).all():
            reach = _rounding_reach(system, layout, goal, values)
            kept = [(column, v) for column, v in beyond if v.excess_pu > reach[column]]
            beyond, rounding_allowed = kept, len(kept) < len(beyond)
        passed += [violation for _, violation in dependent]
        violations += [violation for _, violation in beyond]
    every = {**figures, **own}
    total = sum(w * (every[name] or 0) for name, w in goal.weights.items()) if converged else None
    return Verdict(
        feasible=converged and not violations,
        converged=converged,
        **figures,
        objective=total if goal.weights else None,
        user_objectives=own,
        parts=parts,
        max_violation=max((v.excess_pu for v in passed), default=0.0) if converged else None,
        violations=sorted(violations, key=lambda violation: -violation.excess_pu),
        tolerance=flat,
        rounding_allowed=rounding_allowed,
        slack=slack,
    )


def control_violations(system: System, values: Floats) -> Iterator[Violation]:
    """Controls out of range, off their steps, in a prohibited zone, or at a site not theirs."""
    controls = system.controls
    unit_of = {column: unit for unit, column in controls.setting(Parameter.OUTPUT).items()}
    for column, (control, value) in enumerate(zip(controls.items, values.tolist(), strict=True)):
        inside = min(max(value, control.lower), control.upper)
        nearest = {"control range": inside}
        if control.sites:
            nearest = {"candidate site": min(control.sites, key=lambda site: abs(site - value))}
        elif control.step and inside == value:
            nearest["step"] = nearest_step(value, control.lower, control.upper, control.step)
        elif column in unit_of:
            nearest["prohibited zone"] = _zone_edge(system, unit_of[column], value)
        scale = system.network.base_mva if control.unit in POWER_UNITS else 1.0
        for kind, limit in nearest.items():
            if excess := abs(value - limit):
                yield Violation(
                    kind, control.name, value, float(limit), excess, control.unit, excess / scale
                )
    for column, other in controls.rivals:
        if (site := float(values[column])) == values[other]:
            names = f"{controls.names[other]} and {controls.names[column]}"
            yield Violation("shared site", names, site, site, 1.0, controls.items[column].unit, 1.0)


def largest_control_violation(system: System, batch: Floats) -> Floats:
    """For each row, in p.u."""
    controls, largest = system.controls, np.zeros(len(batch))
    has_zones = any(curves.prohibited_mw for curves in system.curves)
    has_gaps = has_zones or controls.step.any() or bool(controls.sited)
    out_of_range = ((batch < controls.lower) | (batch > controls.upper)).any(axis=1)
    for row in np.flatnonzero(out_of_range | has_gaps):  # the other rows need no slow look
        found = control_violations(system, batch[row])
        largest[row] = max((violation.excess_pu for violation in found), default=0.0)
    return largest


def _zone_edge(system: System, unit: int, output_mw: float) -> float:
    """The nearer end of the zone that the output is in; the output itself if it is in none."""
    for zone in system.curves[unit].prohibited_mw:
        if zone[0] < output_mw < zone[1]:
            return min(zone, key=lambda edge: abs(edge - output_mw))
    return output_mw


def _limited(
    system: System, layout: Layout, goal: Goal, values: Floats, quantities: Floats
) -> Floats:
    """The quantities that have limits, then the columns of the users' constraints."""
    state = State(system, layout, values, quantities)
    own = [constraint(state) for constraint in goal.constraints]
    return np.hstack([quantities[:, : layout.columns.loss], *own])


def _limit_violations(
    system: System, layout: Layout, goal: Goal, limited: Floats
) -> Iterator[tuple[int, Violation]]:
    limits, slack_units = OperatingLimits(system, layout), system.network.slack_units
    own = [
        Quantity("constraint", f"{function.name}, column {column + 1}", "", 1.0)
        for function in goal.constraints
        for column in range(function.columns or 1)
    ]
    bounds = np.vstack([limits.bounds, *[[-np.inf, 0]] * len(own)])
    for column, (kind, element, unit, scale) in enumerate(limits.quantities() + own):
        value = float(limited[column]) * scale
        nearest = {kind: float(np.clip(value, *bounds[column] * scale))}
        if column < len(slack_units):
            nearest["prohibited zone"] = _zone_edge(system, slack_units[column], value)
        for name, limit in nearest.items():
            if excess := abs(value - limit):
                yield column, Violation(name, element, value, limit, excess, unit, excess / scale)


def _rounding_reach(system: System, layout: Layout, goal: Goal, values: Floats) -> Floats:
    """How far each quantity can move when the controls are rounded to four decimals.

    Reactive power is so sensitive to set points that a flat tolerance would either fail honest
    tables or pass real voltage violations. Rounding errors are independent and uniform, so this
    is three standard deviations of their sum, and never more than their worst case.
    """
    nearby = values + _HALF_DIGIT * np.eye(len(values) + 1, len(values), k=-1)
    exact = system.controls.sited
    nearby[:, exact] = values[exact]
    flows = SOLVERS["batched"](system.network, system.controls, layout).solve(nearby)
    solved = np.where(flows.converged, np.arange(len(nearby)), 0)
    limited = _limited(system, layout, goal, nearby[solved], flows.quantities[solved])
    moves = limited[1:] - limited[0]
    return np.minimum(np.abs(moves).sum(axis=0), np.sqrt(3) * np.linalg.norm(moves, axis=0))
