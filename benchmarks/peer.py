"""lightsim2grid at its best: KLU, one model reused, no results computed, only `ac_pf` timed."""

import time

import numpy as np
from lightsim2grid.algorithm import AlgorithmType
from lightsim2grid.network import init_from_matpower

from coyote_opf.arrays import Floats
from coyote_opf.grid.case import Branch, Bus
from coyote_opf.grid.parameters import Parameter
from coyote_opf.grid.system import System
from coyote_opf.powerflow.interface import NEWTON_STEPS
from coyote_opf.powerflow.pypower_solver import pypower_case


class Peer:
    def __init__(self, system: System) -> None:
        self._network, self._controls = network, controls = system.network, system.controls
        case = pypower_case(network, np.ones(len(network.buses), dtype=complex))
        bus, branch = case["bus"], case["branch"]
        bus[list(controls.setting(Parameter.SUSCEPTANCE)), Bus.BS] = (
            1  # it makes a shunt only where there is one
        )
        is_transformer = (branch[:, Branch.RATIO] != 1) | (branch[:, Branch.SHIFT] != 0)
        is_transformer[list(controls.setting(Parameter.RATIO))] = True
        branch[~is_transformer, Branch.RATIO] = 0
        self._transformer = np.cumsum(is_transformer) - 1
        self._shunt = np.cumsum(bus[:, [Bus.GS, Bus.BS]].any(axis=1)) - 1
        self._grid = init_from_matpower(case)
        self._grid.change_algorithm(AlgorithmType.NRSing_KLU)
        self._grid.deactivate_result_computation()

    def solve(self, batch: Floats) -> tuple[float, Floats]:
        """The seconds inside `ac_pf`, and the voltage magnitudes (NaN if it diverged)."""
        buses, seconds = self._network.buses, 0.0
        voltages = np.full((len(batch), len(buses)), np.nan)
        tolerance_mva = 1e-8 * self._network.base_mva  # it takes MVA, we take p.u.
        for row, values in zip(voltages, batch, strict=True):
            self._apply(1.01 * values)  # it ignores a change as small as that between two probes
            start = self._apply(values) * np.exp(1j * np.radians(buses.angle_degrees))
            began = time.perf_counter()
            solved = self._grid.ac_pf(start, NEWTON_STEPS, tolerance_mva)
            seconds += time.perf_counter() - began
            if len(solved):
                row[:] = np.abs(solved)
        return seconds, voltages

    def _apply(self, values: Floats) -> Floats:
        """Set the controls, and give the magnitudes that our solvers start from."""
        modulus = self._network.buses.voltage.copy()
        for control, value in zip(self._controls.items, values.tolist(), strict=True):
            if control.kind == "P":
                self._grid.change_p_gen(control.element, value)
            elif control.kind == "V":
                modulus[control.element] = value
            elif control.kind == "Qc":
                self._grid.change_q_shunt(self._shunt[control.element], -value)
            else:
                self._grid.change_ratio_trafo(self._transformer[control.element], value)
        for unit, bus in enumerate(self._network.units.bus):
            self._grid.change_v_gen(unit, modulus[bus])
        return modulus
