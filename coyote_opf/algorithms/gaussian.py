"""The distribution of CMA-ES with diagonal decoding (Akimoto and Hansen, 2020), and its update.

A sample is mean + step · D · √C · z, where z is standard normal, C is a correlation matrix, and the
diagonal D learns the variables' scales much faster than C could.
"""

import math

import numpy as np

from coyote_opf.arrays import Floats

_DRIFT = 0.03  # how far C may lag behind its updates: decomposing it is the main cost


class _Learner:
    """The learning rates, weights and path of C or D, which depend on its number of parameters."""

    def __init__(self, variables: int, parameters: float, raw_weights: Floats) -> None:
        good, bad = raw_weights[raw_weights > 0], raw_weights[raw_weights < 0]
        size, mass, bad_mass = len(raw_weights), _mass(good), _mass(bad)
        self.rank_one = 1 / (2 * (parameters / variables + 1) * (variables + 1) ** 0.75 + mass / 2)
        gain = mass + 1 / mass - 2 + size / (2 * (size + 5))
        self.rank_many = min(gain * self.rank_one, 1 - self.rank_one)
        repulsion = min(1 + self.rank_one / self.rank_many, 1 + 2 * bad_mass / (mass + 2))
        shares = np.where(raw_weights > 0, 1 / good.sum(), -repulsion / bad.sum())
        self.weights = self.rank_many * raw_weights * shares
        self.path = _Path(variables, math.sqrt(mass * self.rank_one) / 2, mass)

    @property
    def expected(self) -> float:
        """The diagonal of an update under random selection."""
        return self.rank_one * self.path.variance + float(self.weights.sum())


class _Path:
    """A fading sum of the mean's moves, and its variance under random selection."""

    def __init__(self, variables: int, rate: float, mass: float) -> None:
        self.rate, self._mass = rate, mass
        self.sum, self.variance = np.zeros(variables), 0.0

    def add(self, move: Floats, *, stalled: bool = False) -> None:
        share = 0 if stalled else self.rate * (2 - self.rate)
        self.sum = (1 - self.rate) * self.sum + math.sqrt(share * self._mass) * move
        self.variance = (1 - self.rate) ** 2 * self.variance + share


class Gaussian:
    def __init__(self, mean: Floats, step: float, size: int, widest: float) -> None:
        n = len(mean)
        self.mean, self._step, self._widest = mean, step, widest
        raw_weights = np.log((size + 1) / 2 / np.arange(1, size + 1))
        good = raw_weights[raw_weights > 0]
        self._parents, mass = good / good.sum(), _mass(good)
        self._full = _Learner(n, n * (n + 1) / 2, raw_weights)
        self._diagonal = _Learner(n, n, raw_weights)
        self._path = _Path(n, (mass + 2) / (n + mass + 5), mass)
        self._damping = 1 + self._path.rate + 2 * max(math.sqrt((mass - 1) / (n + 1)) - 1, 0)
        self._usual_length = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2))
        self._scales, self._root, self._inverse_root = np.ones(n), np.eye(n), np.eye(n)
        self._stretch = 1.0  # the condition number of √C
        self._pending, self._waited = np.zeros((n, n)), 0
        self._wait = _DRIFT / (self._full.rank_one + self._full.rank_many)

    @property
    def collapsed(self) -> bool:
        return self._step * self._scales.max() < 1e-11 or self._stretch > 1e7

    def samples(self, normals: Floats) -> Floats:
        return self.mean + self._step * self._scales * (normals @ self._root)

    def learn(self, normals: Floats) -> None:
        """From the normals of a generation's samples, the best first."""
        n, parents, full, diagonal = len(self.mean), len(self._parents), self._full, self._diagonal
        whitened_move = self._parents @ normals[:parents]
        move = self._scales * (self._root @ whitened_move)
        self.mean = self.mean + self._step * move

        path = self._path
        path.add(whitened_move)
        length = math.sqrt(path.sum @ path.sum)
        surplus = length / self._usual_length - math.sqrt(path.variance)
        self._step *= math.exp(min(path.rate / self._damping * surplus, 1))
        stalled = length**2 / path.variance >= (2 + 4 / (n + 1)) * n

        # The worse half repels, each with the same length, so that C stays positive definite.
        worse = normals[parents:]
        lengths = np.sqrt(np.einsum("ij,ij->i", worse, worse) / n)
        normals = np.concatenate([normals[:parents], worse / lengths[:, None]])
        trends = []
        for learner in (full, diagonal):
            learner.path.add(move, stalled=stalled)
            trends.append(self._inverse_root @ (learner.path.sum / self._scales))
        rows = np.concatenate([normals, trends[0][None]])
        self._pending += (rows.T * np.append(full.weights, full.rank_one)) @ rows
        self._pending.flat[:: n + 1] -= full.expected
        growth = diagonal.rank_one * trends[1] ** 2 + diagonal.weights @ normals**2
        # Strong correlations slow D down, which would otherwise undo what C has learnt.
        self._scales *= np.exp((growth - diagonal.expected) / (2 * max(self._stretch - 1, 1)))
        self._scales = np.minimum(self._scales, self._widest / self._step)

        self._waited += 1
        if self._waited >= self._wait:
            self._decompose()

    def _decompose(self) -> None:
        lowest = np.linalg.eigvalsh(self._pending)[0]
        change = np.eye(len(self.mean)) + self._pending * 0.75 / max(-lowest, 0.75)
        covariance = self._root @ change @ self._root
        deviations = np.sqrt(covariance.diagonal())
        self._scales *= deviations
        values, vectors = np.linalg.eigh(covariance / np.outer(deviations, deviations))
        roots = np.sqrt(np.maximum(values, 1e-16))
        self._root, self._inverse_root = (vectors * roots) @ vectors.T, vectors / roots @ vectors.T
        self._stretch = roots[-1] / roots[0]
        self._pending[:], self._waited = 0, 0


def _mass(weights: Floats) -> float:
    """The number of equal weights that would average as well."""
    return float(weights.sum() ** 2 / (weights**2).sum())
