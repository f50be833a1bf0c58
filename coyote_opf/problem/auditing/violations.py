"""The limits that a solution violates."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from coyote_opf.arrays import Floats, plain
from coyote_opf.grid.controls import POWER_UNITS
from coyote_opf.grid.parameters import Parameter
from coyote_opf.grid.switches import radial_faults
from coyote_opf.grid.system import System
from coyote_opf.powerflow.interface import Layout
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.scoring.coupling import coupling_of, excesses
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
    period: int | None = None  # from 1
    outage: int | None = None  # the branch that is lost


def control_violations(system: System, values: Floats) -> Iterator[Violation]:
    """Controls out of range, off their steps, in a prohibited zone, or at a site not theirs; and
    switches that leave the network not radial."""
    controls = system.controls
    outputs = controls.setting(Parameter.OUTPUT).items()
    unit_of = {own: unit for unit, first in outputs for own in controls.columns[:, first].tolist()}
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
    faults = (
        radial_faults(system.network, values[controls.opened].tolist()) if controls.opened else {}
    )
    for kind, elements in faults.items():
        yield Violation(kind, elements, 1.0, 0.0, 1.0, "", 1.0)
    for column, other in controls.rivals:
        if (site := float(values[column])) == values[other]:
            names = f"{controls.names[other]} and {controls.names[column]}"
            yield Violation("shared site", names, site, site, 1.0, controls.items[column].unit, 1.0)


def largest_control_violation(system: System, batch: Floats) -> Floats:
    """For each row, in p.u."""
    controls, largest = system.controls, np.zeros(len(batch))
    has_zones = any(curves.prohibited_mw for curves in system.curves)
    has_gaps = has_zones or controls.step.any() or bool(controls.sited or controls.opened)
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
    system: System, layout: Layout, goal: Goal, rows: Floats, quantities: Floats
) -> Floats:
    """For each candidate: scenario by scenario, the quantities that have limits and the columns of
    the users' constraints; and then how far it is past each limit between periods."""
    state, count = State(system, layout, rows, quantities), len(rows) // len(system.scenarios)
    own = [constraint(state) for constraint in goal.constraints]
    by_row = np.hstack([quantities[:, : layout.columns.loss], *own])
    between = excesses(coupling_of(system, layout), plain(rows), plain(quantities))
    return np.hstack([by_row.reshape(count, -1), between])


def limit_violations(
    system: System, layout: Layout, goal: Goal, limited: Floats
) -> Iterator[tuple[int, Violation]]:
    """Each with its column in `limited_quantities`."""
    limits, slack_units = OperatingLimits(system, layout), system.network.slack_units
    own = [
        Quantity("constraint", f"{function.name}, column {column + 1}", "", 1.0)
        for function in goal.constraints
        for column in range(function.columns or 1)
    ]
    bounds, quantities = (
        np.vstack([limits.bounds, *[[-np.inf, 0]] * len(own)]),
        limits.quantities() + own,
    )
    scenarios = system.scenarios
    by_row = limited[: len(scenarios) * len(bounds)].reshape(len(scenarios), -1)
    suspect = (by_row < bounds[:, 0]) | (by_row > bounds[:, 1])
    suspect[:, : len(slack_units)] |= len(limits.zones) > 0
    for scenario, column in np.argwhere(suspect).tolist():
        kind, element, unit, scale = quantities[column]
        value = float(by_row[scenario, column]) * scale
        nearest = {kind: float(np.clip(value, *bounds[column] * scale))}
        if column < len(slack_units):
            nearest["prohibited zone"] = _zone_edge(system, slack_units[column], value)
        where, when = (
            f"{element} {scenarios.name(scenario)}".strip(),
            scenarios.period_and_outage(scenario),
        )
        for name, limit in nearest.items():
            if excess := abs(value - limit):
                found = Violation(name, where, value, limit, excess, unit, excess / scale, *when)
                yield scenario * len(bounds) + column, found
    for index, violation in _between_periods(system, limited[by_row.size :]):
        yield by_row.size + index, violation


def _between_periods(system: System, excess_pu: Floats) -> Iterator[tuple[int, Violation]]:
    """In the order of `coupling.Coupling`. A side is -1 for a lower limit, and 1 for an upper."""
    if not (excess_pu > 0).any():
        return
    hours, limits = system.scenarios.hours.tolist(), []
    for name, curves in zip(system.network.unit_names, system.curves, strict=True):
        for period, length in enumerate(hours[1:] if curves.ramp is not None else (), 2):
            most = (curves.ramp or 0.0) * length
            limits += [("ramp", name, period, side * most, side, "MW") for side in (1, -1)]
    for size, battery in system.controls.batteries.items():
        for period in range(1, len(hours) + 1):
            least = battery.start_mwh if period == len(hours) else battery.least_mwh
            limits += [
                ("stored energy", size.removesuffix("_mw"), period, limit, side, "MWh")
                for limit, side in ((least, -1), (battery.most_mwh, 1))
            ]
    for index in np.flatnonzero(excess_pu > 0).tolist():
        (kind, name, period, limit, side, unit), past = limits[index], float(excess_pu[index])
        excess, element = past * system.network.base_mva, f"{name} in period {period}"
        yield (
            index,
            Violation(kind, element, limit + side * excess, limit, excess, unit, past, period),
        )
