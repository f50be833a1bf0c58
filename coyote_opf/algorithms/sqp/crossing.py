"""Crossing between smooth pieces, sites and steps.

Patches are searched best first. A solved patch's differences also serve its neighbours, so one
quadratic program predicts each neighbour's optimum, and where to start on it.
"""

import heapq
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coyote_opf.algorithms.sqp.curvature import Curvature
from coyote_opf.algorithms.sqp.descent import Descent
from coyote_opf.algorithms.sqp.patch import Patch
from coyote_opf.algorithms.sqp.subproblem import Subproblem
from coyote_opf.algorithms.task import StructuredTask
from coyote_opf.arrays import Floats
from coyote_opf.problem.scoring.structure import Choice


class _Lead(NamedTuple):
    predicted: float
    order: int
    patch: Patch
    position: Floats
    curvature: Curvature | None


class Crossing:
    def __init__(self, task: StructuredTask) -> None:
        self._task = task
        self._best = np.inf  # with stepped controls free to lie between their steps
        self._solved: set[tuple[Choice, Choice]] = set()
        self._order = itertools.count()
        # Points between steps cannot be a result, so some budget must outlast the descent.
        self._reserve = min(5 * len(task.lower), task.remaining // 5) * bool(
            len(task.space.stepped)
        )

    def explore(self, start: Floats) -> None:
        """Descend from a point, then on every patch not solved yet, until the budget ends."""
        task = self._task
        evaluation = task.evaluate(start[None, :])
        if not evaluation.converged[0]:
            return
        start = task.space.point(evaluation.values[0])  # with the voltages reached
        site = tuple(int(start[column]) for column in task.space.sites)
        patch = Patch(task, task.structure.locate(evaluation), site)
        self._solved.discard((patch.choice, site))  # a new start may end elsewhere
        leads = [_Lead(0.0, next(self._order), patch, patch.scaled(start), None)]
        while leads:
            _, _, patch, position, curvature = heapq.heappop(leads)
            if (patch.choice, patch.site) in self._solved:
                continue
            self._solved.add((patch.choice, patch.site))
            descent = Descent(patch, patch.measure(position), curvature)
            descent.run(to_beat=self._best, reserve=self._reserve)
            # A tie counts: the same optimum may round better in another order.
            leading = descent.point.objective < self._best + 1e-6 * abs(self._best)
            if len(task.space.stepped) and leading:
                self._settle_on_steps(descent)
            if descent.feasible:
                self._best = min(self._best, descent.point.objective)
            for neighbour in self._neighbours(patch):
                if (neighbour.choice, neighbour.site) not in self._solved:
                    heapq.heappush(leads, self._predict(descent, neighbour))

    def _neighbours(self, patch: Patch) -> Iterator[Patch]:
        for switch, count in enumerate(self._task.structure.piece_counts):
            for piece in (patch.choice[switch] - 1, patch.choice[switch] + 1):
                if 0 <= piece < count:
                    choice = (*patch.choice[:switch], piece, *patch.choice[switch + 1 :])
                    yield Patch(self._task, choice, patch.site)
        for device, sites in enumerate(self._task.space.sites.values()):
            for site in range(len(sites)):
                moved = (*patch.site[:device], site, *patch.site[device + 1 :])
                yield Patch(self._task, patch.choice, moved)

    def _predict(self, solved: Descent, patch: Patch) -> _Lead:
        predicted, position = np.inf, solved.point.position
        if solved.probed and solved.curvature:
            base, probes = solved.probed
            point = patch.view(base.position, base.evaluation)
            slopes = patch.slopes(point, probes)
            if patch.site != solved.patch.site:  # the slopes carry over, but not the values
                point = patch.measure(base.position)
            model = Subproblem(patch, point, slopes, solved.curvature)
            if np.isfinite(point.objective) and (step := model.solve(radius=1.0)):
                predicted, position = point.objective + step.change, point.position + step.direction
        return _Lead(predicted, next(self._order), patch, position, solved.curvature)

    def _settle_on_steps(self, relaxed: Descent) -> None:
        """Hold one stepped control after another on its better neighbouring step.

        The model moves the others to make up for each, at no cost in power flows.
        """
        task, patch, position = self._task, relaxed.patch, relaxed.point.position
        for column in task.rng.permutation(task.space.stepped).tolist():
            around = np.tile(patch.unscaled(position), (2, 1))
            around[:, column] += np.array([-0.499, 0.501]) * task.space.step[column]
            options = [
                Patch(task, patch.choice, patch.site, {**patch.held, column: value})
                for value in dict.fromkeys(task.space.values(around)[:, column].tolist())
            ]
            _, _, patch, position, _ = min(self._predict(relaxed, option) for option in options)
        Descent(patch, patch.measure(position), relaxed.curvature).run()
