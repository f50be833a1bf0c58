"""From a case and the keys of a system file to a system."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.errors import listing, refuse
from coyote_opf.grid.case import Case, Gen
from coyote_opf.grid.control_builder import ControlBuilder
from coyote_opf.grid.curves import (
    Curves,
    case_curves,
    gencost_fault,
    has_reactive_costs,
    looks_reversed,
)
from coyote_opf.grid.fixing import held
from coyote_opf.grid.generators import amended_curves, find_units, with_ranges
from coyote_opf.grid.kinds.switching import add_switches
from coyote_opf.grid.network import Network
from coyote_opf.grid.outages import find_outages
from coyote_opf.grid.periods import over_periods
from coyote_opf.grid.scenarios import Scenarios
from coyote_opf.grid.self_loops import without_self_loops
from coyote_opf.grid.snapshot import used_profiles
from coyote_opf.grid.suspicions import huge_devices, wide_voltage_limits
from coyote_opf.grid.system import System
from coyote_opf.grid.system_file import Settings
from coyote_opf.grid.topology import build_network

_UNMODELLED_FIELDS = {
    "A": "linear constraints",
    "N": "user-defined costs",
    "if": "interface limits",
    "reserves": "reserve requirements",
    "softlims": "soft limits",
    "userfcn": "callbacks",
    "bus3p": "three-phase buses",
}
_CASE30_LOAD_MW = 189.2
UNUSED_COLUMNS = "Nothing uses these columns of the periods"


def build_system(
    name: str, case: Case, settings: Settings, profiles: Mapping[str, Floats] | None = None
) -> System:
    """`profiles` are the columns of the periods."""
    assumptions: list[str] = []
    case, keys = without_self_loops(case), settings.keys
    builder = ControlBuilder(
        _with_voltage_limits(build_network(case, assumptions, keys.switches or ()), settings),
        Scenarios(profiles or {}),
        settings.where,
    )
    units = find_units(builder, keys.generators or [])
    network = builder.network = with_ranges(builder, units)
    for builder.place, entry in settings.entries():
        entry.add_controls(builder)
    if keys.switches:
        add_switches(builder, case, keys.switches)
    if keys.switches and keys.outages:
        builder.problem(
            "with 'switches' the network is radial, so any outage cuts off a bus", "outages"
        )
    from_case = case_curves(case, network, rising=keys.cost_order == "rising")
    curves = amended_curves(builder, units, from_case)
    refuse(builder.problems)
    controls = held(builder, keys.fixed, curves) if keys.fixed else builder.controls()
    refuse(
        builder.problems + [f"{settings.where('devices')}: {cause}" for cause in controls.crowded()]
    )
    controls = over_periods(builder, controls, keys.each_period or [])
    scenarios = builder.scenarios
    if keys.outages:
        scenarios = replace(scenarios, outages=find_outages(builder, keys.outages))
    refuse(builder.problems)
    used = used_profiles(controls, curves) if scenarios.profiles else ()
    if unused := [name for name in scenarios.profiles if name not in used]:
        assumptions.append(f"{UNUSED_COLUMNS}: {listing(unused)}.")
    assumptions += builder.assumptions + huge_devices(controls, network.buses)
    assumptions += _remarks(case, network)
    kept = (old.segments == new.segments for old, new in zip(from_case, curves, strict=True))
    if not keys.cost_order and looks_reversed(from_case) and any(kept):
        assumptions.append(
            "The costs are read as MATPOWER reads them, c2, c1, c0, but look like c0, c1, c2. "
            "If so, name the case in a system YAML with `cost_order: rising`."
        )
    on_costs = _cost_remarks(case, network, curves)
    return System(
        name, case, network, controls, tuple(curves), tuple(assumptions), scenarios, on_costs
    )


def _with_voltage_limits(network: Network, settings: Settings) -> Network:
    lower, upper = network.buses.min_voltage.copy(), network.buses.max_voltage.copy()
    for given, buses in (
        (settings.keys.load_voltage, network.load_buses),
        (settings.keys.generator_voltage, network.generator_buses),
    ):
        if given:
            lower[buses], upper[buses] = given
    return replace(network, buses=replace(network.buses, min_voltage=lower, max_voltage=upper))


def _cost_remarks(case: Case, network: Network, curves: list[Curves]) -> tuple[str, ...]:
    """Why the cost cannot be the objective."""
    remarks = []
    if fault := gencost_fault(case, network, curves):
        remarks.append(f"The case has no cost data to use; other objectives work. {fault}.")
    elif not all(c.segments or c.renewable for c in curves):
        remarks.append("The case has no cost data; other objectives work.")
    if has_reactive_costs(case, network):
        remarks.append("Reactive power costs are not modelled; objectives other than cost work.")
    return tuple(remarks)


def _remarks(case: Case, network: Network) -> list[str]:
    """Where the problem solved differs from what the case might lead one to expect."""
    buses, units = network.buses, network.units
    remarks = wide_voltage_limits(buses)
    if len(typed_as_load := np.unique(units.bus[units.on_load_bus])):
        remarks.append(
            "Units on buses of type 1 control their voltage in a run, though not at the stored "
            f"operating point: bus {listing(buses.number[typed_as_load])}."
        )
    if len(shared := np.flatnonzero(np.bincount(units.bus) > 1)):
        remarks.append(
            "Units on one bus share a voltage control and the sum of their reactive limits: "
            f"bus {listing(buses.number[shared])}."
        )
    if len(pumps := np.flatnonzero((units.min_mw < 0) & (units.max_mw == 0))):
        remarks.append(
            "Units that only consume are not dispatchable loads of fixed power factor; they "
            f"control their voltage: {listing(network.unit_names[unit] for unit in pumps)}."
        )
    if case.gen[units.row][:, [Gen.PC1, Gen.PC2]].any():
        remarks.append("Capability curves (PC1, PC2) are ignored; P and Q limits are a box.")
    if len(buses_without_range := network.fixed_reactive_buses):
        remarks.append(
            "Units with Qmin = Qmax hold their Q in a run, so their V control has no effect: "
            f"bus {listing(buses.number[buses_without_range])}."
        )
    remarks += [
        f"The field '{name}' ({meaning}) is ignored."
        for name, meaning in _UNMODELLED_FIELDS.items()
        if name in case.other_fields
    ]
    if len(buses) == 30 and np.isclose(buses.load_mw.sum(), _CASE30_LOAD_MW):
        remarks.append("This is case30, which is not the paper's 30-bus system. That is ieee30.")
    return remarks
