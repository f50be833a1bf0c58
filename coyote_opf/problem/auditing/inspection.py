"""A system's size, controls and assumptions, and the power flow at its stored operating point."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from coyote_opf.grid.controls import Control, Controls
from coyote_opf.grid.system import System
from coyote_opf.powerflow.interface import Layout
from coyote_opf.powerflow.solvers import SOLVERS

_AGREEMENT = 1e-6  # p.u.


@dataclass(frozen=True)
class Inspection:
    """Counts are of equipment in service. The power flow's figures are runpf's."""

    system: str
    buses: int
    branches: int
    units: int
    islands: int
    controls: int
    controls_by_kind: dict[str, int]
    control_units: dict[str, list[str]]
    assumptions: list[str]
    load_mw: float
    converged: bool
    loss_mw: float | None
    vmin: float | None
    vmax: float | None
    solvers_agree: bool
    varying_by_kind: dict[str, int]  # without the controls that can have only one value
    varying_units: dict[str, list[str]]
    periods: int | None
    hours: float | None  # of all periods
    each_period: list[str]
    outages: list[int]
    scenarios: int  # the power flows of one evaluation


def inspect_system(system: System) -> Inspection:
    stored = system.as_stored()
    layout = Layout.of(stored)
    ours, theirs = (
        SOLVERS[name](stored, Controls((), ()), layout).solve(np.empty((1, 0)))
        for name in ("batched", "pypower")
    )
    converged, quantities = bool(theirs.converged[0]), theirs.quantities[0]
    voltages = np.append(
        quantities[layout.span("load_voltage")], stored.set_points[stored.generator_buses]
    )
    same_figures = np.allclose(ours.quantities[0], quantities, rtol=0, atol=_AGREEMENT)
    network, scenarios, controls = system.network, system.scenarios, system.controls
    varying = [control for control in controls.items if control.varies]
    return Inspection(
        system=system.name,
        buses=len(network.buses),
        branches=int(np.count_nonzero(stored.branches.status)),
        units=len(network.units),
        islands=int(network.island.max()) + 1,
        controls=len(system.controls),
        controls_by_kind=dict(Counter(control.kind for control in system.controls.items)),
        control_units=_units_by_kind(controls.items),
        assumptions=list(system.assumptions),
        load_mw=float(network.buses.load_mw.sum()),
        converged=converged,
        loss_mw=float(quantities[layout.columns.loss] * network.base_mva) if converged else None,
        vmin=float(voltages.min()) if converged else None,
        vmax=float(voltages.max()) if converged else None,
        solvers_agree=bool(ours.converged[0] == converged and (same_figures or not converged)),
        varying_by_kind=dict(Counter(control.kind for control in varying)),
        varying_units=_units_by_kind(varying),
        periods=scenarios.periods if scenarios.has_periods else None,
        hours=float(scenarios.hours.sum()) if scenarios.has_periods else None,
        each_period=[c.name.removesuffix("@1") for c in varying if c.name.endswith("@1")],
        outages=list(scenarios.outages),
        scenarios=len(scenarios),
    )


def _units_by_kind(controls: Sequence[Control]) -> dict[str, list[str]]:
    return {
        kind: list(dict.fromkeys(control.unit for control in controls if control.kind == kind))
        for kind in dict.fromkeys(control.kind for control in controls)
    }
