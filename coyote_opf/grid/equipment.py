"""Fits a system file's settings to the network, collecting all that does not fit."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from coyote_opf.errors import listing
from coyote_opf.grid.controls import Control, Controls, generator_controls
from coyote_opf.grid.curves import Curves, Segment
from coyote_opf.grid.network import Network
from coyote_opf.grid.system_file import Fuel, Generator, Settings, Shunts, Taps

_VALVE_POINTS = 1000


def with_voltage_limits(network: Network, settings: Settings) -> Network:
    lower, upper = network.buses.min_voltage.copy(), network.buses.max_voltage.copy()
    for given, buses in (
        (settings.keys.load_voltage, network.load_buses),
        (settings.keys.generator_voltage, network.generator_buses),
    ):
        if given:
            lower[buses], upper[buses] = given
    return replace(network, buses=replace(network.buses, min_voltage=lower, max_voltage=upper))


class Fitter:
    def __init__(self, network: Network, settings: Settings, assumptions: list[str]) -> None:
        self.network = network
        self.settings = settings
        self.assumptions = assumptions
        self.problems: list[str] = []
        self.generator_controls = generator_controls(network, assumptions)
        self.positions = {
            "bus": {n: i for i, n in enumerate(network.buses.number.tolist())},
            "branch": {row + 1: i for i, row in enumerate(network.branches.row.tolist())},
        }

    def problem(self, cause: str, key: str, *inner: str | int) -> None:
        self.problems.append(f"{self.settings.where(key, *inner)}: {cause}")

    def find(
        self, kind: str, numbers: list[int], seen: set[int], key: str, *inner: str | int
    ) -> dict[int, int]:
        """The positions of the buses or branches with these numbers, by number."""
        for number in numbers:
            if number not in self.positions[kind]:
                self.problem(f"the case has no {kind} {number} in service", key, *inner)
            elif number in seen:
                self.problem(f"{kind} {number} is listed twice", key, *inner)
            seen.add(number)
        return {n: self.positions[kind][n] for n in numbers if n in self.positions[kind]}

    def controls(self) -> Controls:
        keys = self.settings.keys
        items = list(self.generator_controls)
        shunts = self.adjustable("Qc", "shunts", keys.shunts or [])
        items += shunts + self.adjustable("T", "taps", keys.taps or [])
        if replaced := [c.name for c in shunts if self.network.buses.shunt_mvar[c.element]]:
            self.assumptions.append(
                f"A compensator replaces its bus's fixed shunt: {listing(replaced)}."
            )
        if not (plant := keys.photovoltaic):
            return Controls(tuple(items))
        self.find("bus", plant.buses, set(), "photovoltaic", "buses")
        items.append(Control("PV", "PV", -1, min(plant.buses), max(plant.buses)))
        return Controls(tuple(items), plant.rating, tuple(plant.buses))

    def adjustable(self, kind: str, key: str, groups: Sequence[Taps | Shunts]) -> list[Control]:
        controls: list[Control] = []
        seen: set[int] = set()
        for index, group in enumerate(groups):
            if isinstance(group, Taps):
                found = self.find("branch", group.branches, seen, key, index, "branches")
            else:
                found = self.find("bus", group.buses, seen, key, index, "buses")
            lower, upper = group.range
            if group.step and lower < upper and not 1e-9 <= group.step <= upper - lower + 1e-12:
                self.problem("must lie between 1e-9 and the range's width", key, index, "step")
            controls += [
                Control(kind, f"{kind}{number}", element, lower, upper, group.step or 0.0)
                for number, element in found.items()
            ]
        return controls

    def curves(self, from_case: list[Curves]) -> list[Curves]:
        curves = list(from_case)
        seen: set[tuple[int, str]] = set()
        for index, entry in enumerate(self.settings.keys.generators or []):
            if (unit := self.unit(entry, index)) is None:
                continue
            for key in sorted(entry.model_fields_set - {"bus", "unit"}):
                if (unit, key) in seen:
                    self.problem("is given twice for this unit", "generators", index, key)
                seen.add((unit, key))
            curves[unit] = self.amended(curves[unit], unit, entry, index)
        return curves

    def unit(self, entry: Generator, index: int) -> int | None:
        on_bus = np.flatnonzero(self.network.units.bus == self.positions["bus"].get(entry.bus, -1))
        if len(on_bus) < (entry.unit or 1):
            cause = f"bus {entry.bus} has {len(on_bus) or 'no'} running unit(s)"
        elif len(on_bus) > 1 and entry.unit is None:
            cause = (
                f"bus {entry.bus} has {len(on_bus)} running units; choose with 'unit: 1' and so on"
            )
        else:
            return int(on_bus[(entry.unit or 1) - 1])
        self.problem(cause, "generators", index, "bus")
        return None

    def amended(self, curves: Curves, unit: int, entry: Generator, index: int) -> Curves:
        lower, upper = self.network.units.min_mw[unit], self.network.units.max_mw[unit]
        if entry.emission:
            curves = replace(curves, emission=tuple(entry.emission))
        if entry.fuels:
            curves = replace(curves, segments=self.segments(entry.fuels, lower, upper, index))
        if valve := entry.valve_point:
            frequency = abs(valve.frequency)
            if (
                not np.isfinite(upper - lower)
                or (upper - lower) * frequency > np.pi * _VALVE_POINTS
            ):
                cause = f"needs a unit with finite limits and at most {_VALVE_POINTS} valve points"
                self.problem(cause, "generators", index, "valve_point")
            curves = replace(
                curves, valve_amplitude=abs(valve.amplitude), valve_frequency=frequency
            )
        if entry.prohibited:
            for control in self.generator_controls:
                if (control.kind, control.element) == ("P", unit):
                    lower, upper = control.lower, control.upper  # finite, unlike some limits
            zones = tuple(sorted(entry.prohibited))
            place: tuple[str | int, ...] = (index, "prohibited")
            if any(left[1] > right[0] for left, right in pairwise(zones)):
                self.problem("zones overlap", "generators", *place)
            if any(start < lower and upper < end for start, end in zones):
                self.problem("a zone covers the unit's whole range", "generators", *place)
            if any(end <= lower or upper <= start for start, end in zones):
                cause = f"a zone lies outside the unit's range, [{lower:g}, {upper:g}] MW"
                self.problem(cause, "generators", *place)
            curves = replace(curves, prohibited_mw=zones)
        return curves

    def segments(
        self, fuels: list[Fuel], lower: float, upper: float, index: int
    ) -> tuple[Segment, ...]:
        fuels = sorted(fuels, key=lambda fuel: fuel.range)
        adjoin = all(left.range[1] == right.range[0] for left, right in pairwise(fuels))
        if not adjoin or fuels[0].range[0] > lower or fuels[-1].range[1] < upper:
            cause = f"the ranges must cover [{lower:g}, {upper:g}] MW without gap or overlap"
            self.problem(cause, "generators", index, "fuels")
        return tuple(
            Segment(np.inf if fuel is fuels[-1] else fuel.range[1], tuple(fuel.cost))
            for fuel in fuels
        )
