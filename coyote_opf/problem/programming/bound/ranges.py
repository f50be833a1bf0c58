"""The controls' ranges that a proof must cover, which are wider than those of a search."""

import math
from dataclasses import replace

from coyote_opf.errors import InputError
from coyote_opf.grid.controls import POWER_UNITS
from coyote_opf.grid.parameters import Parameter
from coyote_opf.grid.system import System


def with_stated_ranges(system: System) -> System:
    """Where the data set no limit, a search gets a range from us. No proof may rest on that."""
    controls, units, buses = system.controls, system.network.units, system.network.buses
    items = list(controls.items)
    for parameter, lower, upper in (
        (Parameter.OUTPUT, units.min_mw, units.max_mw),
        (Parameter.SET_POINT, buses.min_voltage.clip(0), buses.max_voltage),
    ):
        for element, column in controls.setting(parameter).items():
            items[column] = items[column]._replace(lower=lower[element], upper=upper[element])
    return replace(system, controls=replace(controls, items=tuple(items)))


def with_tolerance(system: System, tolerance: float) -> System:
    """As `verify` has it: a control may leave its range, and a unit may enter a prohibited zone."""
    controls, margin_mw = system.controls, tolerance * system.network.base_mva
    power_factors = {effect.argument for effect in controls.effects}
    # The model has no meaning at these values: a ratio or a power factor of 0, or no reactance.
    positive = power_factors | set(controls.setting(Parameter.RATIO).values())
    fractions = {e.size for e in controls.effects if e.parameter == Parameter.COMPENSATION}
    items = []
    for column, control in enumerate(controls.items):
        margin = 0 if control.sites else margin_mw if control.unit in POWER_UNITS else tolerance
        lower = control.lower - margin
        upper = min(control.upper + margin, 1 if column in power_factors else math.inf)
        if (column in positive and lower <= 0) or (column in fractions and upper >= 1):
            raise InputError(
                f"tolerance: {tolerance:g} is too large for a bound on {system.name}, "
                f"as it lets {control.name} be anywhere in [{lower:g}, {upper:g}]"
            )
        items.append(control._replace(lower=lower, upper=upper))
    curves = []
    for own in system.curves:
        zones = ((start + margin_mw, end - margin_mw) for start, end in own.prohibited_mw)
        curves.append(replace(own, prohibited_mw=tuple(z for z in zones if z[0] < z[1])))
    return replace(system, controls=replace(controls, items=tuple(items)), curves=tuple(curves))
