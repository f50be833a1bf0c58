"""Figures that a case's author probably did not mean as MATPOWER reads them."""

from dataclasses import replace

import numpy as np

from coyote_opf.arrays import Booleans, Floats
from coyote_opf.errors import listing
from coyote_opf.grid.case import NO_ANGLE_LIMITS, Branch, Case
from coyote_opf.grid.controls import POWER_UNITS, Controls
from coyote_opf.grid.network import Buses
from coyote_opf.grid.voltage_drop import voltage_drop

_ANGLES = [Branch.ANGMIN, Branch.ANGMAX]
_LOWEST, _HIGHEST = 0.5, 1.5  # p.u.: no tap ratio or voltage of a working grid is outside
_HUGE_DEVICE = 10  # times the load


def without_tap_limits(case: Case) -> Case:
    """Much-copied OPF code keeps a tap's highest and lowest ratio in the angle columns.

    In that order they cannot be angle limits, and then a pair of equal ratios is a fixed tap.
    """
    first, second = case.branch[:, _ANGLES].T
    ratios = _like_ratios(case.branch) & (first >= second)
    if not (ratios & (first > second)).any():
        return case
    branch = case.branch.copy()
    branch[np.ix_(ratios, _ANGLES)] = NO_ANGLE_LIMITS
    notice = (
        f"Columns 12 and 13 of branch {_rows(ratios)} hold tap limits, highest first, so there is "
        "no angle limit there. Taps are controls only if `taps` in a system file lists them."
    )
    return replace(case, branch=branch, notices=(*case.notices, notice))


def with_unit_notice(case: Case) -> Case:
    """Feeder data are often typed into MATPOWER's tables without the lines that convert them."""
    if not (drop := voltage_drop(case)) > 1:
        return case
    notice = (
        f"The loads would lower the voltage by about {drop:.3g} p.u., which no grid can carry. The "
        "figures look like kW and ohms, but a case holds MW and p.u. Divide kW by 1000 and ohms "
        "by kV²/baseMVA, or read the tables with `feeder` in a system file."
    )
    return replace(case, notices=(*case.notices, notice))


def suspicions(case: Case, branches: Booleans) -> list[str]:
    """Notices on the rows in service, which are read as they stand."""
    found = []
    if (ratios := branches & _like_ratios(case.branch)).any():
        low, high = case.branch[ratios][0, _ANGLES]
        found.append(
            f"Columns 12 and 13 of branch {_rows(ratios)} are read as angle limits, such as "
            f"{low:g} to {high:g} degrees, but look like tap limits. If they are, set them to "
            "-360 and 360, and list the taps under `taps` in a system file."
        )
    return found


def wide_voltage_limits(buses: Buses) -> list[str]:
    """A notice on the limits that hold, after any that a system file replaces."""
    if not (wide := (buses.min_voltage < _LOWEST) | (buses.max_voltage > _HIGHEST)).any():
        return []
    return [
        f"The voltage limits at bus {listing(buses.number[wide])}, such as "
        f"{buses.min_voltage[wide][0]:g} to {buses.max_voltage[wide][0]:g} p.u., are probably not "
        "meant. `load_voltage` and `generator_voltage` in a system file set others."
    ]


def huge_devices(controls: Controls, buses: Buses) -> list[str]:
    """A notice on sizes that were probably typed in kW or kVAr."""
    load_mva = float(np.hypot(buses.load_mw, buses.load_mvar).sum())
    sizes = [c for c in controls.items if c.device and c.unit in POWER_UNITS]
    if not load_mva or not (huge := [c for c in sizes if c.upper > _HUGE_DEVICE * load_mva]):
        return []
    return [
        f"{huge[0].device} may be as large as {huge[0].upper:g} {huge[0].unit}, but the whole load "
        f"is {load_mva:.3g} MVA. The range of a device is in MW or MVAr, not in kW or kVAr."
    ]


def _like_ratios(branch: Floats) -> Booleans:
    return np.asarray(((branch[:, _ANGLES] >= _LOWEST) & (branch[:, _ANGLES] <= _HIGHEST)).all(1))


def _rows(chosen: Booleans) -> str:
    return listing(np.flatnonzero(chosen) + 1)
