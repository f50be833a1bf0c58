"""Solved candidates, as an objective's formula sees them."""

from functools import cached_property

import numpy as np

from coyote_opf.arrays import Complexes, Floats
from coyote_opf.grid.system import System
from coyote_opf.powerflow.interface import Layout
from coyote_opf.problem.objectives.catalogue import OBJECTIVES
from coyote_opf.problem.scoring.terms import summed, tabulated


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
        self.load_columns = network.load_buses.tolist()

    def _group(self, name: str) -> Floats:
        return self._quantities[:, self._layout.span(name)].copy()

    @cached_property
    def unit_mw(self) -> Floats:
        return self._group("unit_mw")

    @cached_property
    def voltage(self) -> Complexes:
        return self._group("voltage").view(complex)

    @cached_property
    def unloaded_voltage(self) -> Complexes:
        return self._group("unloaded_voltage").view(complex)

    def value_of(self, name: str) -> Floats:
        """Of a built-in objective."""
        objective, system = OBJECTIVES[name], self._system
        terms = tabulated(system, self._layout, [objective.terms(system)])
        value = summed(terms, self._quantities, 1)[:, 0]
        return value + np.max(objective.largest_of(self), axis=1) if objective.largest_of else value
