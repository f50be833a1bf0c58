"""A network and its limits in full space, in casadi. Everything is in p.u. and radians."""

from typing import Any

import casadi
import numpy as np
from scipy.sparse import csc_matrix

from coyote_opf.arrays import Floats, Integers
from coyote_opf.grid.controls import POWER_UNITS
from coyote_opf.grid.parameters import Parameter, element_numbers
from coyote_opf.grid.system import System
from coyote_opf.powerflow.start import unloaded_profile

Symbols = Any
Complex = tuple[Symbols, Symbols]


class NetworkModel:
    """Each site has a choice: a parameter that is 1 for one of its options.

    If `elastic`, the operating limits may be passed, and `total_excess` says by how much.
    """

    def __init__(self, system: System, *, elastic: bool = False) -> None:
        self._elastic, self.total_excess = elastic, casadi.SX(0)
        self.system, self.network = system, system.network
        self.variables: list[Symbols] = []
        self.variable_data: list[Floats] = []  # rows of start, lower and upper
        self.constraints: list[Symbols] = []
        self.constraint_bounds: list[Floats] = []
        self.site_choices = {
            column: casadi.SX.sym("site", len(system.controls.items[column].sites))
            for column in system.controls.sited
        }
        self._declare_controls()
        self._declare_state()
        self._constrain_network()

    def variable(self, start: Any, lower: Any = -np.inf, upper: Any = np.inf) -> Symbols:
        self.variable_data.append(np.array(np.broadcast_arrays(start, lower, upper), dtype=float))
        self.variables.append(casadi.SX.sym("x", len(start)))
        return self.variables[-1]

    def require(self, expression: Symbols, lower: Any, upper: Any) -> None:
        count = expression.numel()
        self.constraints.append(casadi.vec(expression))
        self.constraint_bounds.append(np.array([np.full(count, lower), np.full(count, upper)]))

    def _excess(self, count: int) -> Symbols:
        if not (self._elastic and count):
            return casadi.SX.zeros(count)
        excess = self.variable(np.zeros(count), 0)
        self.total_excess += casadi.sum1(excess)
        return excess

    def _give(self, count: int) -> Symbols:
        """How far quantities are past their limits, to either side."""
        return self._excess(count) - self._excess(count)

    def _declare_controls(self) -> None:
        """They are the first variables, and the slack units' outputs follow them."""
        network, controls = self.network, self.system.controls
        units, slack, base = network.units, network.slack_units, network.base_mva
        self.scale = np.array([base if c.unit in POWER_UNITS else 1.0 for c in controls.items])
        start, balanced = controls.stored_values(network), network.balanced_outputs_mw()
        for unit, column in controls.setting(Parameter.OUTPUT).items():
            start[column] = balanced[unit]
        start[list(controls.setting(Parameter.SET_POINT).values())] = 1.0
        figures = np.array(
            [np.clip(start, controls.lower, controls.upper), controls.lower, controls.upper]
        )
        self.values = self.variable(*figures / self.scale) * self.scale
        self.parameters = [casadi.SX(array) for array in controls.base_parameters(network)]
        for effect in controls.effects:
            if effect.site is None:
                self.parameters[effect.parameter][effect.element] += effect.amount(self.values)
                continue
            numbers = element_numbers(network, effect.parameter)[:, None]
            chosen = casadi.DM(csc_matrix(1.0 * (numbers == controls.items[effect.site].sites)))
            self.parameters[effect.parameter] += casadi.mtimes(
                chosen, self.site_choices[effect.site]
            ) * effect.amount(self.values)
        self.power = self.parameters[Parameter.OUTPUT] / base
        self.power[slack.tolist()] = self.variable(
            *np.array([balanced, units.min_mw, units.max_mw])[:, slack] / base
        ) + self._give(len(slack))
        self.shunt = self.parameters[Parameter.SUSCEPTANCE] / base
        self.ratio = self.parameters[Parameter.RATIO]
        self.shift = self.parameters[Parameter.SHIFT] * (np.pi / 180)
        resistance = network.branches.resistance
        reactance = (1 - self.parameters[Parameter.COMPENSATION]) * network.branches.reactance
        square = reactance**2 + resistance**2
        self.series = casadi.DM(resistance) / square, -reactance / square

    def _declare_state(self) -> None:
        network, base = self.network, self.network.base_mva
        buses, units = network.buses, network.units
        controlled = self.system.controls.setting(Parameter.SET_POINT)
        unset = [bus for bus in network.fixed_reactive_buses.tolist() if bus not in controlled]
        loads = [*network.load_buses.tolist(), *unset]
        lower, upper = np.maximum(buses.min_voltage[loads], 0), buses.max_voltage[loads]
        self.modulus = self.parameters[Parameter.SET_POINT]
        if loads:
            self.modulus[loads] = self.variable(np.clip(1.0, lower, upper), lower, upper)
        if free_buses := [*network.load_buses.tolist(), *network.fixed_reactive_buses.tolist()]:
            self.modulus[free_buses] += self._give(len(free_buses))
        regulating = casadi.DM(1.0 * ~np.isin(units.bus, network.fixed_reactive_buses))
        self.reactive = self.variable(
            np.zeros(len(units)), units.min_mvar / base, units.max_mvar / base
        ) + regulating * self._give(len(units))
        self.start_angle = start = unloaded_profile(network)[1]
        free = ~np.isin(np.arange(len(buses)), network.slack_buses)
        self.angle = self.variable(
            start, np.where(free, -np.inf, start), np.where(free, np.inf, start)
        )

    def _sum_at(self, buses: Integers, values: Symbols) -> Symbols:
        entries = (np.ones(len(buses)), (buses, np.arange(len(buses))))
        incidence = csc_matrix(entries, shape=(len(self.network.buses), len(buses)))
        return casadi.mtimes(casadi.DM(incidence), values)

    def _branch_powers(self) -> list[Complex]:
        """The power into each end of the π model, behind the ideal transformer."""
        branches = self.network.branches
        g, b = self.series
        start = rows_of(self.modulus, branches.from_bus) / self.ratio
        end = rows_of(self.modulus, branches.to_bus)
        across = self._angle_differences() - self.shift
        cosine, sine = start * end * casadi.cos(across), start * end * casadi.sin(across)
        return [
            (
                own**2 * g - cosine * g - sign * sine * b,
                -(own**2) * (b + branches.charging / 2) + cosine * b - sign * sine * g,
            )
            for own, sign in ((start, 1), (end, -1))
        ]

    def _angle_differences(self) -> Symbols:
        branches = self.network.branches
        return rows_of(self.angle, branches.from_bus) - rows_of(self.angle, branches.to_bus)

    def _constrain_network(self) -> None:
        buses, branches, base = self.network.buses, self.network.branches, self.network.base_mva
        at_from, at_to = self._branch_powers()
        generated = (self.power, self.reactive)
        injected = self.parameters[Parameter.INJECTED_MW], self.parameters[Parameter.INJECTED_MVAR]
        consumed = (
            self.modulus**2 * (buses.shunt_mw / base) - (injected[0] - buses.load_mw) / base,
            -(self.modulus**2) * self.shunt - (injected[1] - buses.load_mvar) / base,
        )
        for part in (0, 1):  # Equations 12 and 13
            leaving = self._sum_at(branches.from_bus, at_from[part])
            leaving += self._sum_at(branches.to_bus, at_to[part])
            supplied = self._sum_at(self.network.units.bus, generated[part])
            self.require(supplied - consumed[part] - leaving, 0, 0)
        rated = np.flatnonzero(np.isfinite(branches.rating_mva))
        rating, over = branches.rating_mva[rated] / base, self._excess(len(rated))
        for p, q in (at_from, at_to):  # Equation 11, as |S|² ≤ (rating + over)²
            self.require(
                rows_of(p**2 + q**2, rated) - over * (over + 2 * rating), -np.inf, rating**2
            )
        bounds = np.radians([branches.min_angle_degrees, branches.max_angle_degrees])
        limited = np.flatnonzero(np.isfinite(bounds).any(axis=0))
        across = rows_of(self._angle_differences(), limited) - self._give(len(limited))
        self.require(across, *bounds[:, limited])

    def _currents(self, voltage: Complex) -> Complex:
        """Y·V, in rectangular form."""
        network, branches = self.network, self.network.branches
        total = _times((network.buses.shunt_mw / network.base_mva, self.shunt), voltage)
        own = self.series[0], self.series[1] + branches.charging / 2
        cosine, sine = -casadi.cos(self.shift) / self.ratio, -casadi.sin(self.shift) / self.ratio
        for here, there, admittance in (
            (branches.from_bus, branches.from_bus, _times(own, (self.ratio**-2, 0))),
            (branches.from_bus, branches.to_bus, _times(self.series, (cosine, sine))),
            (branches.to_bus, branches.from_bus, _times(self.series, (cosine, -sine))),
            (branches.to_bus, branches.to_bus, own),
        ):
            real, imaginary = _times(
                admittance, (rows_of(voltage[0], there), rows_of(voltage[1], there))
            )
            total = total[0] + self._sum_at(here, real), total[1] + self._sum_at(here, imaginary)
        return total


def _times(a: Complex, b: Complex) -> Complex:
    return b[0] * a[0] - b[1] * a[1], b[1] * a[0] + b[0] * a[1]


def rows_of(symbols: Symbols, rows: Integers) -> Symbols:
    return symbols[rows.tolist(), 0] if len(rows) else casadi.SX(0, 1)
