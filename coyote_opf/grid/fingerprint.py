"""A digest of every figure of a system that can change a result, and of nothing else.

Stored results hold it, so it is part of the results format and must never move. That is why its
fields are listed here by name. New data is appended, and only for a system that uses it.
"""

import hashlib
import json
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from coyote_opf.grid.controls import Controls
from coyote_opf.grid.curves import Curves
from coyote_opf.grid.network import Network
from coyote_opf.grid.scenarios import Scenarios
from coyote_opf.grid.snapshot import used_profiles

_COLUMNS = {
    "buses": "row number load_mw load_mvar shunt_mw shunt_mvar voltage angle_degrees "
    "min_voltage max_voltage",
    "units": "row bus is_slack on_load_bus output_mw output_mvar voltage "
    "min_mw max_mw min_mvar max_mvar",
    "branches": "row from_bus to_bus resistance reactance charging ratio shift_degrees "
    "rating_mva min_angle_degrees max_angle_degrees",
}
_PARAMETERS = ["OUTPUT", "SET_POINT", "INJECTED_MW", "INJECTED_MVAR", "SUSCEPTANCE"]
_PARAMETERS += ["COMPENSATION", "RATIO", "SHIFT", "STATUS"]


def fingerprint_of(
    network: Network, controls: Controls, curves: Sequence[Curves], scenarios: Scenarios
) -> str:
    columns = [
        _numbers(getattr(getattr(network, table), name))
        for table, names in _COLUMNS.items()
        for name in names.split()
    ]
    figures = [network.base_mva, columns, _of_controls(controls), list(map(_of_curves, curves))]
    if later := {key: value for key, value in _later(controls, curves, scenarios).items() if value}:
        figures.append(later)
    return hashlib.sha256(json.dumps(figures).encode()).hexdigest()


def _later(controls: Controls, curves: Sequence[Curves], scenarios: Scenarios) -> dict[str, object]:
    """What results format 3 added."""
    profiles = used_profiles(controls, curves) if scenarios.has_periods else []
    return {
        "periods": {name: _numbers(scenarios.profile(name)) for name in profiles},
        "ties": controls.switches and controls.switches.ties.tolist(),
        "outages": scenarios.outages,
        "profiles": {i: e.profile for i, e in enumerate(controls.effects) if e.profile},
        "prices": dict(controls.prices),
        "batteries": {
            name: (b.efficiency, b.least_mwh, b.most_mwh, b.start_mwh)
            for name, b in controls.batteries.items()
        },
        "cost profiles": {unit: c.cost_profile for unit, c in enumerate(curves) if c.cost_profile},
        "ramps": {unit: c.ramp for unit, c in enumerate(curves) if c.ramp is not None},
    }


def _numbers(column: ArrayLike) -> list[float]:
    return (np.asarray(column, dtype=float) + 0.0).tolist()  # adding 0 turns -0 into 0


def _of_controls(controls: Controls) -> list[object]:
    ranges = [(c.kind, c.name, c.element, c.lower, c.upper, c.step) for c in controls.items]
    sited: list[object] = [
        figure
        for effect in controls.effects
        if effect.site is not None
        for figure in (effect.gain, controls.items[effect.site].sites)
    ]
    # Results format 1 has a gain of 0 and no sites where nothing is sited.
    figures: list[object] = [ranges, *(sited or [0.0, []])]
    if controls.fixed:
        effects = [
            (_PARAMETERS.index(e.parameter.name), e.element, e.site, e.size, e.gain)
            for e in controls.effects
        ]
        figures += [dict(controls.fixed), effects]
    return figures


def _of_curves(curves: Curves) -> list[object]:
    segments = [{"end_mw": s.end_mw, "coefficients": s.coefficients} for s in curves.segments]
    thermal = [segments, curves.valve_amplitude, curves.valve_frequency]
    thermal += [curves.prohibited_mw, curves.emission]
    return [*thermal, curves.renewable.model_dump()] if curves.renewable else thermal
