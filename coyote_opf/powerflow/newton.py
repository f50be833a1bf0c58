"""Newton's method in polar coordinates on one tile of candidates (Equations 12 and 13).

Most steps reuse a factorization: first that of the base point, then the candidate's own. A *round*
is one factorization and the steps that it serves. A lane that takes no step waits, so no lane's
path depends on another's. Between rounds a lane is only its voltages and its count of rounds, so
it can leave its tile and go on in another.

The factors only steer a step, so they are in single precision wherever the network allows it. The
voltages and the mismatch, which decides convergence, are always doubles.
"""

import math as scalar

from coyote_opf.powerflow import lane_math as math
from coyote_opf.powerflow.compiling import inner
from coyote_opf.powerflow.elimination import clear_row, factorize_row, substitute
from coyote_opf.powerflow.interface import NEWTON_STEPS
from coyote_opf.powerflow.lanes import (
    Lanes,
    count_lanes,
    fused,
    if_below,
    larger,
    load,
    magnitude,
    negative,
    spread,
    store,
)
from coyote_opf.powerflow.model import Model, Tile

_BASE_STEPS = 2  # after the start, with the base point's factors
_NEAR = 0.5  # in ln V, and θ across a branch: a start farther from the base point takes none
_REUSES = 3  # of each of the candidate's own factorizations
_CONTRACTION = 0.1  # factors serve while each step leaves at most this share of the mismatch
_BASE_CONTRACTION = 0.5
_LAST_STEP = 1e-6  # of mismatch; rounding in a longer last step would spoil finite differences
_FAR_GAIN = 4.0  # by which a Newton step divides a quadratic's mismatch, far from its root


@inner
def solve(model: Model, tile: Tile, switching: bool, is_resumed: bool, fewest: int) -> None:
    """Set `converged` to 1 in the lanes that converge. The others hold anything.

    It stops early once no more than `fewest` lanes need another round. These have 1 in `unsolved`.
    """
    hopeful, rounds = spread(1.0, tile.step), load(tile.rounds, 0)
    for bus in range(len(model.buses.free)):
        store(tile.free, bus, model.buses.free[bus, 1])
    for index in range(len(model.generators.bus)):
        store(tile.held, index, 0.0)
    moving = spread(0.0, hopeful) if is_resumed else _start(model, tile)
    mismatch, reuses, has_own_factors = spread(scalar.inf, moving), _BASE_STEPS, False
    # The mismatch before each lane's last step. A lane that was set aside needs another step.
    stepped_from = spread(scalar.inf if is_resumed else 0.0, moving)
    while True:
        before, mismatch = mismatch, _compute_mismatches(model, tile)
        is_polished = if_below(stepped_from, _LAST_STEP, 1.0, 0.0)
        converged = if_below(mismatch, model.tolerance, is_polished, 0.0)
        if has_own_factors and reuses == _REUSES:
            # A Newton step has made it worse, and by more than the steps left can mend.
            is_lost = if_below(larger(before, _reach(rounds)), mismatch, moving, 0.0)
            hopeful = if_below(0.0, is_lost, 0.0, hopeful)
        unsolved = if_below(mismatch, scalar.inf, (1.0 - converged) * hopeful, 0.0)
        contraction = _CONTRACTION if has_own_factors else _BASE_CONTRACTION
        moving = if_below(mismatch, contraction * before, moving * unsolved, 0.0)
        unsolved = if_below(rounds, NEWTON_STEPS, unsolved, 0.0)
        must_go_on = is_resumed and not has_own_factors
        if reuses and count_lanes(moving):
            reuses -= 1
        elif count_lanes(unsolved) > (0 if must_go_on else fewest):
            moving, reuses, rounds, has_own_factors = (
                unsolved,
                _REUSES,
                rounds + unsolved,
                True,
            )
            _factorize_jacobian(model, tile)
        elif switching and count_lanes(_hold_at_limits(model, tile, converged)):
            reuses, rounds = 0, spread(0.0, rounds)
            continue
        else:
            store(tile.converged, 0, converged)
            store(tile.unsolved, 0, unsolved)
            store(tile.rounds, 0, rounds)
            return
        if has_own_factors:
            substitute(model.elimination, tile.factors, tile.step)
        else:
            _scale_to_base(model, tile)
            substitute(model.elimination, model.base.factors, tile.step)
        _take_step(model, tile, moving)
        stepped_from = if_below(0.0, moving, mismatch, stepped_from)


@inner
def _reach(rounds: Lanes) -> Lanes:
    """The largest mismatch that the rounds which are left can mend."""
    reach = spread(1.0, rounds)
    for later in range(NEWTON_STEPS):
        reach = if_below(rounds, later + 1, reach * _FAR_GAIN, reach)
    return reach


@inner
def _start(model: Model, tile: Tile) -> Lanes:
    """The first step of `start.Linearisation`. Gives 1 in the lanes where it was short."""
    base, buses = model.base, len(model.buses.free)
    for bus in range(buses):
        math.store_pair(tile.voltage, bus, math.load_pair(base.voltage, bus))
    _compute_mismatches(model, tile)
    for index, bus in enumerate(model.generators.bus):
        if not model.buses.free[bus, 1]:
            wanted, given = (
                load(tile.parameters, model.generators.set_point[index]),
                base.modulus[bus],
            )
            store(tile.step, 2 * bus + 1, 2.0 * (wanted - given) / (wanted + given))
    substitute(model.elimination, base.factors, tile.step)
    longest = spread(0.0, tile.step)
    for bus in range(buses):
        turn, growth = _step_at(tile, bus)
        longest = larger(longest, magnitude(growth))
        ratio = (2.0 + growth) / (2.0 - growth)
        turned = math.turned(math.load_pair(tile.voltage, bus), turn)
        math.store_pair(tile.voltage, bus, math.scaled(turned, ratio))
    _meet_set_points(model, tile)
    ends = model.branches.ends
    for branch in range(len(ends)):
        across = load(tile.step, 2 * ends[branch, 0]) - load(tile.step, 2 * ends[branch, 1])
        longest = larger(longest, magnitude(across))
    return if_below(longest, _NEAR, 1.0, 0.0)


@inner
def _meet_set_points(model: Model, tile: Tile) -> None:
    """No later step moves these magnitudes, and the first had too few digits for them."""
    for index, bus in enumerate(model.generators.bus):
        if not model.buses.free[bus, 1]:
            wanted = load(tile.parameters, model.generators.set_point[index])
            voltage = math.load_pair(tile.voltage, bus)
            math.store_pair(tile.voltage, bus, math.scaled(voltage, wanted / math.modulus(voltage)))


@inner
def _scale_to_base(model: Model, tile: Tile) -> None:
    """A row of the Jacobian grows with its voltage squared; shrink the mismatch instead."""
    for bus in range(len(model.buses.free)):
        share = model.base.modulus[bus] ** 2 / math.squared_modulus(
            math.load_pair(tile.voltage, bus)
        )
        math.store_pair(tile.step, bus, math.scaled(math.load_pair(tile.step, bus), share))


@inner
def _compute_mismatches(model: Model, tile: Tile) -> Lanes:
    """S = V·conj(Y·V), and the largest mismatch among the equations that count, or NaN."""
    matrix, free = model.matrix, model.buses.free
    worst = total = zero = spread(0.0, tile.step)
    for bus in range(len(free)):
        current = (zero, zero)
        for entry in range(matrix.row_start[bus], matrix.row_start[bus + 1]):
            far_voltage = math.load_pair(tile.voltage, matrix.column[entry])
            current = math.plus_product(
                current, math.load_pair(tile.admittance, entry), far_voltage
            )
        power = math.times_conjugate(math.load_pair(tile.voltage, bus), current)
        math.store_pair(tile.injected, bus, power)
        wanted = math.load_pair(tile.scheduled, bus)
        active, reactive = (
            (wanted[0] - power[0]) * free[bus, 0],
            (wanted[1] - power[1]) * load(tile.free, bus),
        )
        math.store_pair(tile.step, bus, (active, reactive))
        worst = larger(larger(magnitude(active), magnitude(reactive)), worst)
        total += active + reactive
    return fused(total, 0.0, worst)  # a maximum would lose a NaN, which a sum keeps


@inner
def _factorize_jacobian(model: Model, tile: Tile) -> None:
    """With a + jb = Vi·conj(Yik·Vk), the Jacobian's block for buses i and k is

        ∂(Pi, Qi) / ∂(θk, ln Vk) = |  b  a |   plus, for k = i,  | -Qi  Pi |
                                   | -a  b |                     |  Pi  Qi |

    The equation of a known angle or magnitude becomes a row of the identity.
    """
    matrix, plan, free = model.matrix, model.elimination, model.buses.free
    for bus in range(len(free)):
        clear_row(plan, bus, tile.factors)
        has_p, has_q = free[bus, 0], load(tile.free, bus)
        voltage = math.load_pair(tile.voltage, bus)
        for entry in range(matrix.row_start[bus], matrix.row_start[bus + 1]):
            far_voltage = math.load_pair(tile.voltage, matrix.column[entry])
            current = math.times(math.load_pair(tile.admittance, entry), far_voltage)
            a, b = math.times_conjugate(voltage, current)
            block = (b * has_p, a * has_p, negative(a) * has_q, b * has_q)
            math.store_block(tile.factors, matrix.block[entry], block)
        p, q = math.load_pair(tile.injected, bus)
        own = math.load_block(tile.factors, plan.diagonal[bus])
        diagonal = (
            own[0] - q * has_p + (1.0 - has_p),
            own[1] + p * has_p,
            own[2] + p * has_q,
            own[3] + q * has_q + (1.0 - has_q),
        )
        math.store_block(tile.factors, plan.diagonal[bus], diagonal)
        factorize_row(plan, bus, tile.factors)


@inner
def _step_at(tile: Tile, bus: int) -> math.Pair:
    """Δθ and Δ ln V, as doubles."""
    turn, growth = math.load_pair(tile.step, bus)
    return spread(turn, turn), spread(growth, growth)


@inner
def _take_step(model: Model, tile: Tile, moving: Lanes) -> None:
    for bus in range(len(model.buses.free)):
        old, (turn, growth) = math.load_pair(tile.voltage, bus), _step_at(tile, bus)
        real, imaginary = math.turned(old, turn)
        moved = (
            if_below(0.0, moving, fused(real, growth, real), old[0]),
            if_below(0.0, moving, fused(imaginary, growth, imaginary), old[1]),
        )
        math.store_pair(tile.voltage, bus, moved)


@inner
def _hold_at_limits(model: Model, tile: Tile, converged: Lanes) -> Lanes:
    """Every generator past a reactive limit is held at it, for good. Gives 1 where any was."""
    generators, switched = model.generators, spread(0.0, converged)
    for index, bus in enumerate(generators.bus):
        free, scheduled = load(tile.free, bus), load(tile.scheduled, 2 * bus + 1)
        reactive = load(tile.injected, 2 * bus + 1) - scheduled
        lower, upper = generators.limits[index, 0], generators.limits[index, 1]
        limit = if_below(reactive, lower, lower, upper)
        is_past = if_below(reactive, lower, 1.0, if_below(upper, reactive, 1.0, 0.0))
        switches = is_past * converged * (1.0 - free)
        store(tile.free, bus, free + switches)
        store(tile.held, index, if_below(0.0, switches, limit, load(tile.held, index)))
        store(tile.scheduled, 2 * bus + 1, if_below(0.0, switches, scheduled + limit, scheduled))
        switched = larger(switched, switches)
    # A lane that has failed must not go on just because another switches.
    store(tile.voltage, 0, if_below(0.0, converged, load(tile.voltage, 0), scalar.nan))
    return switched
