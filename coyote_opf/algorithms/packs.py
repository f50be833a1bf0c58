"""The twelve steps of section 4.4, which OCOA and MCOA share, for many trials at once.

Coyotes move one after another, but trials are independent. So every array here has the trial
as its first axis, and one batch of power flows holds the same coyote of every trial.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol, TypeVar

import numpy as np

from coyote_opf.arrays import Booleans, Floats, Integers

Turn = TypeVar("Turn")


class Draws(Protocol):
    def __call__(self, *shape: int) -> Floats:
        """Uniform numbers in [0, 1), in this shape for each trial."""


def draws_from(generators: Sequence[np.random.Generator]) -> Draws:
    def draw(*shape: int) -> Floats:
        numbers = np.empty((len(generators), *shape))
        for generator, block in zip(generators, numbers, strict=True):
            generator.random(out=block)
        return numbers

    return draw


@dataclass(frozen=True)
class Rules:
    """One reading of one algorithm."""

    move: Callable[["Packs", int, int, Floats, Floats], Floats]
    breed: Callable[["Packs", int, Floats, Floats], Floats]
    exchanges: Callable[["Packs", Floats], Booleans]
    signed: bool = False
    draws: Literal["per-variable", "scalar"] = "per-variable"
    update: Literal["sequential", "population"] = "sequential"


class Packs:
    def __init__(
        self,
        rules: Rules,
        position: Floats,
        bounds: tuple[Floats, Floats],
        evaluate: Callable[[Floats], Floats],
        draw: Draws,
    ) -> None:
        """`position` is indexed by trial, group, coyote and variable. Steps 1 to 3."""
        self.rules = rules
        self.position = position
        self.lower, self.upper = bounds
        self._evaluate = evaluate
        self._draw = draw
        trials, self.groups, self.coyotes, self.variables = position.shape
        self._trials = np.arange(trials)
        self.fitness = evaluate(position.reshape(-1, self.variables)).reshape(position.shape[:3])
        self._centers: dict[int, Floats] = {}

    # What the equations refer to. Each has a row for every trial.

    def group_best(self, group: int) -> Floats:
        return self.position[self._trials, group, self.fitness[:, group].argmin(axis=1)]

    def global_best(self) -> Floats:
        best = self.fitness.reshape(len(self._trials), -1).argmin(axis=1)
        return self.position[self._trials, best // self.coyotes, best % self.coyotes]

    def center(self, group: int) -> Floats:
        """The median of each variable, taken before the group's coyotes move."""
        if group not in self._centers:
            ordered = np.sort(self.position[:, group], axis=1)
            middle = ordered[:, (self.coyotes - 1) // 2] + ordered[:, self.coyotes // 2]
            self._centers[group] = middle / 2
        return self._centers[group]

    def picked(self, group: int, picks: Floats) -> tuple[Floats, Floats]:
        """Two different coyotes of the group."""
        first, second = _two_of(self.coyotes, picks)
        return self.position[self._trials, group, first], self.position[self._trials, group, second]

    def weights(self, uniform: Floats) -> tuple[Floats, Floats]:
        """An equation's two λ, as this reading has them."""
        if self.rules.draws == "scalar":
            uniform = uniform[..., :1]
        if self.rules.signed:
            uniform = 2 * uniform - 1
        return uniform[:, 0], uniform[:, 1]

    # One iteration

    def iterate(self) -> None:
        self._centers.clear()
        self._move_coyotes()
        self._breed_pups()
        self._exchange_coyotes()

    def _move_coyotes(self) -> None:
        """Steps 4 to 6."""
        uniform = self._draw(self.groups, self.coyotes, 2, self.variables)
        picks = self._draw(self.groups, self.coyotes, 2)
        everyone = [(g, m) for g in range(self.groups) for m in range(self.coyotes)]
        for batch in self._batches(everyone):
            moved = [
                self.rules.move(self, g, m, uniform[:, g, m], picks[:, g, m]) for g, m in batch
            ]
            for (g, m), (position, fitness) in zip(batch, self._assess(moved), strict=True):
                better = fitness < self.fitness[:, g, m]
                np.copyto(self.position[:, g, m], position, where=better[:, None])
                np.copyto(self.fitness[:, g, m], fitness, where=better)

    def _breed_pups(self) -> None:
        """Steps 7 to 10: each group's pup replaces its worst coyote, if it is better."""
        uniform = self._draw(self.groups, 2, self.variables)
        picks = self._draw(self.groups, 2)
        for batch in self._batches(range(self.groups)):
            pups = [self.rules.breed(self, g, uniform[:, g], picks[:, g]) for g in batch]
            for g, (position, fitness) in zip(batch, self._assess(pups), strict=True):
                worst = self.fitness[:, g].argmax(axis=1)
                better = fitness < self.fitness[self._trials, g, worst]
                self.position[better, g, worst[better]] = position[better]
                self.fitness[better, g, worst[better]] = fitness[better]

    def _exchange_coyotes(self) -> None:
        """Step 11."""
        uniform = self._draw(5)
        trials = np.flatnonzero(self.rules.exchanges(self, uniform[:, 0]) & (self.groups > 1))
        groups = _two_of(self.groups, uniform[trials, 1:3])
        coyotes = (uniform[trials, 3:] * self.coyotes).astype(int).T
        one, other = (trials, groups[0], coyotes[0]), (trials, groups[1], coyotes[1])
        for array in (self.position, self.fitness):
            array[one], array[other] = array[other], array[one]

    def _batches(self, turns: Sequence[Turn]) -> list[Sequence[Turn]]:
        return [turns] if self.rules.update == "population" else [[turn] for turn in turns]

    def _assess(self, candidates: list[Floats]) -> list[tuple[Floats, Floats]]:
        """Correct each candidate by Equations 18 and 19, and give it with its fitness."""
        batch = candidates[0][:, None] if len(candidates) == 1 else np.stack(candidates, axis=1)
        batch = np.minimum(np.maximum(batch, self.lower), self.upper)
        fitness = self._evaluate(batch.reshape(-1, self.variables)).reshape(batch.shape[:2])
        return [(batch[:, index], fitness[:, index]) for index in range(len(candidates))]


def scatter(draw: Draws, groups: int, coyotes: int, lower: Floats, upper: Floats) -> Floats:
    """Equations 14 and 23 to 26."""
    return lower + draw(groups, coyotes, len(lower)) * (upper - lower)


def _two_of(count: int, uniform: Floats) -> tuple[Integers, Integers]:
    first = (uniform[:, 0] * count).astype(int)
    return first, (first + 1 + (uniform[:, 1] * (count - 1)).astype(int)) % count
