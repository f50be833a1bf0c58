"""Solved candidates, as an objective's formula sees them."""

from functools import cached_property, lru_cache

import numpy as np

from coyote_opf.arrays import Complexes, Floats
from coyote_opf.errors import suggest
from coyote_opf.grid.parameters import Parameter
from coyote_opf.grid.system import System
from coyote_opf.powerflow.interface import Layout
from coyote_opf.problem.objectives.catalogue import OBJECTIVES
from coyote_opf.problem.scoring.terms import Terms, summed, tabulated


class State:
    """Every array but the elements' numbers has a row for each candidate."""

    def __init__(self, system: System, layout: Layout, values: Floats, quantities: Floats) -> None:
        self._system, self._layout, self._values, self._quantities = (
            system,
            layout,
            values,
            quantities,
        )
        network = system.network
        self.bus = network.buses.number.copy()
        self.unit_bus = network.buses.number[network.units.bus]
        self.branch = network.branches.row + 1
        self.from_bus = network.buses.number[network.branches.from_bus]
        self.to_bus = network.buses.number[network.branches.to_bus]
        self.from_column = network.branches.from_bus.copy()
        self.to_column = network.branches.to_bus.copy()
        self.resistance = network.branches.resistance.copy()
        self.base_mva = network.base_mva
        self.load_columns = network.load_buses.tolist()

    def __len__(self) -> int:
        return len(self._values)

    def __getattr__(self, name: str) -> Floats:
        if name not in OBJECTIVES:
            known = [name for name in (*vars(self), *vars(State), *OBJECTIVES) if name[0] != "_"]
            raise AttributeError(f"the state has no '{name}'. {suggest(name, known)}")
        if cause := OBJECTIVES[name].lacks(self._system):
            raise ValueError(cause)
        return self.value_of(name)

    @cached_property
    def controls(self) -> dict[str, Floats]:
        controls = self._system.controls
        fixed = {name: np.full(len(self), value) for name, value in controls.fixed.items()}
        return dict(zip(controls.names, self._values.T.copy(), strict=True)) | fixed

    def _group(self, name: str) -> Floats:
        return self._quantities[:, self._layout.span(name)].copy()

    @cached_property
    def reactance(self) -> Floats:
        controls, network = self._system.controls, self._system.network
        if all(effect.parameter != Parameter.COMPENSATION for effect in controls.effects):
            return np.tile(network.branches.reactance, (len(self), 1))
        return np.array([controls.applied(network, row).branches.reactance for row in self._values])

    @cached_property
    def unit_mw(self) -> Floats:
        return self._group("unit_mw")

    @cached_property
    def voltage(self) -> Complexes:
        return self._group("voltage").view(complex)

    @cached_property
    def unloaded_voltage(self) -> Complexes:
        return self._group("unloaded_voltage").view(complex)

    @cached_property
    def from_power(self) -> Complexes:
        return self._group("from_power").view(complex) * self._system.network.base_mva

    @cached_property
    def to_power(self) -> Complexes:
        return self._group("to_power").view(complex) * self._system.network.base_mva

    def value_of(self, name: str) -> Floats:
        """Of a built-in objective."""
        objective, terms = OBJECTIVES[name], _terms_of(name, self._system, self._layout)
        value = summed(terms, self._quantities, 1)[:, 0]
        return value + np.max(objective.largest_of(self), axis=1) if objective.largest_of else value


@lru_cache(maxsize=32)
def _terms_of(name: str, system: System, layout: Layout) -> Terms:
    return tabulated(system, layout, [OBJECTIVES[name].terms(system)])
