"""Newton's method in polar coordinates on one tile of candidates (Equations 12 and 13)."""

from coyote_opf.powerflow import lane_math as math
from coyote_opf.powerflow.compiling import inner
from coyote_opf.powerflow.elimination import (
    clear_row,
    diagonal_slot,
    eliminate_row,
    substitute_back,
)
from coyote_opf.powerflow.interface import MISMATCH_TOLERANCE, NEWTON_STEPS
from coyote_opf.powerflow.lanes import WIDTH, larger, load, magnitude, spread, store, where
from coyote_opf.powerflow.model import Model, Tile


@inner
def iterate(model: Model, tile: Tile) -> None:
    """Step until each lane has converged or failed. A lane that has stopped is frozen."""
    for steps_taken in range(NEWTON_STEPS + 1):
        _update_voltages(model, tile)
        _compute_injections(model, tile)
        for lane in range(WIDTH):
            tile.moving[0, lane] = tile.mismatch[0, lane] >= MISMATCH_TOLERANCE  # not if NaN
        if steps_taken == NEWTON_STEPS or tile.moving.sum() == 0:
            return
        _solve_for_step(model, tile)
        _take_step(model, tile)


@inner
def _update_voltages(model: Model, tile: Tile) -> None:
    for bus in range(len(model.buses.free)):
        angle, modulus = math.load_pair(tile.polar, bus)
        math.store_pair(tile.voltage, bus, math.phasor(modulus, angle))


@inner
def _compute_injections(model: Model, tile: Tile) -> None:
    """S = V·conj(Y·V), and the largest mismatch among the equations that count."""
    matrix, free = model.matrix, model.buses.free
    worst = spread(0.0)
    for bus in range(len(free)):
        current = (spread(0.0), spread(0.0))
        for entry in range(matrix.row_start[bus], matrix.row_start[bus + 1]):
            far_voltage = math.load_pair(tile.voltage, matrix.column[entry])
            current = math.plus_product(
                current, math.load_pair(tile.admittance, entry), far_voltage
            )
        power = math.times_conjugate(math.load_pair(tile.voltage, bus), current)
        math.store_pair(tile.injected, bus, power)
        wanted = math.load_pair(tile.scheduled, bus)
        missing = ((wanted[0] - power[0]) * free[bus, 0], (wanted[1] - power[1]) * free[bus, 1])
        math.store_pair(tile.step, bus, missing)
        worst = larger(worst, larger(magnitude(missing[0]), magnitude(missing[1])))
    store(tile.mismatch, 0, worst)


@inner
def _solve_for_step(model: Model, tile: Tile) -> None:
    """Turn the mismatches in `tile.step` into Δθ and ΔV/V.

    With a + jb = Vi·conj(Yik·Vk), the Jacobian's block for buses i and k is

        ∂(Pi, Qi) / ∂(θk, ln Vk) = |  b  a |   plus, for k = i,  | -Qi  Pi |
                                   | -a  b |                     |  Pi  Qi |

    The equation of a known angle or magnitude becomes a row of the identity.
    """
    matrix, plan, free = model.matrix, model.elimination, model.buses.free
    for bus in range(len(free)):
        clear_row(plan, bus, tile.scratch)
        has_p, has_q = spread(free[bus, 0]), spread(free[bus, 1])
        voltage = math.load_pair(tile.voltage, bus)
        for entry in range(matrix.row_start[bus], matrix.row_start[bus + 1]):
            far_voltage = math.load_pair(tile.voltage, matrix.column[entry])
            current = math.times(math.load_pair(tile.admittance, entry), far_voltage)
            a, b = math.times_conjugate(voltage, current)
            block = (b * has_p, a * has_p, 0.0 - a * has_q, b * has_q)
            math.store_block(tile.scratch, matrix.slot[entry], block)
        p, q = math.load_pair(tile.injected, bus)
        slot = diagonal_slot(plan, bus)
        own = math.load_block(tile.scratch, slot)
        diagonal = (
            own[0] - q * has_p + (1.0 - has_p),
            own[1] + p * has_p,
            own[2] + p * has_q,
            own[3] + q * has_q + (1.0 - has_q),
        )
        math.store_block(tile.scratch, slot, diagonal)
        eliminate_row(
            plan, bus, math.load_pair(tile.step, bus), tile.scratch, tile.upper, tile.step
        )
    substitute_back(plan, tile.upper, tile.step)


@inner
def _take_step(model: Model, tile: Tile) -> None:
    moving = load(tile.moving, 0)
    for bus in range(len(model.buses.free)):
        angle, modulus = math.load_pair(tile.polar, bus)
        turn, growth = math.load_pair(tile.step, bus)
        moved = (
            where(moving, angle + turn, angle),
            where(moving, modulus + modulus * growth, modulus),
        )
        math.store_pair(tile.polar, bus, moved)
