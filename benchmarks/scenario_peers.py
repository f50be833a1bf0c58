"""Other solvers' batches at their best: one model, one thread, and only their solving timed.

Each function prepares a candidate's scenarios. It gives a call that solves them, and returns the
voltage magnitudes with a row for each scenario.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import power_grid_model as pgm
from lightsim2grid.algorithm import AlgorithmType
from lightsim2grid.contingencyAnalysis import ContingencyAnalysisCPP
from lightsim2grid.network import init_from_matpower
from lightsim2grid.timeSerie import TimeSeriesCPP

from coyote_opf.arrays import Booleans, Complexes, Floats
from coyote_opf.grid.case import Branch
from coyote_opf.grid.network import Network
from coyote_opf.grid.system import System
from coyote_opf.powerflow.interface import NEWTON_STEPS
from coyote_opf.powerflow.pypower_solver import pypower_case

Batch = Callable[[], Floats]
Peer = Callable[[System, Floats], Batch]
Solver = TypeVar("Solver", TimeSeriesCPP, ContingencyAnalysisCPP)

_TOLERANCE = 1e-8  # p.u.
_VOLTS = 10e3  # any base serves, as the data is in p.u.


def _networks(system: System, values: Floats) -> list[Network]:
    rows = system.snapshot.rows(values[None, :])
    return [system.snapshot.controls.applied(system.network, row) for row in rows]


def power_grid_model(system: System, values: Floats) -> Batch:
    """For a feeder of plain lines."""
    networks = _networks(system, values)
    first, branches = networks[0], networks[0].branches
    buses, ohms = np.arange(len(first.buses)), _VOLTS**2 / (first.base_mva * 1e6)
    loads, slack = 2 * len(buses) + buses, first.slack_buses
    tables: dict[str, dict[str, Any]] = {
        "node": {"id": buses, "u_rated": _VOLTS},
        "line": {"id": len(buses) + np.arange(len(branches)), "from_status": 1, "to_status": 1}
        | {"from_node": branches.from_bus, "to_node": branches.to_bus, "c1": 0, "tan1": 0}
        | {"r1": branches.resistance * ohms, "x1": branches.reactance * ohms},
        "sym_load": {"id": loads, "node": buses, "status": 1, "type": pgm.LoadGenType.const_power}
        | {"p_specified": 0, "q_specified": 0},
        "source": {"id": 3 * len(buses) + slack, "node": slack, "status": 1, "sk": 1e40}
        | {"u_ref": first.set_points[slack]},
    }
    changes = {
        "id": np.tile(loads, (len(networks), 1)),
        "p_specified": [network.buses.load_mw * 1e6 for network in networks],
        "q_specified": [network.buses.load_mvar * 1e6 for network in networks],
    }
    model = pgm.PowerGridModel({k: _table("input", k, v) for k, v in tables.items()})
    options = {
        "update_data": {"sym_load": _table("update", "sym_load", changes)},
        "calculation_method": "iterative_current",
        "error_tolerance": _TOLERANCE,
        "output_component_types": {"node": ["u_pu"]},
        "threading": -1,
    }
    return lambda: model.calculate_power_flow(**options)["node"]["u_pu"]


def _table(dataset: str, component: str, columns: dict[str, Any]) -> np.ndarray:
    table = pgm.initialize_array(dataset, component, columns["id"].shape)
    for name, column in columns.items():
        table[name] = column
    return table


def _lightsim(kind: type[Solver], network: Network) -> tuple[Solver, Any, Complexes]:
    """The batch solver, its grid, and a start at the set points and the stored angles."""
    modulus = network.buses.voltage.copy()
    modulus[network.generator_buses] = network.set_points[network.generator_buses]
    start = np.asarray(modulus * np.exp(1j * np.radians(network.buses.angle_degrees)), complex)
    case = pypower_case(network, start)
    case["branch"][~_is_transformer(network), Branch.RATIO] = 0
    solver = kind(grid := init_from_matpower(case))
    solver.change_algorithm(AlgorithmType.NRSing_KLU)
    solver.nb_thread = 1
    return solver, grid, start


def _is_transformer(network: Network) -> Booleans:
    return (network.branches.ratio != 1) | (network.branches.shift_degrees != 0)


def time_series(system: System, values: Floats) -> Batch:
    networks = _networks(system, values)
    solver, grid, start = _lightsim(TimeSeriesCPP, networks[0])
    at = [load.bus_id for load in grid.get_loads()]
    injections = [
        np.array([network.units.output_mw for network in networks]),
        np.zeros((len(networks), 0)),
        np.array([network.buses.load_mw[at] for network in networks]),
        np.array([network.buses.load_mvar[at] for network in networks]),
    ]

    def solve() -> Floats:
        solver.compute_Vs(*injections, start, NEWTON_STEPS, _TOLERANCE * system.network.base_mva)
        return np.abs(solver.get_voltages())

    return solve


def contingency_analysis(system: System, values: Floats) -> Batch:
    """It solves the intact grid too, but gives the voltages of the outages only."""
    network = _networks(system, values)[0]
    solver, _, start = _lightsim(ContingencyAnalysisCPP, network)
    # It numbers the lines first, and then the transformers.
    order = (network.branches.row + 1)[np.argsort(_is_transformer(network), kind="stable")].tolist()
    numbers = [order.index(row) for row in system.scenarios.outages]
    solver.add_multiple_n1(numbers)
    solved = [lost for [lost] in solver.my_defaults()]
    rows = [solved.index(number) for number in numbers]

    def solve() -> Floats:
        solver.compute(start, NEWTON_STEPS, _TOLERANCE * network.base_mva)
        return np.abs(solver.get_voltages())[rows]

    return solve
