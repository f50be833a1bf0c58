"""One iteration with scripted random numbers, against the equations worked out step by step.

Two groups of three coyotes minimise x² + y² on [0, 10]². They start at

    group 0:  A (2, 4) 20    B (6, 2) 40    C (8, 8) 128
    group 1:  D (1, 3) 10    E (5, 7) 74    F (9, 1) 82
"""

from dataclasses import replace

import numpy as np
import pytest

import coyote_opf
from coyote_opf.algorithms.catalogue import configured
from coyote_opf.algorithms.mcoa import MCOA, MCOA_SIGNED
from coyote_opf.algorithms.ocoa import OCOA
from coyote_opf.algorithms.packs import Packs, scatter

START = [[[2, 4], [6, 2], [8, 8]], [[1, 3], [5, 7], [9, 1]]]
FIRST_TWO, LAST_TWO = [0.0, 0.0], [0.5, 0.0]  # picks: coyotes 0 and 1, or 1 and 2


def one_iteration(rules, moves, pups, exchange, picks=FIRST_TWO):
    """The points evaluated after the start, in order, and the final positions."""
    script = iter([np.array(START) / 10, moves, picks, pups, picks, exchange])
    evaluated = []

    def draw(*shape):
        return np.broadcast_to(next(script), (1, *shape)).astype(float)

    def evaluate(points):
        evaluated.extend(points.tolist())
        return (points**2).sum(axis=1)

    bounds = np.zeros(2), np.full(2, 10.0)
    packs = Packs(rules, scatter(draw, 2, 3, *bounds), bounds, evaluate, draw)
    packs.iterate()
    assert next(script, None) is None
    np.testing.assert_allclose(packs.fitness, (packs.position**2).sum(axis=3))
    return np.array(evaluated[6:]), packs.position[0]


def test_mcoa():
    moves, pups = [[0.5, 0.25], [0.25, 0.5]], [[0.5, 0.5], [0.25, 0.25]]
    evaluated, final = one_iteration(MCOA, moves, pups, [0.99, 0, 0, 0, 0.7], LAST_TWO)
    expected = [
        [1.75, 3.5],  # A + 0 + (.25·-1, .5·-1); 15.3, better
        [2.625, 2.875],  # B + (.5·-4.25, .25·1.5) + (.25·-5, .5·1); 15.2, now its group's best
        [3.5625, 4.21875],  # C + (.5·-5.375, .25·-5.125) + (.25·-7, .5·-5)
        [1, 3],  # D is the best of all, and stays
        [2, 4],  # E + (.75·-4, .75·-4)
        [3, 2.5],  # F + (.75·-8, .75·2)
        [1.8125, 2.9375],  # pup: B + .5·(D - B) + .25·(B - B); replaces C
        [1.25, 3.25],  # pup: D + 0 + .25·(E - D); replaces E
    ]
    np.testing.assert_allclose(evaluated, expected)
    # A and F change groups, although λ5 is 0.99.
    np.testing.assert_allclose(
        final, [[[3, 2.5], [2.625, 2.875], [1.8125, 2.9375]], [[1, 3], [1.25, 3.25], [1.75, 3.5]]]
    )


def test_mcoa_signed():
    # The weights are -0.5 and 1 for moves, and 0.5 and -1 for pups.
    moves, pups = [[0.25, 0.25], [1, 1]], [[0.75, 0.75], [0, 0]]
    evaluated, final = one_iteration(MCOA_SIGNED, moves, pups, [0.5, 0.5, 0, 0.4, 0.4], LAST_TWO)
    expected = [
        [1, 3],  # A + 0 + (D - A); it ties with D
        [3.5, 2.5],  # B - .5·(-5, 1) + (-5, 1)
        [4.5, 5.5],  # C + .5·(-7, -5)
        [1, 3],
        [3, 5],  # E + .5·(-4, -4)
        [5, 2],  # F + .5·(-8, 2)
        [0, 3.5],  # pup: A + 0 - (B - A) = (-1.5, 3.5), corrected; replaces C
        [0, 1],  # pup: D + 0 - (E - D) = (-1, 1), corrected; replaces E
    ]
    np.testing.assert_allclose(evaluated, expected)
    np.testing.assert_allclose(final, [[[1, 3], [0, 1], [0, 3.5]], [[1, 3], [3.5, 2.5], [5, 2]]])


@pytest.mark.parametrize(("lambda_5", "exchanged"), [(0.044, True), (0.046, False)])
def test_ocoa(lambda_5, exchanged):
    """The centers are (6, 4) and (5, 3). Equation 20 compares with 0.005·3² = 0.045."""
    moves, pups = [[0.5, 0.5], [0.25, 0.25]], [[0.4, 0.6], [0.9, 0.9]]
    evaluated, final = one_iteration(OCOA, moves, pups, [lambda_5, 0, 0, 0, 0], LAST_TWO)
    expected = [
        [0, 4],  # A + .5·(A - B) + .25·(center - C) = (-0.5, 4), corrected; 16, better
        [2.5, 2],  # B + .5·(-6, 2) + .25·(-2, -4); 10.25, now its group's best
        [7.5, 7],  # C + 0 + (-0.5, -1)
        [0, 1.5],  # D + .5·(D - E) + .25·(center - F) = (-2, 1.5), corrected
        [1.5, 4.75],  # E + .5·(-5, -5.5) + (-1, 0.5)
        [7.25, 0],  # F + .5·(-1.5, -3.25) + (-1, 0.5) = (7.25, -0.125), corrected
        [2.5, 7],  # pup: x of B, as 0.4 < 1/2; y of C, as 0.6 < 1/2 + 0.5; replaces C
        [1.5, 0],  # pup: x of E, y of F; replaces F
    ]
    np.testing.assert_allclose(evaluated, expected)
    firsts = [[0, 1.5], [0, 4]] if exchanged else [[0, 4], [0, 1.5]]
    np.testing.assert_allclose(
        final, [[firsts[0], [2.5, 2], [2.5, 7]], [firsts[1], [1.5, 4.75], [1.5, 0]]]
    )


def test_ocoa_pups_take_a_random_value_in_the_third_case():
    position = np.arange(8.0).reshape(1, 1, 2, 4)
    packs = Packs(OCOA, position, (np.zeros(4), np.full(4, 100.0)), lambda x: x.sum(axis=1), None)
    uniform = np.array([[[0.24, 0.26, 0.74, 0.76], [0.5] * 4]])
    np.testing.assert_allclose(OCOA.breed(packs, 0, uniform, np.zeros((1, 2))), [[0, 5, 6, 50]])


def test_scalar_draws_and_whole_population_updates():
    moves, rest = [[0.5, 0.25], [0.25, 0.5]], (0.5, 0.5)
    scalar, _ = one_iteration(replace(MCOA, draws="scalar"), moves, *rest)
    np.testing.assert_allclose(scalar[0], [1.75, 3.75])  # A + .25·(-1, -1)
    together, _ = one_iteration(replace(MCOA, update="population"), moves, *rest)
    np.testing.assert_allclose(
        together[1], [2.75, 3]
    )  # B is drawn to the old A: + (-2, .5) + (-1.25, .5)


def test_all_three_modifications_make_mcoa():
    assert configured(OCOA, {"modifications": [1, 2, 3]}) == MCOA
    assert configured(OCOA, {"modifications": [2]}) == replace(OCOA, breed=MCOA.breed)


def test_fifty_trials_reach_the_expected_quality():
    config = {"system": "ieee30", "algorithms": ["mcoa-signed", "ocoa"], "penalty": 1000}
    summary = coyote_opf.run(config, jobs=1).summary
    assert (summary["min"] <= [799.3, 800.0]).all()
    assert (summary.success_rate >= 95).all()
