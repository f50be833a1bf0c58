"""From a tile's control values to its parameters, injections and admittances.

A tile holds the case's own parameters and admittance matrix in every lane. Controls change few of
them. So `assemble` adds the effects, sets the injections, and corrects the matrix for each branch
that an effect touched. After the power flow, `restore` undoes just those changes.
"""

import math as scalar

from coyote_opf.arrays import Floats
from coyote_opf.grid.parameters import Parameter
from coyote_opf.powerflow import lane_math as math
from coyote_opf.powerflow.compiling import inner
from coyote_opf.powerflow.lanes import (
    Lanes,
    count_lanes,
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

# Compiled code indexes with plain numbers.
_MW, _MVAR = int(Parameter.INJECTED_MW), int(Parameter.INJECTED_MVAR)
_SUSCEPTANCE, _COMPENSATION = int(Parameter.SUSCEPTANCE), int(Parameter.COMPENSATION)
_RATIO, _SHIFT, _STATUS = int(Parameter.RATIO), int(Parameter.SHIFT), int(Parameter.STATUS)
_LOAD, _REACTIVE_LOAD = int(Parameter.LOAD), int(Parameter.REACTIVE_LOAD)


@inner
def assemble(model: Model, tile: Tile) -> None:
    _add_effects(model.inputs, tile)
    _set_buses(model, tile)
    for branch in range(len(tile.touched)):
        if tile.touched[branch]:
            _replace_branch(model, tile, branch)


@inner
def restore(model: Model, tile: Tile) -> None:
    """Put back the case's own parameters and admittances, wherever `assemble` changed them."""
    inputs = model.inputs
    for effect in range(len(inputs.gain)):
        for lane in range(width_of(tile.parameters) if inputs.effects[effect, 2] >= 0 else 1):
            row = tile.changed[effect, lane]
            store(tile.parameters, row, inputs.base[row])
    for branch in range(len(tile.touched)):
        if tile.touched[branch]:
            for part in range(4 * branch, 4 * branch + 4):
                entry = model.branches.entry[part]
                own = math.load_pair(model.matrix.admittance, entry)
                math.store_pair(tile.admittance, entry, own)
            tile.touched[branch] = False


@inner
def _add_effects(inputs: Inputs, tile: Tile) -> None:
    """An effect on a given element acts in all lanes at once. At a site, each lane has its own."""
    parameters = tile.parameters
    for effect in range(len(inputs.gain)):
        group, element = inputs.effects[effect, 0], inputs.effects[effect, 1]
        site, amount = inputs.effects[effect, 2], spread(inputs.gain[effect], parameters)
        for column in (inputs.effects[effect, 3], inputs.effects[effect, 4]):
            if column >= 0:
                amount = amount * load(tile.values, column)
        if site < 0:
            row = inputs.first[group] + element
            store(parameters, row, load(parameters, row) + amount)
            _note_change(inputs, tile, effect, 0, row)
            continue
        store(tile.scratch, 0, amount)
        for lane in range(width_of(parameters)):
            row = _row_of(inputs, group, read_lane(tile.values, site, lane))
            added = read_lane(parameters, row, lane) + read_lane(tile.scratch, 0, lane)
            write_lane(parameters, row, lane, added)
            _note_change(inputs, tile, effect, lane, row)


@inner
def _note_change(inputs: Inputs, tile: Tile, effect: int, lane: int, row: int) -> None:
    tile.changed[effect, lane] = row
    if inputs.on_branch[effect]:
        tile.touched[row - inputs.first[inputs.effects[effect, 0]]] = True


@inner
def _row_of(inputs: Inputs, group: int, number: float) -> int:
    low, high = inputs.first[group], inputs.first[group + 1] - 1
    # Most cases number their elements without gaps, and then no search is needed.
    guess = min(max(low + int(number - inputs.numbers[low]), low), high)
    if inputs.numbers[guess] == number:
        return int(inputs.numbered[guess])
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if inputs.numbers[middle] < number else (low, middle)
    return int(inputs.numbered[low])


@inner
def _set_buses(model: Model, tile: Tile) -> None:
    first, parameters, per_unit = model.inputs.first, tile.parameters, 1 / model.base_mva
    loads = model.buses.load
    active_share, reactive_share = (
        load(parameters, first[_LOAD]),
        load(parameters, first[_REACTIVE_LOAD]),
    )
    for index in range(len(model.buses.place)):
        bus = model.buses.place[index]
        active = load(parameters, first[_MW] + index) * per_unit - active_share * loads[index, 0]
        drawn = reactive_share * loads[index, 1] - loads[index, 2]
        reactive = load(parameters, first[_MVAR] + index) * per_unit - drawn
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
    for group in (_COMPENSATION, _RATIO, _SHIFT, _STATUS):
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
    change, stored = spread(0.0, tile.scratch), model.branches.admittance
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
    status = load(tile.parameters, first[_STATUS] + branch)
    scale = status / (resistance * resistance + reactance * reactance)
    series = (resistance * scale, negative(reactance) * scale)
    own = (series[0], series[1] + status * (impedance[branch, 2] / 2))
    math.store_pair(tile.scratch, 0, (1.0, 0.0))
    is_shifted = count_lanes(magnitude(load(tile.parameters, first[_SHIFT] + branch))) > 0
    for lane in range(width_of(tile.scratch) * is_shifted):
        shift = scalar.radians(read_lane(tile.parameters, first[_SHIFT] + branch, lane))
        write_lane(tile.scratch, 0, lane, scalar.cos(shift) if shift else 1.0)
        write_lane(tile.scratch, 1, lane, scalar.sin(shift) if shift else 0.0)
    inverse = 1.0 / load(tile.parameters, first[_RATIO] + branch)
    turn = math.scaled(math.load_pair(tile.scratch, 0), negative(inverse))
    return (
        _if_changed(change, math.scaled(own, inverse * inverse), stored, 4 * branch),
        _if_changed(change, math.times(series, turn), stored, 4 * branch + 1),
        _if_changed(change, math.times_conjugate(series, turn), stored, 4 * branch + 2),
        _if_changed(change, own, stored, 4 * branch + 3),
    )


@inner
def status_of(model: Model, tile: Tile, branch: int) -> Lanes:
    return load(tile.parameters, model.inputs.first[_STATUS] + branch)


@inner
def _in_lanes(pair: math.Pair, like: Lanes) -> math.Pair:
    return spread(pair[0], like), spread(pair[1], like)


@inner
def _if_changed(change: Lanes, new: math.Pair, stored: Floats, index: int) -> math.Pair:
    old = math.load_pair(stored, index)
    return if_below(0.0, change, new[0], old[0]), if_below(0.0, change, new[1], old[1])
