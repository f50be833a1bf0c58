"""One solution, period by period and outage by outage."""

from collections.abc import Iterator

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.grid.parameters import Parameter
from coyote_opf.grid.scenarios import LOAD
from coyote_opf.grid.system import System
from coyote_opf.problem.auditing.replay import Replay
from coyote_opf.problem.scoring.coupling import drain
from coyote_opf.problem.scoring.operating_limits import OperatingLimits
from coyote_opf.problem.scoring.state import State

Row = tuple[str | float, ...]


def period_rows(system: System, replay: Replay) -> Iterator[Row]:
    """Of the intact grid: period, kind, element, value, and the lower and upper limit."""
    step = system.scenarios.per_period
    rows, quantities = (part[::step] for part in replay.solved)
    state = State(system, replay.layout, rows, quantities)
    for kind, element, values, lower, upper in _series(system, state, rows):
        for period, value in enumerate(values.tolist(), 1 + len(rows) - len(values)):
            yield period, kind, element, value, lower, upper


def _series(
    system: System, state: State, rows: Floats
) -> Iterator[tuple[str, str, Floats, float, float]]:
    """Stored energy has one more value: that before the first period."""
    network, scenarios, controls = system.network, system.scenarios, system.snapshot.controls
    units, free = network.units, (-np.inf, np.inf)
    yield "hours", "", scenarios.hours, *free
    yield "load", "", network.buses.load_mw.sum() * scenarios.profile(LOAD), *free
    for unit, name in enumerate(network.unit_names):
        yield "output", name, state.unit_mw[:, unit], units.min_mw[unit], units.max_mw[unit]
    for effect in controls.effects:
        if effect.parameter == Parameter.INJECTED_MW:
            yield "output", effect.device, np.broadcast_to(effect.amount(rows.T), len(rows)), *free
    for column, battery in system.batteries.items():
        drained = scenarios.hours * [drain(power, battery.efficiency) for power in rows[:, column]]
        energy = battery.start_mwh - np.cumsum([0, *drained])
        name = controls.items[column].device
        yield "stored energy", name, energy, battery.least_mwh, battery.most_mwh
    band = network.buses.min_voltage.min(), network.buses.max_voltage.max()
    if len(loads := network.load_buses):
        band = network.buses.min_voltage[loads].min(), network.buses.max_voltage[loads].max()
    voltages = np.abs(state.voltage[:, loads] if len(loads) else state.voltage)
    yield "voltage", "lowest", voltages.min(axis=1), *band
    yield "voltage", "highest", voltages.max(axis=1), *band


def outage_rows(system: System, replay: Replay) -> Iterator[Row]:
    """For each outage and each kind of limit, the least margin of any element in any period.

    A row has the outage (0 for the intact grid), kind, element, period, margin and unit.
    """
    limits, scenarios, network = (
        OperatingLimits(system, replay.layout),
        system.scenarios,
        system.network,
    )
    quantities, (lower, upper) = limits.quantities(), limits.bounds.T
    values = replay.solved[1][:, : len(quantities)].reshape(scenarios.periods, -1, len(quantities))
    kinds = np.array([quantity.kind.partition(" at the")[0] for quantity in quantities])
    elements = np.array([quantity.element for quantity in quantities])
    names = {row + 1: network.branch_name(i) for i, row in enumerate(network.branches.row.tolist())}
    for place, outage in enumerate((0, *scenarios.outages)):
        margins = np.minimum(values[:, place] - lower, upper - values[:, place])
        # A lost branch has no limits, and a Q that is held has no margin to lose.
        margins[:, (elements == names.get(outage, "")) | (lower == upper)] = np.inf
        for kind in dict.fromkeys(kinds.tolist()):
            own = np.where(kinds == kind, margins, np.inf)
            period, column = divmod(int(own.argmin()), len(quantities))
            if np.isfinite(least := own[period, column]):
                _, element, unit, scale = quantities[column]
                yield outage, kind, element, period + 1, float(least * scale), unit
