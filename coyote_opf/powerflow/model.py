"""A network as the flat arrays that the kernel reads, with buses in elimination order."""

from itertools import count, product
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from coyote_opf.arrays import Booleans, Floats, Integers
from coyote_opf.grid.controls import Controls
from coyote_opf.grid.network import Network
from coyote_opf.grid.parameters import Parameter, element_numbers, parameters_of
from coyote_opf.powerflow.admittance import branch_admittances, bus_admittance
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
from coyote_opf.powerflow.interface import Columns, Layout, mismatch_tolerance
from coyote_opf.powerflow.lanes import allocate
from coyote_opf.powerflow.start import Linearisation, base_point, unknowns

_SINGLE_RANGE = 1e6  # a single precision number has seven digits
_DETOUR = 10  # how much longer an outage or an open switch may make the path to a slack bus


class AdmittanceRows(NamedTuple):
    """The case's own bus admittance matrix by rows, diagonal first."""

    row_start: Indices
    column: Indices
    block: Indices  # of each entry in the elimination
    admittance: Floats  # conductance and susceptance


class BusData(NamedTuple):
    place: Indices  # of each of the network's buses
    load: Floats  # P, Q, and the reactive generation that cannot vary
    free: Floats  # 1 where the angle, and where the magnitude, is unknown; else 0
    is_load: Floats
    loads: Indices


class Generators(NamedTuple):
    bus: Indices
    set_point: Indices  # its row in the parameters
    fixed: Floats  # the reactive generation that cannot vary
    limits: Floats  # at which the bus switches; infinite if it never does
    released: Indices  # positions among the generators
    unit_bus: Indices
    slack_units: Indices


class BranchData(NamedTuple):
    ends: Indices
    entry: Indices  # of Yff, Yft, Ytf and Ytt in the matrix
    admittance: Floats  # those four, each as conductance and susceptance
    impedance: Floats  # resistance, reactance and charging
    rated: Indices
    angle_limited: Indices


class Base(NamedTuple):
    """The point that starts are predicted from, in one lane."""

    voltage: Floats
    modulus: Floats
    factors: Floats  # of its Jacobian


class Inputs(NamedTuple):
    """The parameters, one group after another, and the controls' effects on them."""

    first: Integers  # the row of each group
    stored: Floats
    base: Floats
    effects: Integers  # the group, and the element and the columns of site, size and factor or -1
    on_branch: Booleans  # of each effect
    gain: Floats
    numbers: Floats  # of the elements, rising within each group
    numbered: Integers  # the row that has each of those numbers


class Model(NamedTuple):
    elimination: Elimination
    matrix: AdmittanceRows
    buses: BusData
    generators: Generators
    branches: BranchData
    base: Base
    inputs: Inputs
    columns: Columns
    tolerance: float
    base_mva: float


class Tile(NamedTuple):
    """The working memory for one tile of candidates. The arrays hold lanes."""

    values: Floats
    parameters: Floats
    admittance: Floats  # a pair for each entry of the matrix
    scratch: Floats  # two rows, for work that is done lane by lane
    held: Floats  # each generator's reactive power, once it has switched
    free: Floats  # 1 where a bus's magnitude is unknown
    voltage: Floats
    scheduled: Floats  # P and Q injected, as given
    injected: Floats  # P and Q injected, as computed
    step: Floats  # in the precision of the base point's factors
    factors: Floats  # likewise
    unloaded: Floats  # the voltages without load, for the whole state
    unloaded_factors: Floats
    quantities: Floats
    converged: Floats
    unsolved: Floats
    rounds: Floats  # of Newton's method, so far
    touched: Booleans  # not lanes: whether an effect acts on each branch, in any of them
    changed: Integers  # not lanes: for each effect and lane, the row of the parameter
    rows: Indices  # not lanes: the row of the batch that each lane holds
    waiting: Floats  # not lanes: the number, rounds and voltages of each row that left a tile


def build_model(network: Network, controls: Controls, layout: Layout) -> Model:
    buses, branches, base = network.buses, network.branches, network.base_mva
    ends = np.column_stack([branches.from_bus, branches.to_bus])
    neighbours: list[set[int]] = [set() for _ in range(len(buses))]
    for start, end in ends.tolist():
        neighbours[start].add(end)
        neighbours[end].add(start)
    place, elimination, block_of = plan_elimination(neighbours)
    order = np.argsort(place)

    rows = [[row, *sorted(place[list(neighbours[bus])].tolist())] for row, bus in enumerate(order)]
    entry_of = numbered(rows)
    entries = [entry_of[pair] for both in place[ends].tolist() for pair in product(both, repeat=2)]
    admittance = np.asarray(bus_admittance(network)[tuple(order[np.array(list(entry_of)).T])])

    generators, limits = network.generator_buses, network.reactive_limits_mvar.T / base
    is_fixed = np.isin(np.arange(len(buses)), network.fixed_reactive_buses)
    fixed_reactive = np.where(is_fixed, limits[:, 0], 0.0)
    switches = np.isin(generators, layout.released_buses)[:, None]
    inputs = _inputs(network, controls)
    return Model(
        elimination,
        AdmittanceRows(
            row_start=starts(rows),
            column=flattened(rows),
            block=indices([block_of[pair] for pair in entry_of]),
            admittance=admittance.ravel().view(float),
        ),
        BusData(
            place=indices(place),
            load=np.column_stack([buses.load_mw / base, buses.load_mvar / base, fixed_reactive]),
            free=unknowns(network).T[order].astype(float, order="C"),
            is_load=np.isin(order, network.load_buses).astype(float),
            loads=indices(place[network.load_buses]),
        ),
        Generators(
            bus=indices(place[generators]),
            set_point=indices(inputs.first[Parameter.SET_POINT] + generators),
            fixed=fixed_reactive[generators],
            limits=np.ascontiguousarray(np.where(switches, limits[generators], [-np.inf, np.inf])),
            released=indices([generators.tolist().index(bus) for bus in layout.released_buses]),
            unit_bus=indices(place[network.units.bus]),
            slack_units=indices(network.slack_units),
        ),
        BranchData(
            ends=indices(place[ends]),
            entry=indices(entries),
            admittance=branch_admittances(branches).ravel().view(float),
            impedance=np.column_stack([branches.resistance, branches.reactance, branches.charging]),
            rated=indices(layout.flow_branches),
            angle_limited=indices(layout.angle_branches),
        ),
        _base(network, base_point(network, controls), order, elimination, block_of),
        inputs,
        layout.columns,
        mismatch_tolerance(network),
        base,
    )


def _inputs(network: Network, controls: Controls) -> Inputs:
    """An effect with a function takes its whole amount from a column after the controls'."""
    stored, base = parameters_of(network), controls.base_parameters(network)
    base[Parameter.OUTPUT][network.slack_units] = 0
    first = np.cumsum([0, *map(len, stored)])
    numbers = [element_numbers(network, parameter) for parameter in Parameter]
    rising = np.concatenate(
        [start + np.argsort(n) for start, n in zip(first, numbers, strict=False)]
    )
    effects, further = [], count(len(controls))
    for effect in controls.effects:
        factors = (next(further), None) if effect.function else (effect.size, effect.factor)
        row = (effect.parameter, effect.element, effect.site, *factors)
        effects.append([-1 if cell is None else cell for cell in row])
    return Inputs(
        first,
        np.concatenate(stored),
        np.concatenate(base),
        np.array(effects, dtype=np.int64).reshape(-1, 5),
        np.array([effect.parameter.element == "branch" for effect in controls.effects], dtype=bool),
        np.array([1.0 if effect.function else effect.gain for effect in controls.effects]),
        np.concatenate(numbers)[rising],
        rising,
    )


def _base(
    network: Network,
    point: Linearisation,
    order: Integers,
    plan: Elimination,
    block_of: dict[tuple[int, int], int],
) -> Base:
    rows, columns = order[np.array(list(block_of)).T]
    shifts = product((0, len(order)), repeat=2)
    factors = np.column_stack(
        [np.asarray(point.jacobian[rows + down, columns + right]).ravel() for down, right in shifts]
    ).ravel()
    factorize(plan, factors)
    voltage = point.voltage[order]
    return Base(voltage.view(float), np.abs(voltage), factors.astype(_precision(network, factors)))


def _precision(network: Network, factors: Floats) -> type[np.floating]:
    """Elimination subtracts the largest entries, and must keep the admittance of the longest path.

    A very short branch or a resonance leaves single precision too few digits for that.
    """
    branches, shape = network.branches, (len(network.buses),) * 2
    impedances = np.hypot(branches.resistance, branches.reactance)
    graph = sparse.csr_matrix((impedances, (branches.from_bus, branches.to_bus)), shape)
    farthest = dijkstra(graph, directed=False, indices=network.slack_buses, min_only=True).max()
    longest_path = min(impedances.sum(), _DETOUR * farthest)
    largest = max(np.abs(factors).max(), 1 / impedances.min(initial=np.inf))
    return np.float32 if largest * longest_path < _SINGLE_RANGE else np.float64


def allocate_tile(model: Model, value_count: int, width: int) -> Tile:
    buses = len(model.buses.free)
    rows = {
        "values": value_count,
        "parameters": len(model.inputs.base),
        "admittance": len(model.matrix.admittance),
        "scratch": 2,
        "held": len(model.generators.bus),
        "free": buses,
        "factors": len(model.base.factors),
        "unloaded_factors": len(model.base.factors) * (model.columns.voltage < model.columns.total),
        "quantities": model.columns.total,
        **dict.fromkeys(("converged", "unsolved", "rounds"), 1),
    }
    precision = dict.fromkeys(("step", "factors"), model.base.factors.dtype)
    lanes = {
        name: allocate(rows.get(name, 2 * buses), width, precision.get(name, float))
        for name in Tile._fields[:-4]
    }
    lanes["parameters"].T[:], lanes["admittance"].T[:] = model.inputs.base, model.matrix.admittance
    return Tile(
        **lanes,
        touched=np.zeros(len(model.branches.ends), dtype=bool),
        changed=np.zeros((len(model.inputs.gain), width), dtype=np.int64),
        rows=indices([0] * width),
        waiting=np.zeros((2 * width, 2 + 2 * buses)),
    )
