"""The OPF problem in full space, as a casadi model. Everything is in p.u. and radians."""

from typing import Any

import casadi
import numpy as np
from scipy.sparse import csc_matrix

from coyote_opf.arrays import Floats, Integers
from coyote_opf.grid.system import System
from coyote_opf.powerflow.start import unloaded_profile
from coyote_opf.problem.goal import Weights
from coyote_opf.problem.pieces import is_maximum_of_lines, polynomial

Symbols = Any
Complex = tuple[Symbols, Symbols]


class ReferenceModel:
    """Its parameters are the photovoltaic power at each bus and each unit's cost formula."""

    def __init__(self, system: System, weights: Weights) -> None:
        self.system, self.network = system, system.network
        self.variables: list[Symbols] = []
        self.variable_data: list[Floats] = []  # rows of start, lower and upper
        self.constraints: list[Symbols] = []
        self.constraint_bounds: list[Floats] = []
        self._declare_variables()
        bus_count, unit_count = len(self.network.buses), len(self.network.units)
        degree = max((len(s.coefficients) for c in system.curves for s in c.segments), default=1)
        self.photovoltaic = casadi.SX.sym("photovoltaic", bus_count)
        self.cost_coefficients = casadi.SX.sym("cost", unit_count, degree)
        self.valve_amplitude = casadi.SX.sym("valve", unit_count)
        self._constrain_network()
        objectives = {
            "cost": self._cost,
            "loss": self._loss,
            "emission": self._emission,
            "voltage_deviation": self._voltage_deviation,
            "l_index": self._l_index,
        }
        self.objective = sum(weight * objectives[name]() for name, weight in weights.items())

    def variable(self, start: Any, lower: Any = -np.inf, upper: Any = np.inf) -> Symbols:
        self.variable_data.append(np.array(np.broadcast_arrays(start, lower, upper), dtype=float))
        self.variables.append(casadi.SX.sym("x", len(start)))
        return self.variables[-1]

    def require(self, expression: Symbols, lower: Any, upper: Any) -> None:
        count = expression.numel()
        self.constraints.append(casadi.vec(expression))
        self.constraint_bounds.append(np.array([np.full(count, lower), np.full(count, upper)]))

    def _declare_variables(self) -> None:
        network, controls = self.network, self.system.controls
        buses, units, base = network.buses, network.units, network.base_mva

        def ranged(kind: str, stored: Any, lower: Floats, upper: Floats, scale: float) -> Symbols:
            """A variable for every element, with the control's range where it is one."""
            lower, upper, columns = lower.copy(), upper.copy(), controls.columns(kind)
            lower[controls.elements(kind)] = controls.lower[columns]
            upper[controls.elements(kind)] = controls.upper[columns]
            return self.variable(
                np.clip(stored, lower, upper) / scale, lower / scale, upper / scale
            )

        outputs_mw = network.balanced_outputs_mw()
        self.power = ranged("P", outputs_mw, units.min_mw, units.max_mw, base)
        self.modulus = ranged("V", 1.0, np.maximum(buses.min_voltage, 0), buses.max_voltage, 1)
        self.shunt = ranged("Qc", buses.shunt_mvar, buses.shunt_mvar, buses.shunt_mvar, base)
        ratio = network.branches.ratio
        self.ratio = ranged("T", ratio, ratio, ratio, 1)
        self.reactive = self.variable(
            np.zeros(len(units)), units.min_mvar / base, units.max_mvar / base
        )
        held = np.radians(buses.angle_degrees)
        free = ~np.isin(np.arange(len(buses)), network.slack_buses)
        self.angle = self.variable(
            unloaded_profile(network)[1],
            np.where(free, -np.inf, held),
            np.where(free, np.inf, held),
        )
        self.voltage = self.modulus * casadi.cos(self.angle), self.modulus * casadi.sin(self.angle)

    def controls(self) -> Symbols:
        """The control values, in the user's units and without the photovoltaic site."""
        base, elements = self.network.base_mva, self.system.controls.elements
        parts = {
            "P": self.power * base,
            "V": self.modulus,
            "Qc": self.shunt * base,
            "T": self.ratio,
        }
        return casadi.vertcat(*(_rows(symbols, elements(kind)) for kind, symbols in parts.items()))

    def _sum_at(self, buses: Integers, values: Symbols) -> Symbols:
        entries = (np.ones(len(buses)), (buses, np.arange(len(buses))))
        incidence = csc_matrix(entries, shape=(len(self.network.buses), len(buses)))
        return casadi.mtimes(casadi.DM(incidence), values)

    def _branch_powers(self) -> list[Complex]:
        """The power into each end of the π model, behind the ideal transformer."""
        branches = self.network.branches
        series = 1 / (branches.resistance + 1j * branches.reactance)
        g, b = series.real, series.imag
        start = _rows(self.modulus, branches.from_bus) / self.ratio
        end = _rows(self.modulus, branches.to_bus)
        across = self._angle_differences() - np.radians(branches.shift_degrees)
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
        return _rows(self.angle, branches.from_bus) - _rows(self.angle, branches.to_bus)

    def _constrain_network(self) -> None:
        buses, branches, base = self.network.buses, self.network.branches, self.network.base_mva
        at_from, at_to = self._branch_powers()
        generated = (self.power, self.reactive)
        consumed = (
            self.modulus**2 * (buses.shunt_mw / base) + buses.load_mw / base - self.photovoltaic,
            -(self.modulus**2) * self.shunt + buses.load_mvar / base,
        )
        for part in (0, 1):  # Equations 12 and 13
            leaving = self._sum_at(branches.from_bus, at_from[part])
            leaving += self._sum_at(branches.to_bus, at_to[part])
            supplied = self._sum_at(self.network.units.bus, generated[part])
            self.require(supplied - consumed[part] - leaving, 0, 0)
        rated = np.flatnonzero(np.isfinite(branches.rating_mva))
        for p, q in (at_from, at_to):  # Equation 11
            self.require(
                _rows(p**2 + q**2, rated), -np.inf, (branches.rating_mva[rated] / base) ** 2
            )
        bounds = np.radians([branches.min_angle_degrees, branches.max_angle_degrees])
        limited = np.flatnonzero(np.isfinite(bounds).any(axis=0))
        self.require(_rows(self._angle_differences(), limited), *bounds[:, limited])

    def _maximum(self, *terms: Symbols) -> Symbols:
        """A variable that minimising presses down onto the largest of the terms."""
        ceiling = self.variable(np.zeros(terms[0].numel()))
        for term in terms:
            self.require(ceiling - term, 0, np.inf)
        return ceiling

    def _cost(self) -> Symbols:
        total, base = 0, self.network.base_mva
        for unit, curves in enumerate(self.system.curves):
            output = self.power[unit] * base
            if is_maximum_of_lines(curves):
                lines = [polynomial(line.coefficients, output) for line in curves.segments]
                scale = base * max(1, *(abs(line.coefficients[1]) for line in curves.segments))
                total += scale * self._maximum(*(line / scale for line in lines))
                continue
            total += polynomial(tuple(casadi.horzsplit(self.cost_coefficients[unit, :])), output)
            if curves.valve_amplitude:
                phase = curves.valve_frequency * (output - self.network.units.min_mw[unit])
                total += self.valve_amplitude[unit] * casadi.sin(phase)
        return total

    def _loss(self) -> Symbols:
        supplied = casadi.sum1(self.power) + casadi.sum1(self.photovoltaic)
        return supplied * self.network.base_mva - self.network.buses.load_mw.sum()

    def _emission(self) -> Symbols:
        a, b, c, d, e = np.array([curves.emission for curves in self.system.curves]).T
        p = self.power
        return casadi.sum1(p * b + p**2 * c + casadi.exp(p * e) * d + a)

    def _voltage_deviation(self) -> Symbols:
        deviation = _rows(self.modulus, self.network.load_buses) - 1
        return casadi.sum1(self._maximum(deviation, -deviation))

    def _l_index(self) -> Symbols:
        """L = |1 - V0/V|, where V0 draws no current at load buses and is V at the others."""
        network, loads = self.network, self.network.load_buses
        unloaded = (
            self.variable(np.cos(angle := unloaded_profile(network)[1])),
            self.variable(np.sin(angle)),
        )
        currents = self._currents(unloaded)
        for part in (0, 1):
            self.require(_rows(currents[part], loads), 0, 0)
            self.require(_rows(unloaded[part] - self.voltage[part], network.generator_buses), 0, 0)
        drop = (unloaded[0] - self.voltage[0]) ** 2 + (unloaded[1] - self.voltage[1]) ** 2
        largest = self.variable(np.ones(1), 0)
        self.require(largest**2 - _rows(drop / self.modulus**2, loads), 0, np.inf)
        return largest

    def _currents(self, voltage: Complex) -> Complex:
        """Y·V, in rectangular form."""
        buses, branches = self.network.buses, self.network.branches
        series = 1 / (branches.resistance + 1j * branches.reactance)
        own, turn = (
            series + 0.5j * branches.charging,
            np.exp(1j * np.radians(branches.shift_degrees)),
        )
        total = [
            voltage[0] * (buses.shunt_mw / self.network.base_mva) - voltage[1] * self.shunt,
            voltage[1] * (buses.shunt_mw / self.network.base_mva) + voltage[0] * self.shunt,
        ]
        for here, there, admittance, divisor in (
            (branches.from_bus, branches.from_bus, own, self.ratio**2),
            (branches.from_bus, branches.to_bus, -series * turn, self.ratio),
            (branches.to_bus, branches.from_bus, -series / turn, self.ratio),
            (branches.to_bus, branches.to_bus, own, 1),
        ):
            real, imaginary = (_rows(part, there) / divisor for part in voltage)
            total[0] += self._sum_at(here, real * admittance.real - imaginary * admittance.imag)
            total[1] += self._sum_at(here, real * admittance.imag + imaginary * admittance.real)
        return total[0], total[1]


def _rows(symbols: Symbols, rows: Integers) -> Symbols:
    return symbols[rows.tolist(), 0] if len(rows) else casadi.SX(0, 1)
