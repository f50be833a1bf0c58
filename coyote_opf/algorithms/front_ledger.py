"""A ledger for several objectives. It keeps the front, so an algorithm still returns nothing."""

import math

import numpy as np

from coyote_opf.algorithms.budget import Budget
from coyote_opf.algorithms.ledger import Ledger
from coyote_opf.arrays import Booleans, Floats
from coyote_opf.problem.fronts.archive import Archive
from coyote_opf.problem.fronts.indicators import Scale
from coyote_opf.problem.scoring.problem import Evaluation, Problem

_RECORDS = 100  # of the hypervolume, at most


class FrontLedger(Ledger):
    """For one trial. The scale only measures: neither the archive nor an algorithm sees it."""

    def __init__(self, problem: Problem, budget: Budget, scale: Scale | None) -> None:
        stride = budget.per_iteration * max(math.ceil(budget.iterations / _RECORDS), 1)
        super().__init__(problem, budget, 1, stride)
        self.archive = Archive(problem.goal.front_size, len(problem.sums), len(problem.space.lower))
        self.scale = scale
        self._volumes: list[float] = []
        self._in_one_call = None  # that call does not fill an archive

    def _enter(self, evaluation: Evaluation, admissible: Booleans) -> None:
        super()._enter(evaluation, admissible)
        waiting, count = admissible & (evaluation.violation <= self.tolerance), len(admissible)
        while True:
            due = self.budget.population + len(self._volumes) * self.stride - self.used
            if len(rows := waiting[:due].nonzero()[0]):
                self.archive.add(evaluation.objectives[rows], evaluation.values[rows])
            if due > count:
                return
            waiting[:due] = False
            self._volumes.append(self._hypervolume())

    def _hypervolume(self) -> float:
        return self.scale.hypervolume(self.archive.front()[0]) if self.scale else 0.0

    def history(self, trial: int) -> tuple[list[int], Floats]:
        """Minus the hypervolume stands for the fitness and the objective."""
        counts, records = super().history(trial)
        volumes = [*self._volumes[: len(counts) - 1], self._hypervolume()]
        records[:, :2] = 0.0 - np.array(volumes)[:, None]
        return counts, records
