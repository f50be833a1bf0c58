"""From a tile's control values to its parameters, injections and admittances."""

import math as scalar

from coyote_opf.arrays import Floats
from coyote_opf.grid.parameters import Parameter
from coyote_opf.powerflow import lane_math as math
from coyote_opf.powerflow.compiling import inner
from coyote_opf.powerflow.lanes import (
    Lanes,
    if_below,
    load,
    magnitude,
    negative,
    read_lane,
    spread,
    store,
    width_of,
    write_lane,
)
from coyote_opf.powerflow.model import Inputs, Model, Tile

Admittances = tuple[math.Pair, math.Pair, math.Pair, math.Pair]  # Yff, Yft, Ytf and Ytt

_MW, _MVAR, _SUSCEPTANCE, _COMPENSATION, _RATIO, _SHIFT = map(
    int, list(Parameter)[Parameter.INJECTED_MW :]
)


@inner
def assemble(model: Model, tile: Tile) -> None:
    """Only what effects touch is written, and `restore` puts it back."""
    _add_effects(model.inputs, tile, False)
    _set_buses(model, tile)
    for branch in range(len(tile.touched)):
        if tile.touched[branch]:
            _replace_branch(model, tile, branch)


@inner
def restore(model: Model, tile: Tile) -> None:
    _add_effects(model.inputs, tile, True)
    for branch in range(len(tile.touched)):
        for part in range(4 * branch, 4 * (branch + tile.touched[branch])):
            entry = model.branches.entry[part]
            math.store_pair(tile.admittance, entry, math.load_pair(model.matrix.admittance, entry))
        tile.touched[branch] = False


@inner
def _add_effects(inputs: Inputs, tile: Tile, undo: bool) -> None:
    parameters = tile.parameters
    for effect in range(len(inputs.gain)):
        group, element = inputs.effects[effect, 0], inputs.effects[effect, 1]
        site, size, gain = inputs.effects[effect, 2], inputs.effects[effect, 3], inputs.gain[effect]
        for lane in range(1 if site < 0 else width_of(parameters)):
            if site < 0:
                row = inputs.first[group] + element
                amount = gain * load(tile.values, size) if size >= 0 else spread(gain, parameters)
                store(parameters, row, load(parameters, row) + amount)
            else:
                row = _row_of(inputs, group, read_lane(tile.values, site, lane))
                added = gain * read_lane(tile.values, size, lane) if size >= 0 else gain
                write_lane(parameters, row, lane, read_lane(parameters, row, lane) + added)
            if undo:
                store(parameters, row, inputs.base[row])
            if group >= _COMPENSATION:
                tile.touched[row - inputs.first[group]] = True


@inner
def _row_of(inputs: Inputs, group: int, number: float) -> int:
    low, high = inputs.first[group], inputs.first[group + 1] - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if inputs.numbers[middle] < number else (low, middle)
    return int(inputs.numbered[low])


@inner
def _set_buses(model: Model, tile: Tile) -> None:
    first, parameters, per_unit = model.inputs.first, tile.parameters, 1 / model.base_mva
    for index in range(len(model.buses.place)):
        bus = model.buses.place[index]
        active = load(parameters, first[_MW] + index) * per_unit - model.buses.load[index, 0]
        reactive = load(parameters, first[_MVAR] + index) * per_unit - model.buses.load[index, 1]
        math.store_pair(tile.scheduled, bus, (active, reactive))
        row, own = first[_SUSCEPTANCE] + index, 2 * model.matrix.row_start[bus] + 1
        added = (load(parameters, row) - model.inputs.stored[row]) * per_unit
        store(tile.admittance, own, model.matrix.admittance[own] + added)
    for unit in range(len(model.generators.unit_bus)):
        row = 2 * model.generators.unit_bus[unit]
        store(tile.scheduled, row, load(tile.scheduled, row) + load(parameters, unit) * per_unit)


@inner
def _change(inputs: Inputs, tile: Tile, branch: int) -> Lanes:
    """Above 0 in the lanes where the branch is not as the case has it."""
    total = spread(0.0, tile.parameters)
    for group in (_COMPENSATION, _RATIO, _SHIFT):
        row = inputs.first[group] + branch
        total += magnitude(load(tile.parameters, row) - inputs.stored[row])
    return total


@inner
def _replace_branch(model: Model, tile: Tile, branch: int) -> None:
    new = admittances(model, tile, branch)
    for part in range(4):
        entry = model.branches.entry[4 * branch + part]
        old = math.load_pair(model.branches.admittance, 4 * branch + part)
        real, imaginary = math.load_pair(tile.admittance, entry)
        replaced = (real + (new[part][0] - old[0]), imaginary + (new[part][1] - old[1]))
        math.store_pair(tile.admittance, entry, replaced)


@inner
def admittances(model: Model, tile: Tile, branch: int) -> Admittances:
    """Those of `admittance.branch_admittances`. An unchanged lane has the case's, to the bit."""
    change, stored = spread(0.0, tile.turn), model.branches.admittance
    if not tile.touched[branch]:
        return (
            _in_lanes(math.load_pair(stored, 4 * branch), change),
            _in_lanes(math.load_pair(stored, 4 * branch + 1), change),
            _in_lanes(math.load_pair(stored, 4 * branch + 2), change),
            _in_lanes(math.load_pair(stored, 4 * branch + 3), change),
        )
    change = _change(model.inputs, tile, branch)
    first, impedance = model.inputs.first, model.branches.impedance
    resistance = impedance[branch, 0]
    reactance = impedance[branch, 1] * (1.0 - load(tile.parameters, first[_COMPENSATION] + branch))
    scale = 1.0 / (resistance * resistance + reactance * reactance)
    series = (resistance * scale, negative(reactance) * scale)
    own = (series[0], series[1] + impedance[branch, 2] / 2)
    for lane in range(width_of(tile.turn)):
        shift = scalar.radians(read_lane(tile.parameters, first[_SHIFT] + branch, lane))
        write_lane(tile.turn, 0, lane, scalar.cos(shift) if shift else 1.0)
        write_lane(tile.turn, 1, lane, scalar.sin(shift) if shift else 0.0)
    inverse = 1.0 / load(tile.parameters, first[_RATIO] + branch)
    turn = math.scaled(math.load_pair(tile.turn, 0), negative(inverse))
    return (
        _if_changed(change, math.scaled(own, inverse * inverse), stored, 4 * branch),
        _if_changed(change, math.times(series, turn), stored, 4 * branch + 1),
        _if_changed(change, math.times_conjugate(series, turn), stored, 4 * branch + 2),
        _if_changed(change, own, stored, 4 * branch + 3),
    )


@inner
def _in_lanes(pair: math.Pair, like: Lanes) -> math.Pair:
    return spread(pair[0], like), spread(pair[1], like)


@inner
def _if_changed(change: Lanes, new: math.Pair, stored: Floats, index: int) -> math.Pair:
    old = math.load_pair(stored, index)
    return if_below(0.0, change, new[0], old[0]), if_below(0.0, change, new[1], old[1])
