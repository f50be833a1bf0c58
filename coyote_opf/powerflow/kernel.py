"""The compiled power flow: control values in, dependent variables out, a tile at a time."""

from coyote_opf.arrays import Booleans, Floats
from coyote_opf.powerflow import lane_math as math
from coyote_opf.powerflow import newton
from coyote_opf.powerflow.assembly import admittances, assemble, restore, status_of
from coyote_opf.powerflow.compiling import compiled, inner
from coyote_opf.powerflow.elimination import clear_row, factorize_row, substitute
from coyote_opf.powerflow.lanes import (
    Lanes,
    if_below,
    load,
    negative,
    read_lane,
    spread,
    store,
    width_of,
    write_lane,
)
from coyote_opf.powerflow.model import Model, Tile


@compiled
def solve_batch(
    model: Model,
    tile: Tile,
    values: Floats,
    switching: bool,
    converged: Booleans,
    quantities: Floats,
) -> None:
    """A tile does not wait for its slowest rows. They wait until they fill a tile of their own."""
    count, width, begun, waiting = len(values), width_of(tile.values), 0, 0
    while begun < count or waiting:
        is_resumed = waiting >= width or begun == count
        filled = min(waiting if is_resumed else count - begun, width)
        if is_resumed:
            waiting -= filled
            _resume(tile, waiting, filled)
        else:
            _begin(tile, begun, filled)
            begun += filled
        _copy_in(tile, values)
        assemble(model, tile)
        # A bus that has switched is no part of what a waiting row keeps.
        may_leave = (begun < count or waiting) and not switching
        newton.solve(model, tile, switching, is_resumed, may_leave * width // 2)
        _report_buses(model, tile)
        _report_branches(model, tile)
        if model.columns.voltage < model.columns.total:
            _report_whole_state(model, tile)
        restore(model, tile)
        _copy_out(tile, converged, quantities)
        for lane in range(filled):
            if read_lane(tile.unsolved, 0, lane):
                _set_aside(tile, lane, waiting)
                waiting += 1


@inner
def _copy_in(tile: Tile, values: Floats) -> None:
    for control in range(values.shape[1]):
        for lane in range(width_of(tile.values)):
            write_lane(tile.values, control, lane, values[tile.rows[lane], control])


@inner
def _copy_out(tile: Tile, converged: Booleans, quantities: Floats) -> None:
    """A row that must wait is written again later."""
    for lane in range(width_of(tile.values)):
        converged[tile.rows[lane]] = read_lane(tile.converged, 0, lane) > 0
    for column in range(quantities.shape[1]):
        for lane in range(width_of(tile.values)):
            quantities[tile.rows[lane], column] = read_lane(tile.quantities, column, lane)


@inner
def _begin(tile: Tile, first: int, filled: int) -> None:
    """Spare lanes repeat the last row, here as in `_resume`."""
    store(tile.rounds, 0, 0.0)
    for lane in range(len(tile.rows)):
        tile.rows[lane] = first + min(lane, filled - 1)


@inner
def _set_aside(tile: Tile, lane: int, place: int) -> None:
    tile.waiting[place, 0], tile.waiting[place, 1] = (
        tile.rows[lane],
        read_lane(tile.rounds, 0, lane),
    )
    for part in range(len(tile.voltage)):
        tile.waiting[place, 2 + part] = read_lane(tile.voltage, part, lane)


@inner
def _resume(tile: Tile, first: int, filled: int) -> None:
    for lane in range(len(tile.rows)):
        place = first + min(lane, filled - 1)
        tile.rows[lane] = int(tile.waiting[place, 0])
        write_lane(tile.rounds, 0, lane, tile.waiting[place, 1])
        for part in range(len(tile.voltage)):
            write_lane(tile.voltage, part, lane, tile.waiting[place, 2 + part])


@inner
def _report_buses(model: Model, tile: Tile) -> None:
    generators, columns, result = model.generators, model.columns, tile.quantities
    loss = spread(0.0, result)  # Equation 4
    for bus in range(len(model.buses.free)):
        loss += load(tile.scheduled, 2 * bus)
    for unit in range(len(generators.unit_bus)):
        store(result, columns.unit_mw + unit, load(tile.parameters, unit))
    for index in range(len(generators.slack_units)):
        slack = generators.slack_units[index]
        balance = _beyond_schedule(tile, 2 * generators.unit_bus[slack])
        store(result, columns.slack_power + index, balance)
        store(result, columns.unit_mw + slack, balance * model.base_mva)
        loss += balance
    store(result, columns.loss, loss)
    for index in range(len(model.buses.loads)):
        store(result, columns.load_voltage + index, _modulus(tile, model.buses.loads[index]))
    for index in range(len(generators.bus)):
        held = load(tile.held, index) + generators.fixed[index]
        reactive = _beyond_schedule(tile, 2 * generators.bus[index] + 1) + held
        store(result, columns.reactive_power + index, reactive)
    for index in range(len(generators.released)):
        generator = generators.released[index]
        bus, set_point = generators.bus[generator], generators.set_point[generator]
        reached = if_below(
            0.0, load(tile.free, bus), _modulus(tile, bus), load(tile.parameters, set_point)
        )
        store(result, columns.released_voltage + index, reached)


@inner
def _beyond_schedule(tile: Tile, row: int) -> Lanes:
    return load(tile.injected, row) - load(tile.scheduled, row)


@inner
def _modulus(tile: Tile, bus: int) -> Lanes:
    return math.modulus(math.load_pair(tile.voltage, bus))


@inner
def _end_voltages(model: Model, tile: Tile, branch: int) -> tuple[math.Pair, math.Pair]:
    ends = model.branches.ends
    return math.load_pair(tile.voltage, ends[branch, 0]), math.load_pair(
        tile.voltage, ends[branch, 1]
    )


@inner
def _end_powers(model: Model, tile: Tile, branch: int) -> tuple[math.Pair, math.Pair]:
    (start, end), y = _end_voltages(model, tile, branch), admittances(model, tile, branch)
    return (
        math.times_conjugate(start, math.plus_product(math.times(y[0], start), y[1], end)),
        math.times_conjugate(end, math.plus_product(math.times(y[2], start), y[3], end)),
    )


@inner
def _report_branches(model: Model, tile: Tile) -> None:
    branches, columns, result = model.branches, model.columns, tile.quantities
    for index in range(len(branches.rated)):
        at_from, at_to = _end_powers(model, tile, branches.rated[index])
        store(result, columns.from_flow + index, math.modulus(at_from))
        store(result, columns.to_flow + index, math.modulus(at_to))
    for index in range(len(branches.angle_limited)):
        branch = branches.angle_limited[index]
        across = math.angle_of(math.times_conjugate(*_end_voltages(model, tile, branch)))
        store(result, columns.angle_difference + index, across * status_of(model, tile, branch))


@inner
def _report_whole_state(model: Model, tile: Tile) -> None:
    columns = model.columns
    _solve_unloaded(model, tile)
    for index in range(len(model.buses.place)):
        bus = model.buses.place[index]
        _report(tile, columns.voltage + 2 * index, math.load_pair(tile.voltage, bus))
        _report(tile, columns.unloaded_voltage + 2 * index, math.load_pair(tile.unloaded, bus))
    for branch in range(len(model.branches.ends)):
        at_from, at_to = _end_powers(model, tile, branch)
        _report(tile, columns.from_power + 2 * branch, at_from)
        _report(tile, columns.to_power + 2 * branch, at_to)


@inner
def _report(tile: Tile, column: int, pair: math.Pair) -> None:
    store(tile.quantities, column, pair[0])
    store(tile.quantities, column + 1, pair[1])


@inner
def _solve_unloaded(model: Model, tile: Tile) -> None:
    """Y·V = 0 at the load buses. A complex number is a 2x2 block, so the elimination serves."""
    matrix, plan, factors = model.matrix, model.elimination, tile.unloaded_factors
    for bus in range(len(model.buses.free)):
        clear_row(plan, bus, factors)
        is_load = model.buses.is_load[bus]
        for entry in range(matrix.row_start[bus], matrix.row_start[bus + 1]):
            real, imaginary = math.scaled(math.load_pair(tile.admittance, entry), is_load)
            if entry == matrix.row_start[bus]:
                real += 1.0 - is_load
            block = (real, negative(imaginary), imaginary, real)
            math.store_block(factors, matrix.block[entry], block)
        given = math.scaled(math.load_pair(tile.voltage, bus), 1 - is_load)
        math.store_pair(tile.unloaded, bus, given)
        factorize_row(plan, bus, factors)
    substitute(plan, factors, tile.unloaded)
