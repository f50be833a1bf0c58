"""The outside reference: every candidate goes through PYPOWER's runpf."""

import warnings
from typing import Any

import numpy as np
from pypower.idx_brch import PF, PT, QF, QT
from pypower.makeYbus import makeYbus
from pypower.ppoption import ppoption
from pypower.runpf import runpf
from scipy.sparse.linalg import spsolve

from coyote_opf.arrays import Floats
from coyote_opf.grid.case import GEN_COLUMNS, GENERATOR_BUS, LOAD_BUS, SLACK_BUS, Branch, Bus, Gen
from coyote_opf.grid.controls import Controls
from coyote_opf.grid.network import Network
from coyote_opf.powerflow.interface import MISMATCH_TOLERANCE, NEWTON_STEPS, Flows, Layout

PypowerCase = dict[str, Any]

_OPTIONS = ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=MISMATCH_TOLERANCE, PF_MAX_IT=NEWTON_STEPS)
BRANCH_RESULTS = [PF, QF, PT, QT]


class PypowerSolver:
    def __init__(self, network: Network, controls: Controls, layout: Layout) -> None:
        self._network = network
        self._controls = controls
        self._layout = layout
        self._tables = _tables(network)

    def solve(self, values: Floats) -> Flows:
        converged = np.zeros(len(values), dtype=bool)
        quantities = np.full((len(values), self._layout.columns.total), np.nan)
        for index, row in enumerate(values):
            if solved := self.run(row):
                converged[index], quantities[index] = True, self._quantities(solved)
        return Flows(converged, quantities)

    def case_for(self, values: Floats) -> PypowerCase:
        """The network in service with these controls applied. Buses are numbered from 1."""
        network, controls = self._network, self._controls
        bus, gen, branch = (table.copy() for table in self._tables)
        set_points = np.zeros(len(bus))
        set_points[controls.elements("V")] = values[controls.columns("V")]
        gen[:, Gen.VG] = set_points[network.units.bus]
        gen[controls.elements("P"), Gen.PG] = values[controls.columns("P")]
        bus[controls.elements("Qc"), Bus.BS] = values[controls.columns("Qc")]
        branch[controls.elements("T"), Branch.RATIO] = values[controls.columns("T")]
        if controls.photovoltaic_sites:
            bus[network.buses.number == values[-1], Bus.PD] -= controls.photovoltaic_mw
        return {
            "version": "2",
            "baseMVA": network.base_mva,
            "bus": bus,
            "gen": gen,
            "branch": branch,
        }

    def run(self, values: Floats) -> PypowerCase | None:
        """The solved case, or None if runpf does not converge."""
        case = self.case_for(values)
        if not case["branch"][:, Branch.RATIO].all():
            return None  # runpf would read a ratio of 0 as 1
        try:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                solved, success = runpf(case, _OPTIONS)
        except (RuntimeError, ValueError):  # SuperLU, on a singular or non-finite Jacobian
            return None
        if not success:
            return None
        # On a slack bus with several units, runpf gives the balance to any one of them.
        network, given = self._network, case["gen"][:, Gen.PG]
        balance = network.per_bus(solved["gen"][:, Gen.PG] - given)
        solved["gen"][:, Gen.PG] = given
        solved["gen"][network.slack_units, Gen.PG] = balance[network.slack_buses]
        return dict(solved)

    def _quantities(self, solved: PypowerCase) -> Floats:
        network, layout, base = self._network, self._layout, self._network.base_mva
        bus, gen, flows = solved["bus"], solved["gen"], solved["branch"][layout.flow_branches]
        angle = np.radians(bus[:, Bus.VA])
        across = angle[network.branches.from_bus] - angle[network.branches.to_bus]
        columns = layout.columns
        return np.concatenate(
            [
                gen[network.slack_units, Gen.PG] / base,
                bus[network.load_buses, Bus.VM],
                network.per_bus(gen[:, Gen.QG])[network.generator_buses] / base,
                np.hypot(flows[:, PF], flows[:, QF]) / base,
                np.hypot(flows[:, PT], flows[:, QT]) / base,
                np.angle(np.exp(1j * across[layout.angle_branches])),
                [(gen[:, Gen.PG].sum() - bus[:, Bus.PD].sum()) / base],
                self._l_index(solved) if columns.l_index < columns.bus_angle else [],
                angle if columns.bus_angle < columns.total else [],
            ]
        )

    def _l_index(self, solved: PypowerCase) -> Floats:
        """Kessel and Glavitsch's L = |1 - F·Vg / Vl|, with F = -inverse(Yll)·Ylg."""
        bus, branch = solved["bus"].copy(), solved["branch"].copy()
        bus[:, Bus.NUMBER] -= 1
        branch[:, [Branch.FROM, Branch.TO]] -= 1
        loads, generators = self._network.load_buses, self._network.generator_buses
        rows = makeYbus(self._network.base_mva, bus, branch)[0].tocsr()[loads]
        voltage = bus[:, Bus.VM] * np.exp(1j * np.radians(bus[:, Bus.VA]))
        unloaded = spsolve(rows[:, loads], -(rows[:, generators] @ voltage[generators]))
        return np.asarray(np.abs(1 - unloaded / voltage[loads]))


def _tables(network: Network) -> tuple[Floats, Floats, Floats]:
    buses, units, branches = network.buses, network.units, network.branches
    bus = np.ones((len(buses), len(Bus)))
    bus[:, Bus.NUMBER] = np.arange(len(buses)) + 1
    bus[:, Bus.TYPE] = LOAD_BUS
    bus[network.generator_buses, Bus.TYPE] = GENERATOR_BUS
    bus[network.slack_buses, Bus.TYPE] = SLACK_BUS
    bus[:, Bus.PD], bus[:, Bus.QD] = buses.load_mw, buses.load_mvar
    bus[:, Bus.GS], bus[:, Bus.BS] = buses.shunt_mw, buses.shunt_mvar
    bus[:, Bus.VM], bus[:, Bus.VA] = buses.voltage, buses.angle_degrees

    gen = np.zeros((len(units), GEN_COLUMNS))  # with fewer, PYPOWER takes it for version 1
    gen[:, Gen.BUS], gen[:, Gen.STATUS], gen[:, Gen.MBASE] = units.bus + 1, 1, network.base_mva
    # runpf uses these only to share a bus's reactive power, and infinite ones give NaN.
    gen[:, Gen.QMIN], gen[:, Gen.QMAX] = -network.base_mva, network.base_mva

    branch = np.zeros((len(branches), len(Branch)))
    branch[:, Branch.FROM], branch[:, Branch.TO] = branches.from_bus + 1, branches.to_bus + 1
    branch[:, Branch.R], branch[:, Branch.X] = branches.resistance, branches.reactance
    branch[:, Branch.B], branch[:, Branch.STATUS] = branches.charging, 1
    branch[:, Branch.RATIO], branch[:, Branch.SHIFT] = branches.ratio, branches.shift_degrees
    return bus, gen, branch
