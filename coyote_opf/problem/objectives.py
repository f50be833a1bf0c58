"""The objectives' values for solved candidates."""

from functools import cached_property
from itertools import zip_longest

import numpy as np

from coyote_opf.arrays import Floats, Integers
from coyote_opf.grid.curves import Segment
from coyote_opf.grid.system import System
from coyote_opf.powerflow.interface import Layout
from coyote_opf.problem.goal import Weights
from coyote_opf.problem.pieces import polynomial
from coyote_opf.problem.scoring import fill_unit_costs


def unit_order(system: System) -> Integers:
    """The units as this layer lists them: those that are controls, then the slack units."""
    return np.concatenate([system.controls.elements("P"), system.network.slack_units])


class Objectives:
    """Every sum runs along a contiguous row, so its rounding does not depend on the batch."""

    def __init__(self, system: System, layout: Layout, margin: float = 0.0) -> None:
        """A slack unit must be `margin` p.u. inside the cheaper of two fuels to get its price."""
        order = unit_order(system)
        self._layout = layout
        self._base_mva = system.network.base_mva
        self._margin_mw = margin * self._base_mva
        self._controlled = len(system.controls.columns("P"))
        self._curves = [system.curves[unit] for unit in order]
        self._min_mw = system.network.units.min_mw[order]

    def outputs_mw(self, values: Floats, quantities: Floats) -> Floats:
        slack = quantities[:, : self._layout.columns.load_voltage] * self._base_mva
        return np.ascontiguousarray(np.concatenate([values[:, : self._controlled], slack], axis=1))

    def weighted(self, weights: Weights, values: Floats, quantities: Floats) -> Floats:
        total = np.zeros(len(values))
        for name, weight in weights.items():
            total += weight * self.value(name, values, quantities)
        return total

    def value(self, name: str, values: Floats, quantities: Floats) -> Floats:
        match name:
            case "cost":
                return self.unit_costs(self.outputs_mw(values, quantities)).sum(axis=1)
            case "emission":
                return self.unit_emissions(self.outputs_mw(values, quantities)).sum(axis=1)
            case "loss":
                return quantities[:, self._layout.columns.loss] * self._base_mva
            case "voltage_deviation":
                return np.abs(quantities[:, self._layout.span("load_voltage")] - 1).sum(axis=1)
            case "l_index":
                return quantities[:, self._layout.span("l_index")].max(axis=1)
        raise ValueError(f"unknown objective {name}")

    def unit_costs(self, outputs_mw: Floats) -> Floats:
        costs = np.empty(outputs_mw.shape)
        fill_unit_costs(outputs_mw, *self._cost_tables, costs)
        return costs

    def unit_emissions(self, outputs_mw: Floats) -> Floats:
        a, b, c, d, e = self._emission_table
        power = outputs_mw / self._base_mva
        return np.asarray(a + b * power + c * power**2 + d * np.exp(e * power))

    @cached_property
    def _emission_table(self) -> Floats:
        return np.array([curves.emission for curves in self._curves]).T.copy()

    @cached_property
    def _cost_tables(self) -> tuple[Integers, Floats, Floats, Floats]:
        segments = [segment for curves in self._curves for segment in curves.segments]
        coefficients = np.zeros((len(segments), max(len(s.coefficients) for s in segments)))
        for row, segment in zip(coefficients, segments, strict=True):
            row[: len(segment.coefficients)] = segment.coefficients
        ends_mw = [
            segment.end_mw
            + self._margin_mw * (unit >= self._controlled) * _cheaper_side(segment, after)
            for unit, curves in enumerate(self._curves)
            for segment, after in zip_longest(curves.segments, curves.segments[1:])
        ]
        valves = [
            (curves.valve_amplitude, curves.valve_frequency, min_mw)
            for curves, min_mw in zip(self._curves, self._min_mw, strict=True)
        ]
        return (
            np.cumsum([0, *(len(curves.segments) for curves in self._curves)]),
            np.array(ends_mw),
            coefficients,
            np.array(valves),
        )


def _cheaper_side(segment: Segment, after: Segment | None) -> int:
    """Where the two meet: 1 if the higher output is cheaper, else -1."""
    if after is None:
        return 0
    below, above = (polynomial(s.coefficients, segment.end_mw) for s in (segment, after))
    return 1 if above < below else -1
