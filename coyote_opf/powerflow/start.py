"""Where Newton's method starts: linear steps from a base point that is fixed for the network.

So a start depends on its candidate alone. The case's stored voltages serve only to find the base
point, and only where the network's own profile does not lead to a sound one.
"""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from pypower.dSbus_dV import dSbus_dV
from pypower.newtonpf import newtonpf
from pypower.ppoption import ppoption
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from coyote_opf.arrays import Booleans, Complexes, Floats, Integers
from coyote_opf.grid.controls import Controls
from coyote_opf.grid.network import Network
from coyote_opf.grid.parameters import Parameter
from coyote_opf.powerflow.admittance import bus_admittance, scheduled_power

_BASE_STEPS = 12  # at most; they cost far less than runpf's own
_SOUND_SHARE = 0.8  # of its unloaded voltage, at the weakest bus of a good base point
_SUSPECT_SHARE = 0.85  # of the highest voltage; below it, a solution's branch is checked


class Linearisation:
    """Equations 12 and 13 to first order in θ and ln V, about these voltages."""

    def __init__(self, network: Network, voltage: Complexes) -> None:
        self._network = network
        self._free = unknowns(network)
        self.voltage = voltage

    @cached_property
    def jacobian(self) -> sparse.csc_matrix:
        """Rows of P and then Q. That of a known angle or magnitude is a row of the identity."""
        by_modulus, by_angle = dSbus_dV(bus_admittance(self._network), self.voltage)
        slopes = sparse.hstack([by_angle, by_modulus @ sparse.diags(np.abs(self.voltage))])
        free = self._free.ravel().astype(float)
        equations = sparse.diags(free) @ sparse.vstack([slopes.real, slopes.imag])
        return sparse.csc_matrix(equations + sparse.diags(1 - free))

    @cached_property
    def _factors(self) -> SuperLU | None:
        try:
            return splu(self.jacobian)
        except RuntimeError:  # singular
            return None

    def _solve(self, mismatch: Complexes, growth: Floats) -> Floats:
        """Δθ and Δ ln V, for these mismatches and this growth of the set points."""
        given = np.array([np.zeros(len(growth)), growth])
        right = np.where(self._free, [mismatch.real, mismatch.imag], given)
        return self._factors.solve(right.ravel()).reshape(2, -1) if self._factors else given

    def start(self, candidate: Network) -> Complexes:
        """One step to the candidate's set points, and more while each halves the mismatch.

        2(b - a)/(b + a) stands in for ln(b/a), here as in the kernel.
        """
        admittance, scheduled = bus_admittance(candidate), scheduled_power(candidate)
        modulus, set_points = np.abs(self.voltage), candidate.set_points
        rise = 2 * (set_points - modulus) / (set_points + modulus)
        voltage = best = self.voltage
        least = np.inf
        for step in range(_BASE_STEPS):
            mismatch = scheduled - voltage * np.conj(admittance @ voltage)
            if step:
                size = np.abs(self._free * [mismatch.real, mismatch.imag]).max()
                if not (step == 1 or size < least / 2):
                    break
                best, least = voltage, size
            turn, growth = self._solve(mismatch * np.abs(modulus / voltage) ** 2, rise * (not step))
            voltage = voltage * np.exp(1j * turn) * (2 + growth) / (2 - growth)
        return best

    def collapsed_buses(self) -> Integers:
        """Those on the low-voltage branch, where a voltage falls as the set points rise."""
        modulus = np.abs(self.voltage)
        if not (low := modulus < _SUSPECT_SHARE * modulus.max()).any():
            return np.flatnonzero(low)
        growth = self._solve(0 * self.voltage, np.ones(len(modulus)))[1]
        return np.flatnonzero(low & (growth < 0))


def unknowns(network: Network) -> Booleans:
    """For each bus, whether a power flow finds its angle, and in a second row its magnitude."""
    free = np.ones((2, len(network.buses)), dtype=bool)
    free[0, network.slack_buses] = free[1, network.generator_buses] = False
    free[1, network.fixed_reactive_buses] = True
    return free


def base_point(network: Network, controls: Controls) -> Linearisation:
    """The first sound solution, or else the least weak one, or else the unloaded network."""
    modulus, angle = unloaded_profile(network)
    unloaded = modulus * np.exp(1j * angle)
    best, strength = unloaded, 0.0
    for voltage in _solutions(network, controls, unloaded):
        if (share := np.abs(voltage / unloaded).min()) > strength:
            best, strength = voltage, share
        if strength > _SOUND_SHARE:
            break
    return Linearisation(network, best)


def _solutions(network: Network, controls: Controls, unloaded: Complexes) -> Iterator[Complexes]:
    """With set points at mid-range, which suits a search, and then with the stored ones.

    Each at the stored dispatch and a balanced one. Only the last begin at the stored voltages.
    """
    buses, (has_p, has_q), centred = network.buses, unknowns(network), network.set_points.copy()
    for bus, column in controls.setting(Parameter.SET_POINT).items():
        centred[bus] = (controls.lower[column] + controls.upper[column]) / 2
    modulus, angle = unloaded_profile(
        replace(network, units=replace(network.units, voltage=centred[network.units.bus]))
    )
    stored = np.where(has_q, buses.voltage, network.set_points) * np.exp(
        1j * np.radians(buses.angle_degrees)
    )
    balanced = replace(network.units, output_mw=network.balanced_outputs_mw())
    kinds = [np.flatnonzero(mask) for mask in (~has_p, has_p & ~has_q, has_q)]
    admittance, options = bus_admittance(network), ppoption(VERBOSE=0)
    for start in (modulus * np.exp(1j * angle), unloaded, stored):
        for dispatch in (network, replace(network, units=balanced)):
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                try:
                    voltage, converged, _ = newtonpf(
                        admittance, scheduled_power(dispatch), start.copy(), *kinds, options
                    )
                except (RuntimeError, ValueError):  # SuperLU, on a singular or non-finite Jacobian
                    continue
            if converged and not len(Linearisation(network, voltage).collapsed_buses()):
                yield voltage


def unloaded_profile(network: Network) -> tuple[Floats, Floats]:
    """The magnitudes and angles that follow the shifts, ratios and set points with the least flow.

    No current flows in a branch where θf - θt is its shift and ln Vf - ln Vt is ln τ. This takes
    the least squares of both, weighted by the series admittances.
    """
    branches, count = network.branches, len(network.buses)
    identity = sparse.identity(count, format="csr")
    incidence = identity[branches.from_bus] - identity[branches.to_bus]
    weighted = incidence.T.multiply(1 / np.hypot(branches.resistance, branches.reactance)).tocsr()

    def fitted(free: Booleans, across: Floats, known: Floats) -> Floats:
        matrix = sparse.diags(1.0 * free) @ weighted @ incidence + sparse.diags(1.0 - free)
        return np.asarray(splu(matrix.tocsc()).solve(np.where(free, weighted @ across, known)))

    has_p, has_q = unknowns(network)
    angle = fitted(has_p, branches.shift_degrees, network.buses.angle_degrees)
    logarithm = fitted(has_q, np.log(branches.ratio), np.log(network.set_points))
    return np.exp(logarithm), np.radians(angle)
