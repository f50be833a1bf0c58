"""CMA-ES on formulas whose optimum is known."""

import numpy as np
import pytest

from coyote_opf.algorithms.gaussian import Gaussian


@pytest.mark.parametrize(("rotated", "generations"), [(False, 250), (True, 600)])
def test_it_learns_an_ellipsoid_and_one_along_the_axes_much_sooner(rotated, generations):
    rng = np.random.default_rng(1)
    rotation = np.linalg.qr(rng.standard_normal((10, 10)))[0] if rotated else np.eye(10)
    shape = rotation * np.logspace(0, 3, 10)
    gaussian = Gaussian(np.ones(10), step=1, size=10, widest=np.inf)
    for _ in range(generations):
        normals = rng.standard_normal((10, 10))
        values = ((gaussian.samples(normals) @ shape) ** 2).sum(axis=1)
        gaussian.learn(normals[values.argsort()])
    assert values.min() < 1e-8
