"""What pandapower's export holds beyond MATPOWER's format."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.errors import InputError, listing, refuse
from coyote_opf.grid.case import ISOLATED_BUS, Branch, Bus, Case
from coyote_opf.readers.matlab.values import Value, is_matrix

# One value a branch, in p.u. The "asym" ones are what the to end has more than the from end.
# pandapower's own `net._ppc` keeps them in these columns of the branch table.
_BRANCH_FIELDS = {
    "branch_r_asym": 21, "branch_x_asym": 22, "branch_g": 23, "branch_g_asym": 24,
    "branch_b_asym": 25,
}  # fmt: skip
_DEVICES = {
    "svc": "static var compensators",
    "ssc": "static synchronous compensators",
    "tcsc": "controlled series capacitors",
    "vsc": "converters",
    "bus_dc": "DC buses",
    "branch_dc": "DC lines",
    "source_dc": "DC sources",
}
_LOAD_MODEL_COLUMNS = (13, 14, 16, 17)  # shares of constant current and impedance


def with_pandapower_fields(case: Case, fields: Mapping[str, Value]) -> Case:
    internal = fields.get("internal")
    is_export = isinstance(internal, dict) and "branch_is" in internal
    if is_export:
        refuse(
            [
                f"{case.source}: '{name}': pandapower's {meaning} are not modelled; "
                "take them out of the network, and export it again"
                for name, meaning in _DEVICES.items()
                if name in case.other_fields
            ]
        )
        case = _with_load_notice(case, fields["bus"])
    extras = {name: _per_branch(case, name, fields, is_export) for name in _BRANCH_FIELDS}
    refuse(
        [
            f"{case.where('branch', row)}: its impedance differs by direction ('{name}'), which "
            "is not modelled; make it the same both ways, and export the network again"
            for name in ("branch_r_asym", "branch_x_asym")
            for row in np.flatnonzero(extras[name]).tolist()
        ]
    )
    return _with_shunts(case, extras) if np.any([*extras.values()]) else case


def _per_branch(case: Case, name: str, fields: Mapping[str, Value], is_export: bool) -> Floats:
    """A field's value for each branch; 0 for those out of service."""
    found = case.other_fields.get(name, np.zeros(len(case.branch)))
    if is_export and fields["branch"].shape[1] > max(_BRANCH_FIELDS.values()):
        found = fields["branch"][:, _BRANCH_FIELDS[name]]
    kept = fields["internal"]["branch_is"] if is_export else None
    if is_matrix(found) and is_matrix(kept) and found.size == kept.size != len(case.branch):
        found = found.ravel()[kept.ravel() != 0]  # it still lists those that the table has lost
    if not (is_matrix(found) and found.size == len(case.branch) and np.isfinite(found).all()):
        raise InputError(f"{case.source}: '{name}' must hold one finite number for each branch")
    live = case.bus[case.bus[:, Bus.TYPE] != ISOLATED_BUS, Bus.NUMBER]
    connected = np.isin(case.branch[:, [Branch.FROM, Branch.TO]], live).all(axis=1)
    return np.where(connected & (case.branch[:, Branch.STATUS] == 1), found.ravel(), 0.0)


def _with_shunts(case: Case, extras: dict[str, Floats]) -> Case:
    """Each end has half of a branch's shunt admittance; the from end's is behind the tap."""
    bus, branch, half = case.bus.copy(), case.branch, case.base_mva / 2
    ratio = np.where(branch[:, Branch.RATIO] > 0, branch[:, Branch.RATIO], 1.0)
    row_of = {number: row for row, number in enumerate(bus[:, Bus.NUMBER])}
    for end, column, amounts in (
        (Branch.FROM, Bus.GS, extras["branch_g"] / ratio**2),
        (Branch.TO, Bus.GS, extras["branch_g"] + extras["branch_g_asym"]),
        (Branch.TO, Bus.BS, extras["branch_b_asym"]),
    ):
        for row in np.flatnonzero(amounts):
            bus[row_of[branch[row, end]], column] += half * amounts[row]
    rows = np.flatnonzero(np.any([*extras.values()], axis=0)) + 1
    notice = (
        f"pandapower's {listing(name for name in extras if extras[name].any())} (iron loss and "
        f"other shunts of branch {listing(rows)}) is added to the shunts of the end buses, at the "
        "stored tap ratios. It does not follow a tap control or count in a branch's flow."
    )
    others = {name: value for name, value in case.other_fields.items() if name not in extras}
    return replace(case, bus=bus, other_fields=others, notices=(*case.notices, notice))


def _with_load_notice(case: Case, bus: Floats) -> Case:
    shares = bus[:, [column for column in _LOAD_MODEL_COLUMNS if column < bus.shape[1]]]
    if not shares.any():
        return case
    numbers = listing(f"{number:.15g}" for number in bus[shares.any(axis=1), Bus.NUMBER])
    notice = f"pandapower's voltage-dependent loads are taken as constant power: bus {numbers}."
    return replace(case, notices=(*case.notices, notice))
