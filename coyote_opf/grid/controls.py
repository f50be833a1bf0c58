"""The control variables of Equation 2: their order, names, ranges and steps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from coyote_opf.arrays import Floats, Integers
from coyote_opf.errors import listing
from coyote_opf.grid.network import Network

_VOLTAGE_RANGE = (0.5, 1.5)  # p.u., searched where a generator bus has no limit


class Control(NamedTuple):
    kind: str  # P, V, Qc, T or PV
    name: str
    element: int  # the position of its unit, bus or branch
    lower: float
    upper: float
    step: float = 0.0


MEASURES = {"P": "MW", "V": "p.u.", "Qc": "MVAr", "T": "p.u.", "PV": "bus"}


@dataclass(frozen=True)
class Controls:
    """A vector of values has P, V, Qc and T in this order, then the number of the PV bus."""

    items: tuple[Control, ...]
    photovoltaic_mw: float = 0.0
    photovoltaic_sites: tuple[int, ...] = ()  # bus numbers

    def __len__(self) -> int:
        return len(self.items)

    @cached_property
    def names(self) -> list[str]:
        return [control.name for control in self.items]

    @cached_property
    def lower(self) -> Floats:
        return np.array([control.lower for control in self.items], dtype=float)

    @cached_property
    def upper(self) -> Floats:
        return np.array([control.upper for control in self.items], dtype=float)

    @cached_property
    def step(self) -> Floats:
        return np.array([control.step for control in self.items], dtype=float)

    @cached_property
    def _columns(self) -> dict[str, Integers]:
        kinds = np.array([control.kind for control in self.items])
        return {kind: np.flatnonzero(kinds == kind) for kind in MEASURES}

    def columns(self, kind: str) -> Integers:
        return self._columns[kind]

    @cached_property
    def _elements(self) -> Integers:
        return np.array([control.element for control in self.items], dtype=np.int64)

    def elements(self, kind: str) -> Integers:
        return self._elements[self.columns(kind)]

    @cached_property
    def stepped(self) -> Integers:
        return np.flatnonzero(self.step)

    def on_steps(self, values: Floats) -> Floats:
        """Values within their ranges, with the stepped controls moved to their nearest steps."""
        if not len(columns := self.stepped):
            return values
        lower, upper, step = self.lower[columns], self.upper[columns], self.step[columns]
        last = np.floor((upper - lower) / step + 1e-9)
        count = np.minimum(np.rint((values[..., columns] - lower) / step), last)
        moved = values.copy()
        # Rounding makes 0.9 + 3·0.0125 the number that a person writes, 0.9375.
        moved[..., columns] = np.clip(np.round(lower + count * step, 12), lower, upper)
        return moved


def generator_controls(network: Network, assumptions: list[str]) -> list[Control]:
    """The output of every unit but the slack units, then the voltage of every generator bus."""
    buses, units = network.buses, network.units
    reach_mw = 2 * max(np.abs(buses.load_mw).sum(), np.abs(units.output_mw).max())
    controls, unbounded = [], []
    for unit in np.flatnonzero(~units.is_slack).tolist():
        name, given = network.unit_names[unit], (units.min_mw[unit], units.max_mw[unit])
        searched = _finite_range(given, (-reach_mw, reach_mw))
        controls.append(Control("P", name, unit, *searched))
        unbounded += [f"{name} in [{searched[0]:g}, {searched[1]:g}]"] * (searched != given)
    for bus in network.generator_buses.tolist():
        name, given = f"V{buses.number[bus]}", (buses.min_voltage[bus], buses.max_voltage[bus])
        searched = _finite_range((given[0] if given[0] > 0 else -np.inf, given[1]), _VOLTAGE_RANGE)
        controls.append(Control("V", name, bus, *searched))
        unbounded += [f"{name} in [{searched[0]:g}, {searched[1]:g}]"] * (searched != given)
    if unbounded:
        assumptions.append(f"Controls without a finite range get one: {listing(unbounded, 4)}.")
    return controls


def stored_values(network: Network, controls: Controls) -> Floats:
    """The case's own operating point, which may lie outside the controls' ranges."""
    return np.concatenate(
        [
            network.units.output_mw[controls.elements("P")],
            network.set_points[controls.elements("V")],
            network.buses.shunt_mvar[controls.elements("Qc")],
            network.branches.ratio[controls.elements("T")],
            controls.photovoltaic_sites[:1],
        ]
    )


def applied(network: Network, controls: Controls, values: Floats) -> Network:
    """The network of one candidate."""

    def with_values(kind: str, stored: Floats) -> Floats:
        result = stored.copy()
        result[controls.elements(kind)] = values[controls.columns(kind)]
        return result

    buses, units, branches = network.buses, network.units, network.branches
    plant_mw = controls.photovoltaic_mw * (buses.number == values[-1])
    return replace(
        network,
        buses=replace(
            buses, load_mw=buses.load_mw - plant_mw, shunt_mvar=with_values("Qc", buses.shunt_mvar)
        ),
        units=replace(
            units,
            output_mw=with_values("P", units.output_mw),
            voltage=with_values("V", network.set_points)[units.bus],
        ),
        branches=replace(branches, ratio=with_values("T", branches.ratio)),
    )


def _finite_range(given: Sequence[float], fallback: Sequence[float]) -> tuple[float, float]:
    lower = given[0] if np.isfinite(given[0]) else min(fallback[0], given[1])
    upper = given[1] if np.isfinite(given[1]) else max(fallback[1], lower)
    return float(lower), float(upper)
