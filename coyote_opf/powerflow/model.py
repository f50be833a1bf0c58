"""A network as the flat arrays that the kernel reads, with buses in elimination order."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from coyote_opf.arrays import Floats, Integers
from coyote_opf.grid.controls import Controls
from coyote_opf.grid.network import Network
from coyote_opf.powerflow.admittance import branch_admittances
from coyote_opf.powerflow.elimination import (
    Elimination,
    Indices,
    factorize,
    flattened,
    indices,
    numbered,
    plan_elimination,
    starts,
)
from coyote_opf.powerflow.interface import Layout, mismatch_tolerance
from coyote_opf.powerflow.lanes import WIDTH, allocate
from coyote_opf.powerflow.start import base_point, unknowns


class Matrix(NamedTuple):
    """The bus admittance matrix by rows, diagonal first, without what the controls add."""

    row_start: Indices
    column: Indices
    block: Indices  # of each entry in the elimination
    admittance: Floats  # conductance and susceptance


class BusData(NamedTuple):
    load: Floats  # P and Q, less the reactive generation that cannot vary
    free: Floats  # 1 where the angle, and where the magnitude, is unknown; else 0
    is_load: Floats


class Generators(NamedTuple):
    bus: Indices
    fixed: Floats  # the reactive generation that cannot vary
    limits: Floats  # at which the bus switches; infinite if it never does


class Base(NamedTuple):
    """The point that starts are predicted from, in one lane."""

    voltage: Floats
    modulus: Floats
    factors: Floats  # of its Jacobian


class BranchData(NamedTuple):
    ends: Indices
    admittance: Floats  # Yff, Yft, Ytf and Ytt, each as conductance and susceptance
    entry: Indices  # of Yff, Yft and Ytf in the matrix


class Inputs(NamedTuple):
    """What each column of control values acts on, in the columns' order."""

    power_bus: Indices
    shunt_bus: Indices
    tap_branch: Indices
    photovoltaic_power: float
    bus_number: Floats
    base_mva: float


class Outputs(NamedTuple):
    slack_bus: Indices
    load_bus: Indices
    flow_branch: Indices
    flow_tap: Integers  # the column of each one's tap ratio, or -1
    angle_branch: Indices
    released: Indices  # positions among the generators
    every_bus: Indices


class Model(NamedTuple):
    elimination: Elimination
    matrix: Matrix
    buses: BusData
    generators: Generators
    branches: BranchData
    base: Base
    tolerance: float
    inputs: Inputs
    outputs: Outputs


class Tile(NamedTuple):
    """The working memory for one tile of candidates. Every array holds lanes."""

    values: Floats
    admittance: Floats  # a pair for each entry of the matrix
    set_point: Floats  # of each generator bus
    held: Floats  # its reactive power, once it has switched
    free: Floats  # 1 where a bus's magnitude is unknown
    voltage: Floats
    scheduled: Floats  # P and Q injected, as given
    injected: Floats  # P and Q injected, as computed
    step: Floats
    factors: Floats
    quantities: Floats


def build_model(network: Network, controls: Controls, layout: Layout) -> Model:
    buses, base = network.buses, network.base_mva
    ends = np.column_stack([network.branches.from_bus, network.branches.to_bus])
    neighbours: list[set[int]] = [set() for _ in range(len(buses))]
    for start, end in ends.tolist():
        neighbours[start].add(end)
        neighbours[end].add(start)
    place, elimination, block_of = plan_elimination(neighbours)
    order = np.argsort(place)

    rows = [[row, *sorted(place[list(neighbours[bus])].tolist())] for row, bus in enumerate(order)]
    entry_of = numbered(rows)
    entries = np.array(
        [[entry_of[p] for p in ((f, f), (f, t), (t, f), (t, t))] for f, t in place[ends].tolist()],
        dtype=int,
    ).reshape(-1, 4)

    taps = controls.elements("T")
    ratio = network.branches.ratio.copy()
    ratio[taps] = 1
    branch_admittance = branch_admittances(replace(network.branches, ratio=ratio))
    fixed = branch_admittance.copy()
    fixed[taps, :3] = 0  # the kernel adds these, with each candidate's ratio
    shunt = (buses.shunt_mw + 1j * buses.shunt_mvar) / base
    shunt.imag[controls.elements("Qc")] = 0
    admittance = np.zeros(len(entry_of), dtype=complex)
    admittance[starts(rows)[:-1]] = shunt[order]
    np.add.at(admittance, entries, fixed)

    generators, limits = network.generator_buses, network.reactive_limits_mvar.T / base
    is_fixed = np.isin(np.arange(len(buses)), network.fixed_reactive_buses)
    fixed_reactive = np.where(is_fixed, limits[:, 0], 0.0)
    switches = np.isin(generators, layout.released_buses)[:, None]
    load = np.column_stack([buses.load_mw / base, buses.load_mvar / base - fixed_reactive])
    tap_column = np.full(len(ends), -1)
    tap_column[taps] = controls.columns("T")
    return Model(
        elimination,
        Matrix(
            row_start=starts(rows),
            column=flattened(rows),
            block=indices([block_of[pair] for pair in entry_of]),
            admittance=admittance.view(float).reshape(-1, 2),
        ),
        BusData(
            load[order],
            unknowns(network).T[order].astype(float, order="C"),
            np.isin(order, network.load_buses).astype(float),
        ),
        Generators(
            indices(place[generators]),
            fixed_reactive[generators],
            np.ascontiguousarray(np.where(switches, limits[generators], [-np.inf, np.inf])),
        ),
        BranchData(
            indices(place[ends]), branch_admittance.view(float).reshape(-1, 4, 2), indices(entries)
        ),
        _base(network, order, elimination, block_of),
        mismatch_tolerance(network),
        Inputs(
            power_bus=indices(place[network.units.bus[controls.elements("P")]]),
            shunt_bus=indices(place[controls.elements("Qc")]),
            tap_branch=indices(taps),
            photovoltaic_power=controls.photovoltaic_mw / base,
            bus_number=buses.number[order].astype(float),
            base_mva=base,
        ),
        Outputs(
            slack_bus=indices(place[network.slack_buses]),
            load_bus=indices(place[network.load_buses]),
            flow_branch=indices(layout.flow_branches),
            flow_tap=tap_column[layout.flow_branches],
            angle_branch=indices(layout.angle_branches),
            released=indices([generators.tolist().index(bus) for bus in layout.released_buses]),
            every_bus=indices(place),
        ),
    )


def _base(
    network: Network, order: Integers, plan: Elimination, block_of: dict[tuple[int, int], int]
) -> Base:
    point, (rows, columns) = base_point(network), order[np.array(list(block_of)).T]
    shifts = product((0, len(order)), repeat=2)
    factors = np.column_stack(
        [np.asarray(point.jacobian[rows + down, columns + right]).ravel() for down, right in shifts]
    ).ravel()
    factorize(plan, factors)
    return Base(point.voltage[order].view(float), np.abs(point.voltage[order]), factors)


def allocate_tile(model: Model, control_count: int, layout: Layout, width: int = WIDTH) -> Tile:
    buses, generators = len(model.buses.free), len(model.generators.bus)
    rows = {
        "values": control_count,
        "admittance": model.matrix.admittance.size,
        "set_point": generators,
        "held": generators,
        "free": buses,
        "factors": len(model.base.factors),
        "quantities": layout.columns.total,
    }
    tile = Tile(*(allocate(rows.get(name, 2 * buses), width) for name in Tile._fields))
    tile.admittance.T[:] = model.matrix.admittance.ravel()
    return tile
