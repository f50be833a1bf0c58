"""A network as the flat arrays that the kernel reads, with buses in elimination order."""

from typing import NamedTuple

import numpy as np

from coyote_opf.arrays import Floats, Integers
from coyote_opf.grid.controls import Controls
from coyote_opf.grid.network import Network
from coyote_opf.powerflow.elimination import (
    Elimination,
    Indices,
    flattened,
    indices,
    plan_elimination,
    starts,
)
from coyote_opf.powerflow.interface import Layout
from coyote_opf.powerflow.lanes import allocate


class Matrix(NamedTuple):
    """The bus admittance matrix by rows, diagonal first, without what the controls add."""

    row_start: Indices
    column: Indices
    slot: Indices  # of each entry in its row of the elimination
    admittance: Floats  # conductance and susceptance


class BusData(NamedTuple):
    voltage: Floats  # at the start
    angle: Floats
    load: Floats  # P and Q
    free: Floats  # 1 where the angle, and where the magnitude, is unknown; else 0


class BranchData(NamedTuple):
    ends: Indices
    admittance: Floats  # Yff, Yft, Ytf and Ytt, each as conductance and susceptance
    entry: Indices  # of Yff, Yft and Ytf in the matrix


class Inputs(NamedTuple):
    """What each column of control values acts on, in the columns' order."""

    power_bus: Indices
    voltage_bus: Indices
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
    every_bus: Indices


class Model(NamedTuple):
    elimination: Elimination
    matrix: Matrix
    buses: BusData
    branches: BranchData
    inputs: Inputs
    outputs: Outputs


class Tile(NamedTuple):
    """The working memory for one tile of candidates. Every array holds lanes."""

    values: Floats
    admittance: Floats  # a pair for each entry of the matrix
    polar: Floats  # angle and magnitude of each bus
    voltage: Floats
    scheduled: Floats  # P and Q injected, as given
    injected: Floats  # P and Q injected, as computed
    step: Floats
    scratch: Floats
    upper: Floats
    mismatch: Floats
    moving: Floats  # 1 in the lanes that still iterate
    quantities: Floats


def build_model(network: Network, controls: Controls, layout: Layout) -> Model:
    buses, base = network.buses, network.base_mva
    ends = np.column_stack([network.branches.from_bus, network.branches.to_bus])
    neighbours: list[set[int]] = [set() for _ in range(len(buses))]
    for start, end in ends.tolist():
        neighbours[start].add(end)
        neighbours[end].add(start)
    place, elimination, slots = plan_elimination(neighbours)
    order = np.argsort(place)

    rows = [[row, *sorted(place[list(neighbours[bus])].tolist())] for row, bus in enumerate(order)]
    pairs = ((row, column) for row, columns in enumerate(rows) for column in columns)
    entry_of = {pair: entry for entry, pair in enumerate(pairs)}
    entries = np.array(
        [[entry_of[p] for p in ((f, f), (f, t), (t, f), (t, t))] for f, t in place[ends].tolist()],
        dtype=int,
    ).reshape(-1, 4)

    taps = controls.elements("T")
    branch_admittance = _branch_admittances(network, taps)
    fixed = branch_admittance.copy()
    fixed[taps, :3] = 0  # the kernel adds these, with each candidate's ratio
    shunt = (buses.shunt_mw + 1j * buses.shunt_mvar) / base
    shunt.imag[controls.elements("Qc")] = 0
    admittance = np.zeros(len(entry_of), dtype=complex)
    admittance[starts(rows)[:-1]] = shunt[order]
    np.add.at(admittance, entries, fixed)

    free = np.ones((len(buses), 2))
    free[network.slack_buses, 0] = free[network.generator_buses, 1] = 0
    tap_column = np.full(len(ends), -1)
    tap_column[taps] = controls.columns("T")
    return Model(
        elimination,
        Matrix(
            row_start=starts(rows),
            column=flattened(rows),
            slot=indices([slots[row].index(column) for row, column in entry_of]),
            admittance=admittance.view(float).reshape(-1, 2),
        ),
        BusData(
            voltage=buses.voltage[order],
            angle=np.radians(buses.angle_degrees[order]),
            load=np.column_stack([buses.load_mw, buses.load_mvar])[order] / base,
            free=free[order],
        ),
        BranchData(
            indices(place[ends]), branch_admittance.view(float).reshape(-1, 4, 2), indices(entries)
        ),
        Inputs(
            power_bus=indices(place[network.units.bus[controls.elements("P")]]),
            voltage_bus=indices(place[controls.elements("V")]),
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
            every_bus=indices(place),
        ),
    )


def allocate_tile(model: Model, control_count: int, layout: Layout) -> Tile:
    plan, bus_count = model.elimination, len(model.buses.voltage)
    longest_row = int((np.diff(plan.lower_start) + np.diff(plan.upper_start)).max()) + 1
    tile = Tile(
        values=allocate(control_count),
        admittance=allocate(model.matrix.admittance.size),
        polar=allocate(2 * bus_count),
        voltage=allocate(2 * bus_count),
        scheduled=allocate(2 * bus_count),
        injected=allocate(2 * bus_count),
        step=allocate(2 * bus_count),
        scratch=allocate(4 * longest_row),
        upper=allocate(4 * len(plan.upper_column)),
        mismatch=allocate(1),
        moving=allocate(1),
        quantities=allocate(layout.columns.total),
    )
    tile.admittance[:] = model.matrix.admittance.reshape(-1, 1)
    return tile


def _branch_admittances(network: Network, taps: Integers) -> np.ndarray:
    """The π model behind an ideal transformer of ratio N = τ·e^(jθ) at the from end:

        | If |   | (y + jb/2) / τ²   -y / conj(N) | | Vf |
        | It | = | -y / N             y + jb/2    | | Vt |

    Branches whose tap is a control get τ = 1.
    """
    branches = network.branches
    series = 1 / (branches.resistance + 1j * branches.reactance)
    own = series + 0.5j * branches.charging
    ratio = branches.ratio.copy()
    ratio[taps] = 1
    turns = ratio * np.exp(1j * np.radians(branches.shift_degrees))
    return np.column_stack([own / ratio**2, -series / turns.conj(), -series / turns, own])
