"""The outside reference: every candidate goes through PYPOWER's runpf."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from pypower.idx_brch import PF, PT, QF, QT
from pypower.makeYbus import makeYbus
from pypower.ppoption import ppoption
from pypower.runpf import runpf
from scipy.sparse.linalg import spsolve

from coyote_opf.arrays import Complexes, Floats
from coyote_opf.errors import listing, notices
from coyote_opf.grid.case import GEN_COLUMNS, GENERATOR_BUS, LOAD_BUS, SLACK_BUS, Branch, Bus, Gen
from coyote_opf.grid.controls import Controls
from coyote_opf.grid.network import Network
from coyote_opf.powerflow.interface import NEWTON_STEPS, Flows, Layout, mismatch_tolerance
from coyote_opf.powerflow.start import Linearisation, base_point, unknowns

PypowerCase = dict[str, Any]

BRANCH_RESULTS = [PF, QF, PT, QT]

_after_each: ContextVar[Callable[[], object]] = ContextVar("after_each", default=lambda: None)


@contextmanager
def after_each_row(tell: Callable[[], object]) -> Iterator[None]:
    """For a progress bar: a year of scenarios takes runpf minutes."""
    token = _after_each.set(tell)
    try:
        yield
    finally:
        _after_each.reset(token)


class PypowerSolver:
    def __init__(self, network: Network, controls: Controls, layout: Layout) -> None:
        self._network = network
        self._controls = controls
        self._layout = layout
        self._has_warned = False

    @cached_property
    def _base(self) -> Linearisation:
        """Found when it is needed: a table is tried on many systems that it does not fit."""
        return base_point(self._network, self._controls)

    def solve(self, values: Floats, switching: bool = False) -> Flows:
        converged = np.zeros(len(values), dtype=bool)
        quantities = np.full((len(values), self._layout.columns.total), np.nan)
        for index, row in enumerate(values):
            if solved := self.run(row, switching):
                converged[index], quantities[index] = True, self._quantities(solved)
            _after_each.get()()
        return Flows(converged, quantities)

    def run(self, values: Floats, switching: bool = False) -> PypowerCase | None:
        """The solved case, or None if runpf does not converge."""
        network = self._controls.applied(self._network, values)
        if not network.branches.ratio.all():
            return None  # runpf would read a ratio of 0 as 1
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            solved = _run(network, self._base.start(network))
            # PYPOWER's own ENFORCE_Q_LIMS crashes.
            while switching and solved and (held := self._held_at_limits(network, solved)):
                network, solved = held, _run(held, _voltages(solved))
        if solved and not self._has_warned:
            self._warn_if_collapsed(network, solved)
        return solved

    def _held_at_limits(self, network: Network, solved: PypowerCase) -> Network | None:
        """The network with no reactive range at the buses past a limit. None if none is."""
        reactive, limits = network.per_bus(solved["gen"][:, Gen.QG]), network.reactive_limits_mvar
        candidates = np.setdiff1d(self._layout.released_buses, network.fixed_reactive_buses)
        units = network.units
        below, above = (
            np.isin(units.bus, candidates[past[candidates]])
            for past in (reactive < limits[0], reactive > limits[1])
        )
        held = replace(
            units,
            min_mvar=np.where(above, units.max_mvar, units.min_mvar),
            max_mvar=np.where(below, units.min_mvar, units.max_mvar),
        )
        return replace(network, units=held) if (below | above).any() else None

    def _warn_if_collapsed(self, network: Network, solved: PypowerCase) -> None:
        if len(buses := Linearisation(network, _voltages(solved)).collapsed_buses()):
            self._has_warned = True
            notices.warning(
                "WARNING: a power flow ended on the low-voltage branch, which no grid can operate "
                f"on, at bus {listing(network.buses.number[buses])}."
            )

    def _quantities(self, solved: PypowerCase) -> Floats:
        network, layout, base = self._network, self._layout, self._network.base_mva
        bus, gen, flows = solved["bus"], solved["gen"], solved["branch"][layout.flow_branches]
        voltage, branches = _voltages(solved), network.branches
        branches = replace(branches, status=solved["branch"][:, Branch.STATUS])
        across = np.angle(voltage[branches.from_bus] / voltage[branches.to_bus]) * branches.status
        columns, released, set_points = layout.columns, layout.released_buses, np.ones(len(bus))
        set_points[network.units.bus] = gen[:, Gen.VG]
        return np.concatenate(
            [
                gen[network.slack_units, Gen.PG] / base,
                bus[network.load_buses, Bus.VM],
                network.per_bus(gen[:, Gen.QG])[network.generator_buses] / base,
                np.hypot(flows[:, PF], flows[:, QF]) / base,
                np.hypot(flows[:, PT], flows[:, QT]) / base,
                across[layout.angle_branches],
                np.where(
                    bus[released, Bus.TYPE] == LOAD_BUS, bus[released, Bus.VM], set_points[released]
                ),
                [(gen[:, Gen.PG].sum() - bus[:, Bus.PD].sum()) / base],
                gen[:, Gen.PG],
                self._whole_state(solved) if columns.voltage < columns.total else [],
            ]
        )

    def _whole_state(self, solved: PypowerCase) -> Floats:
        bus, branch, base = solved["bus"].copy(), solved["branch"].copy(), self._network.base_mva
        bus[:, Bus.NUMBER] -= 1
        branch[:, [Branch.FROM, Branch.TO]] -= 1
        loads, generators = self._network.load_buses, self._network.generator_buses
        rows = makeYbus(base, bus, branch)[0].tocsr()[loads]
        voltage, unloaded = _voltages(solved), _voltages(solved)
        if len(loads):
            unloaded[loads] = spsolve(rows[:, loads], -(rows[:, generators] @ voltage[generators]))
        powers = branch[:, [PF, QF]] / base, branch[:, [PT, QT]] / base
        return np.concatenate([voltage.view(float), unloaded.view(float), *powers], axis=None)


def _voltages(solved: PypowerCase) -> Complexes:
    return solved["bus"][:, Bus.VM] * np.exp(1j * np.radians(solved["bus"][:, Bus.VA]))


def _run(network: Network, start: Complexes) -> PypowerCase | None:
    case, tolerance = pypower_case(network, start), mismatch_tolerance(network)
    options = ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=tolerance, PF_MAX_IT=NEWTON_STEPS)
    try:
        solved, success = runpf(case if unknowns(network).any() else _with_spur(case), options)
    except (RuntimeError, ValueError):  # SuperLU, on a singular or non-finite Jacobian
        return None
    if not success:
        return None
    solved |= {table: solved[table][: len(case[table])] for table in ("bus", "branch")}
    # On a slack bus with several units, runpf gives the balance to any one of them.
    given = case["gen"][:, Gen.PG]
    balance = network.per_bus(solved["gen"][:, Gen.PG] - given)
    solved["gen"][:, Gen.PG] = given
    solved["gen"][network.slack_units, Gen.PG] += balance[network.slack_buses]
    return dict(solved)


def _with_spur(case: PypowerCase) -> PypowerCase:
    """With one more bus, which draws nothing. Before NumPy 2.3, runpf needs an unknown."""
    bus, branch = case["bus"][0].copy(), np.zeros(len(Branch))
    bus[[Bus.PD, Bus.QD, Bus.GS, Bus.BS]] = 0
    bus[Bus.NUMBER], bus[Bus.TYPE] = len(case["bus"]) + 1, LOAD_BUS
    branch[[Branch.FROM, Branch.TO, Branch.X, Branch.STATUS]] = 1, bus[Bus.NUMBER], 1, 1
    spur = {"bus": bus, "branch": branch}
    return case | {table: np.vstack([case[table], row]) for table, row in spur.items()}


def pypower_case(network: Network, start: Complexes) -> PypowerCase:
    """The network in service, with its buses numbered from 1."""
    buses, units, branches = network.buses, network.units, network.branches
    bus = np.ones((len(buses), len(Bus)))
    bus[:, Bus.NUMBER] = np.arange(len(buses)) + 1
    bus[:, Bus.TYPE] = np.where(unknowns(network)[1], LOAD_BUS, GENERATOR_BUS)
    bus[network.slack_buses, Bus.TYPE] = SLACK_BUS
    bus[:, Bus.PD], bus[:, Bus.QD] = buses.load_mw, buses.load_mvar
    bus[:, Bus.GS], bus[:, Bus.BS] = buses.shunt_mw, buses.shunt_mvar
    bus[:, Bus.VM], bus[:, Bus.VA] = np.abs(start), np.angle(start, deg=True)

    gen = np.zeros((len(units), GEN_COLUMNS))  # with fewer, PYPOWER takes it for version 1
    gen[:, Gen.BUS], gen[:, Gen.STATUS], gen[:, Gen.MBASE] = units.bus + 1, 1, network.base_mva
    gen[:, Gen.PG], gen[:, Gen.VG] = units.output_mw, network.set_points[units.bus]
    gen[:, Gen.QG] = np.where(np.isin(units.bus, network.fixed_reactive_buses), units.min_mvar, 0)
    # runpf uses these only to share a bus's reactive power, and infinite ones give NaN.
    gen[:, Gen.QMIN], gen[:, Gen.QMAX] = -network.base_mva, network.base_mva

    branch = np.zeros((len(branches), len(Branch)))
    branch[:, Branch.FROM], branch[:, Branch.TO] = branches.from_bus + 1, branches.to_bus + 1
    branch[:, Branch.R], branch[:, Branch.X] = branches.resistance, branches.reactance
    branch[:, Branch.B], branch[:, Branch.STATUS] = branches.charging, branches.status
    branch[:, Branch.RATIO], branch[:, Branch.SHIFT] = branches.ratio, branches.shift_degrees
    return {"version": "2", "baseMVA": network.base_mva, "bus": bus, "gen": gen, "branch": branch}
