"""The modified coyote optimization algorithm, exactly as section 3.5 of the paper prints it."""

from dataclasses import replace

import numpy as np

from coyote_opf.algorithms.packs import Packs, Rules
from coyote_opf.arrays import Booleans, Floats


def move(packs: Packs, group: int, coyote: int, uniform: Floats, picks: Floats) -> Floats:
    """The first modification."""
    old, best = packs.position[:, group, coyote], packs.group_best(group)
    lambda_1, lambda_2 = packs.weights(uniform)
    # Equation 21
    return old + lambda_1 * (best - old) + lambda_2 * (packs.global_best() - old)


def breed(packs: Packs, group: int, uniform: Floats, picks: Floats) -> Floats:
    """The second modification."""
    best, picked = packs.group_best(group), packs.picked(group, picks)[0]
    lambda_6, lambda_7 = packs.weights(uniform)
    # Equation 22
    return best + lambda_6 * (packs.global_best() - best) + lambda_7 * (picked - best)


def exchanges(packs: Packs, lambda_5: Floats) -> Booleans:
    """The third modification: always."""
    return np.ones(len(lambda_5), dtype=bool)


MCOA = Rules(move, breed, exchanges)

# Not the paper's: every λ in [-1, 1]. With λ in [0, 1] both equations only pull coyotes together.
MCOA_SIGNED = replace(MCOA, signed=True)
