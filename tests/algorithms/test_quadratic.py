"""The two solvers of SQP's quadratic programs check each other."""

import numpy as np
import pytest
from scipy import sparse

from coyote_opf.algorithms.sqp.curvature import Curvature
from coyote_opf.algorithms.sqp.dense_solver import DenseSolver
from coyote_opf.algorithms.sqp.quadratic import Box, QuadraticProgram
from coyote_opf.algorithms.sqp.smooth_problem import Slopes
from coyote_opf.algorithms.sqp.sparse_solver import SparseSolver

VARIABLES, ROWS = 12, 200


def random_program(rng):
    root = rng.normal(size=(VARIABLES, VARIABLES))
    hessian = root.T @ root / VARIABLES + 0.01 * np.eye(VARIABLES)
    return QuadraticProgram(
        hessian, 5 * rng.normal(size=VARIABLES), rng.normal(size=(ROWS, VARIABLES))
    )


def box(radius):
    return Box(np.full(VARIABLES, -radius), np.full(VARIABLES, radius))


def by_piqp(program, room, radius):
    return SparseSolver(program._replace(rows=sparse.csr_array(program.rows))).solve(
        room, box(radius)
    )


@pytest.mark.parametrize("seed", range(10))
def test_working_rows_and_warm_starts_do_not_move_the_minimum(seed):
    rng, guess = np.random.default_rng(seed), None
    for _ in range(2):
        program = random_program(rng)
        solver = DenseSolver(program, guess)
        for radius in (1.0, 0.1, 0.02, 0.5):
            room = rng.uniform(0.05, 2, ROWS)
            guess, expected = solver.solve(room, box(radius)), by_piqp(program, room, radius)
            for ours, theirs in zip(guess, expected, strict=True):
                assert ours == pytest.approx(theirs, abs=1e-4)
            assert (program.rows @ guess.point <= room + 1e-9).all()


@pytest.mark.parametrize("seed", range(10))
def test_only_an_infeasible_program_has_no_minimum(seed):
    """The box's farthest corner has its highest value, and is the only point that is feasible."""
    program = random_program(np.random.default_rng(seed))
    program = QuadraticProgram(
        abs(program.hessian) + 5 * np.eye(VARIABLES),
        abs(program.gradient),
        -np.ones((1, VARIABLES)),
    )
    solver = DenseSolver(program)
    assert solver.solve(np.array([-1.001 * VARIABLES]), box(1.0)) is None
    assert solver.solve(np.array([1e-6 - VARIABLES]), box(1.0)).point == pytest.approx(1, abs=1e-5)


def test_soft_rows_give_the_least_violation():
    rng = np.random.default_rng(1)
    rows, room = rng.normal(size=(ROWS, VARIABLES)), rng.uniform(-0.2, 2, ROWS)
    program = QuadraticProgram(np.eye(VARIABLES), np.zeros(VARIABLES), rows, soft=ROWS)
    assert DenseSolver(program._replace(soft=0)).solve(room, box(1.0)) is None
    found = DenseSolver(program).solve(room, box(1.0))
    assert found.point == pytest.approx(by_piqp(program, room, 1.0).point, abs=1e-6)


def test_a_hundred_thousand_violated_rows_still_give_a_step():
    """Each asks for x0 >= about 2, which the box forbids."""
    rows = -np.eye(VARIABLES)[np.zeros(100_000, int)]
    room = -np.random.default_rng(1).uniform(1.9, 2.1, len(rows))
    program = QuadraticProgram(np.eye(VARIABLES), np.zeros(VARIABLES), rows, soft=len(rows))
    found = DenseSolver(program).solve(room, box(1.0))
    assert found.point == pytest.approx(np.eye(VARIABLES)[0], abs=1e-6)


def test_one_step_teaches_the_whole_hessian_of_a_limit_that_bends_one_way():
    """The limit is ½(q·x)², with the Hessian q·qᵀ. BFGS alone would blur it."""
    rng = np.random.default_rng(1)
    direction, moved = 10 * rng.normal(size=(2, VARIABLES))
    before, after = (
        Slopes(np.zeros(VARIABLES), np.empty((0, VARIABLES)), (direction @ x) * direction[None])
        for x in (0 * moved, moved)
    )
    flat = Curvature([np.zeros((VARIABLES, VARIABLES))], np.arange(VARIABLES)[None], scale=2.0)
    learned = flat.with_bends(moved, before, after, multipliers=np.array([3.0]))
    assert learned.matrix == pytest.approx(3 / 2 * np.outer(direction, direction))
