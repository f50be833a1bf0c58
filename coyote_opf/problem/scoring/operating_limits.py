"""The limits on the dependent variables: Equations 5, 6, 10 and 11, and angle differences."""

from typing import NamedTuple

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.grid.parameters import Parameter
from coyote_opf.grid.system import System
from coyote_opf.powerflow.interface import Flows, Layout


class Quantity(NamedTuple):
    """A limited quantity in the user's terms."""

    kind: str
    element: str
    unit: str
    scale: float  # from p.u. or radians to that unit


class OperatingLimits:
    def __init__(self, system: System, layout: Layout, zone_margin: float = 0.0) -> None:
        """`zone_margin` widens the slack units' zones, so that no tolerance reaches into one."""
        network = self._network = system.network
        self._layout = layout
        buses, units, branches = network.buses, network.units, network.branches
        base, slack, limited = network.base_mva, network.slack_units, layout.angle_branches
        rating = branches.rating_mva[layout.flow_branches] / base
        voltage = np.array([buses.min_voltage, buses.max_voltage])
        controls = system.snapshot.controls
        for bus, column in controls.setting(Parameter.SET_POINT).items():
            voltage[:, bus] = controls.lower[column], controls.upper[column]
        self.bounds = np.hstack(
            [
                np.array([units.min_mw, units.max_mw])[:, slack] / base,
                voltage[:, network.load_buses],
                network.reactive_limits_mvar[:, network.generator_buses] / base,
                *[[np.full_like(rating, -np.inf), rating]] * 2,
                np.radians([branches.min_angle_degrees, branches.max_angle_degrees])[:, limited],
                voltage[:, layout.released_buses],
            ]
        ).T.copy()
        self.zones = np.array(
            [
                (column, start / base - zone_margin, end / base + zone_margin)
                for column, unit in enumerate(slack)
                for start, end in system.curves[unit].prohibited_mw
            ]
        ).reshape(-1, 3)
        self._columns, side = np.nonzero(np.isfinite(self.bounds))
        self._limits, self._signs = self.bounds[self._columns, side], 2.0 * side - 1
        self.count = len(self._columns)  # of the finite limits, without the zones

    def constraints(self, flows: Flows) -> Floats:
        """A column for each finite limit: how far past it each row is, in p.u. Zones come last."""
        excess = flows.quantities.take(self._columns, axis=1)
        excess -= self._limits  # in place, as a large grid's probes fill many megabytes
        excess *= self._signs
        if len(self.zones):
            power = flows.quantities[:, self.zones[:, 0].astype(int)]
            depth = np.minimum(power - self.zones[:, 1], self.zones[:, 2] - power)
            excess = np.hstack([excess, depth])
        excess[~flows.converged] = np.inf
        return np.asarray(excess)

    def quantities(self) -> list[Quantity]:
        """What each row of `bounds` is."""
        network, layout, base = self._network, self._layout, self._network.base_mva
        numbers, name = network.buses.number, network.branch_name
        groups = [
            ("slack power", [network.unit_names[u] for u in network.slack_units], "MW", base),
            ("load voltage", [f"bus {n}" for n in numbers[network.load_buses]], "p.u.", 1.0),
            (
                "reactive power",
                [f"bus {n}" for n in numbers[network.generator_buses]],
                "MVAr",
                base,
            ),
            ("flow at the from end", list(map(name, layout.flow_branches)), "MVA", base),
            ("flow at the to end", list(map(name, layout.flow_branches)), "MVA", base),
            ("angle difference", list(map(name, layout.angle_branches)), "degrees", 180 / np.pi),
            (
                "generator voltage",
                [f"bus {n}" for n in numbers[layout.released_buses]],
                "p.u.",
                1.0,
            ),
        ]
        return [
            Quantity(kind, element, unit, scale)
            for kind, elements, unit, scale in groups
            for element in elements
        ]
