"""The compiled entry point: control values in, dependent variables out, a tile at a time."""

from coyote_opf.arrays import Booleans, Floats
from coyote_opf.powerflow import lane_math as math
from coyote_opf.powerflow import newton
from coyote_opf.powerflow.compiling import compiled, inner
from coyote_opf.powerflow.elimination import clear_row, factorize_row, substitute
from coyote_opf.powerflow.interface import Columns
from coyote_opf.powerflow.lanes import (
    Lanes,
    if_below,
    load,
    negative,
    read_lane,
    spread,
    square_root,
    store,
    width_of,
    write_lane,
)
from coyote_opf.powerflow.model import Model, Tile


@compiled
def solve_batch(
    model: Model,
    tile: Tile,
    columns: Columns,
    values: Floats,
    switching: bool,
    converged: Booleans,
    quantities: Floats,
) -> None:
    count, width = len(values), width_of(tile.values)
    for first in range(0, count, width):
        for lane in range(width):
            candidate = min(first + lane, count - 1)  # spare lanes repeat the last candidate
            for control in range(values.shape[1]):
                write_lane(tile.values, control, lane, values[candidate, control])
        _set_buses(model, tile)
        _set_admittances(model, tile)
        solved = newton.solve(model, tile, switching)
        _report_buses(model, tile, columns)
        _report_branches(model, tile, columns)
        if columns.l_index < columns.bus_angle:
            _report_l_index(model, tile, columns)
        store(tile.step, 0, solved)
        for lane in range(min(width, count - first)):
            converged[first + lane] = read_lane(tile.step, 0, lane) > 0
            for column in range(columns.total):
                quantities[first + lane, column] = read_lane(tile.quantities, column, lane)


@inner
def _set_buses(model: Model, tile: Tile) -> None:
    buses, inputs = model.buses, model.inputs
    for bus in range(len(buses.free)):
        math.store_pair(tile.scheduled, bus, (-buses.load[bus, 0], -buses.load[bus, 1]))
    column = 0
    for bus in inputs.power_bus:
        power = load(tile.values, column) / inputs.base_mva
        store(tile.scheduled, 2 * bus, load(tile.scheduled, 2 * bus) + power)
        column += 1
    for index in range(len(model.generators.bus)):
        store(tile.set_point, index, load(tile.values, column + index))
    if inputs.photovoltaic_power:
        site = load(tile.values, len(tile.values) - 1)
        for bus in range(len(buses.free)):
            away = (site - inputs.bus_number[bus]) * (site - inputs.bus_number[bus])
            power = if_below(away, 0.25, inputs.photovoltaic_power, 0.0)
            store(tile.scheduled, 2 * bus, load(tile.scheduled, 2 * bus) + power)


@inner
def _set_admittances(model: Model, tile: Tile) -> None:
    """Reset the few entries that shunts and taps touch, then add each candidate's share."""
    matrix, branches, inputs = model.matrix, model.branches, model.inputs
    for branch in inputs.tap_branch:
        for part in range(3):
            entry = branches.entry[branch, part]
            fixed = (matrix.admittance[entry, 0], matrix.admittance[entry, 1])
            math.store_pair(tile.admittance, entry, fixed)
    column = len(inputs.power_bus) + len(model.generators.bus)
    for bus in inputs.shunt_bus:
        entry = matrix.row_start[bus]
        susceptance = matrix.admittance[entry, 1] + load(tile.values, column) / inputs.base_mva
        store(tile.admittance, 2 * entry + 1, susceptance)
        column += 1
    for branch in inputs.tap_branch:
        scale = 1.0 / load(tile.values, column)
        for part in range(3):
            entry = branches.entry[branch, part]
            factor = scale * scale if part == 0 else scale
            real, imaginary = math.load_pair(tile.admittance, entry)
            real += factor * branches.admittance[branch, part, 0]
            imaginary += factor * branches.admittance[branch, part, 1]
            math.store_pair(tile.admittance, entry, (real, imaginary))
        column += 1


@inner
def _report_buses(model: Model, tile: Tile, columns: Columns) -> None:
    outputs, result = model.outputs, tile.quantities
    for index, bus in enumerate(outputs.slack_bus):
        balance = load(tile.injected, 2 * bus) - load(tile.scheduled, 2 * bus)
        store(result, columns.slack_power + index, balance)
    for index, bus in enumerate(outputs.load_bus):
        store(result, columns.load_voltage + index, _modulus(tile, bus))
    generators = model.generators
    for index, bus in enumerate(generators.bus):
        beyond = load(tile.injected, 2 * bus + 1) - load(tile.scheduled, 2 * bus + 1)
        reactive = beyond + load(tile.held, index) + generators.fixed[index]
        store(result, columns.reactive_power + index, reactive)
    for index, generator in enumerate(outputs.released):
        bus, set_point = generators.bus[generator], load(tile.set_point, generator)
        reached = if_below(0.0, load(tile.free, bus), _modulus(tile, bus), set_point)
        store(result, columns.released_voltage + index, reached)
    loss = spread(0.0, result)  # Equation 4
    for bus in range(len(outputs.every_bus)):
        loss += load(tile.scheduled, 2 * bus)
    for index in range(columns.slack_power, columns.load_voltage):
        loss += load(result, index)
    store(result, columns.loss, loss)
    for index in range(columns.total - columns.bus_angle):
        voltage = math.load_pair(tile.voltage, outputs.every_bus[index])
        store(result, columns.bus_angle + index, math.angle_of(voltage))


@inner
def _modulus(tile: Tile, bus: int) -> Lanes:
    return square_root(math.squared_modulus(math.load_pair(tile.voltage, bus)))


@inner
def _apparent_power(
    admittance: Floats, near: int, far: int, ends: tuple[math.Pair, math.Pair]
) -> Lanes:
    own = (admittance[near, 0], admittance[near, 1])
    mutual = (admittance[far, 0], admittance[far, 1])
    current = math.plus_product(math.times(own, ends[0]), mutual, ends[1])
    return square_root(math.squared_modulus(ends[0]) * math.squared_modulus(current))


@inner
def _report_branches(model: Model, tile: Tile, columns: Columns) -> None:
    branches, outputs, result = model.branches, model.outputs, tile.quantities
    for index, branch in enumerate(outputs.flow_branch):
        start = math.load_pair(tile.voltage, branches.ends[branch, 0])
        end = math.load_pair(tile.voltage, branches.ends[branch, 1])
        if outputs.flow_tap[index] >= 0:
            # The ideal transformer passes power unchanged, so measure behind it.
            scale = 1.0 / load(tile.values, outputs.flow_tap[index])
            start = (start[0] * scale, start[1] * scale)
        admittance = branches.admittance[branch]
        store(result, columns.from_flow + index, _apparent_power(admittance, 0, 1, (start, end)))
        store(result, columns.to_flow + index, _apparent_power(admittance, 3, 2, (end, start)))
    for index, branch in enumerate(outputs.angle_branch):
        start = math.load_pair(tile.voltage, branches.ends[branch, 0])
        across = math.times_conjugate(start, math.load_pair(tile.voltage, branches.ends[branch, 1]))
        store(result, columns.angle_difference + index, math.angle_of(across))


@inner
def _report_l_index(model: Model, tile: Tile, columns: Columns) -> None:
    """L = |1 - V0/V|, where V0 is the voltage that the generators would give with no load.

    V0 solves Y·V0 = 0 at the load buses. A complex number is a 2x2 block, so the Jacobian's
    elimination serves.
    """
    matrix, plan = model.matrix, model.elimination
    for bus in range(len(model.buses.free)):
        clear_row(plan, bus, tile.factors)
        is_load = model.buses.is_load[bus]
        for entry in range(matrix.row_start[bus], matrix.row_start[bus + 1]):
            real, imaginary = math.load_pair(tile.admittance, entry)
            real, imaginary = real * is_load, imaginary * is_load
            if entry == matrix.row_start[bus]:
                real += 1.0 - is_load
            block = (real, negative(imaginary), imaginary, real)
            math.store_block(tile.factors, matrix.block[entry], block)
        real, imaginary = math.load_pair(tile.voltage, bus)
        held = (real * (1.0 - is_load), imaginary * (1.0 - is_load))
        math.store_pair(tile.step, bus, held)
        factorize_row(plan, bus, tile.factors)
    substitute(plan, tile.factors, tile.step)
    for index, bus in enumerate(model.outputs.load_bus):
        voltage, unloaded = math.load_pair(tile.voltage, bus), math.load_pair(tile.step, bus)
        drop = math.squared_modulus((voltage[0] - unloaded[0], voltage[1] - unloaded[1]))
        ratio = square_root(drop / math.squared_modulus(voltage))
        store(tile.quantities, columns.l_index + index, ratio)
