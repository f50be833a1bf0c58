"""The limits that a solution passes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.grid.controls import POWER_UNITS
from coyote_opf.grid.parameters import Parameter
from coyote_opf.grid.system import System
from coyote_opf.powerflow.interface import Layout
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.scoring.operating_limits import OperatingLimits, Quantity
from coyote_opf.problem.scoring.space import nearest_step
from coyote_opf.problem.scoring.state import State


@dataclass(frozen=True)
class Violation:
    kind: str
    element: str
    value: float
    limit: float
    excess: float
    unit: str  # of the three figures above
    excess_pu: float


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


def limited_quantities(
    system: System, layout: Layout, goal: Goal, values: Floats, quantities: Floats
) -> Floats:
    """The quantities that have limits, then the columns of the users' constraints."""
    state = State(system, layout, values, quantities)
    own = [constraint(state) for constraint in goal.constraints]
    return np.hstack([quantities[:, : layout.columns.loss], *own])


def limit_violations(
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
