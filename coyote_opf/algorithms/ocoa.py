"""The original coyote optimization algorithm, as sections 3.1 to 3.4 of the paper have it."""

import numpy as np

from coyote_opf.algorithms.packs import Packs, Rules
from coyote_opf.arrays import Booleans, Floats


def move(packs: Packs, group: int, coyote: int, uniform: Floats, picks: Floats) -> Floats:
    old, best, center = (
        packs.position[:, group, coyote],
        packs.group_best(group),
        packs.center(group),
    )
    first, second = packs.picked(group, picks)
    lambda_2, lambda_3 = packs.weights(uniform)
    return old + lambda_2 * (best - first) + lambda_3 * (center - second)  # Equation 15


def breed(packs: Packs, group: int, uniform: Floats, picks: Floats) -> Floats:
    first, second = packs.picked(group, picks)
    lambda_4, anywhere = uniform[:, 0], packs.lower + uniform[:, 1] * (packs.upper - packs.lower)
    share = 1 / packs.variables
    # Equations 16 and 17
    return np.where(lambda_4 < share, first, np.where(lambda_4 < share + 0.5, second, anywhere))


def exchanges(packs: Packs, lambda_5: Floats) -> Booleans:
    return lambda_5 < 0.005 * packs.coyotes**2  # Equation 20


OCOA = Rules(move, breed, exchanges)
