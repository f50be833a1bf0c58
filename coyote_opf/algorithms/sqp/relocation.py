"""Moving devices between sites: an iterated local search over sitings.

Two probes at each site show what a device of any size would do there. At an optimum the other
controls make up for that change at the price of the multipliers, so the Lagrangian ranks the
sites. A quadratic program looks closer at the first few, and only the best get a descent. Where no
single move helps, several devices are thrown elsewhere, and the search goes on from there.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from coyote_opf.algorithms.sqp.crossing import Lead, neighbours, predicted, reserve, settle_on_steps
from coyote_opf.algorithms.sqp.descent import Descent
from coyote_opf.algorithms.sqp.patch import Patch
from coyote_opf.algorithms.task import StructuredTask

_MODELLED = 5  # sites that get a quadratic program
_DESCENTS = 2  # and a descent
_WORTH = 0.7  # of what a device gains now, that a site must promise
_PROBE_SHARE = 0.02  # of the budget, for one device's probes at most
_PRECISION = 1e-7  # of the objective, while sitings are compared
_OPTIMISM = 5
_THROWS = 6  # that gain nothing, before a new start


class Relocation:
    def __init__(self, task: StructuredTask) -> None:
        self._task = task
        self._columns = list(task.space.sites)
        self._tried: set[object] = set()
        self._result = np.inf  # the best feasible objective, on its steps

    def explore(self, start: Lead) -> None:
        best, failures = self._improved(self._solve(start)), 0
        while failures < _THROWS and self._task.remaining > reserve(self._task):
            found = self._improved(self._solve(self._thrown(best, 2 + failures // 3)))
            best, failures = (found, 0) if found.beats(best) else (best, failures + 1)

    def _solve(self, lead: Lead, to_beat: float = np.inf) -> Descent:
        self._tried.add(lead.patch.key)
        descent = lead.descent()
        descent.run(to_beat, reserve(self._task), precision=_PRECISION, optimism=_OPTIMISM)
        return descent

    def _improved(self, current: Descent) -> Descent:
        """Until no move of one device, and no change of one piece, helps."""
        task, unchanged = self._task, 0
        order = task.rng.permutation(len(self._columns) + 1).tolist()
        while unchanged < len(order) and task.remaining > 2 * reserve(task) and current.model:
            order.append(device := order.pop(0))
            unchanged += 1
            for lead in self._leads(current, device):
                found = self._solve(lead, current.point.objective if current.feasible else np.inf)
                if found.beats(current):
                    current, unchanged = found, 1 - (device == len(self._columns))
                    break
        if current.feasible and current.point.objective < self._result:
            current.run(reserve=reserve(task))
            settled = (
                settle_on_steps(current) if len(task.space.stepped) else current.point.objective
            )
            self._result = min(self._result, settled)
        elif np.isinf(self._result) and np.isfinite(current.point.objective):
            settle_on_steps(current)
        return current

    def _leads(self, current: Descent, device: int) -> list[Lead]:
        """The turn after the last device is that of the pieces."""
        if device == len(self._columns):
            patches = [patch for patch in neighbours(current.patch) if patch.key not in self._tried]
            return sorted(predicted(current, patch) for patch in patches)[:_DESCENTS]
        patches = [p for p in self._moves(current.patch, device) if p.key not in self._tried]
        most = max(int(_PROBE_SHARE * self._task.budget.evaluations) // 2, _MODELLED)
        if len(patches) > most:
            patches = [patches[index] for index in self._task.rng.permutation(len(patches))[:most]]
        return _promising(current, patches, self._columns[device]) if patches else []

    def _moves(self, patch: Patch, device: int) -> Iterator[Patch]:
        for cell in self._task.space.free_cells(patch.sites, device):
            yield Patch(
                self._task, patch.choice, (*patch.sites[:device], cell, *patch.sites[device + 1 :])
            )

    def _thrown(self, best: Descent, count: int) -> Lead:
        """The other controls stay. A device that is thrown begins at its least effect."""
        task, patch, position = self._task, best.patch, best.point.position.copy()
        for device in task.rng.permutation(len(self._columns))[:count].tolist():
            if moves := list(self._moves(patch, device)):
                patch = moves[task.rng.integers(len(moves))]
            for column in task.space.sizes[self._columns[device]][:1]:
                position[column] = _least_size(patch, column)
        return Lead(0.0, patch, position, best.curvature)


def _least_size(patch: Patch, column: int) -> float:
    return float(np.clip(patch.scaled(0 * patch.lower)[column], 0, patch.upper[column]))


def _promising(current: Descent, patches: list[Patch], site: int) -> list[Lead]:
    """Those of one device's other sites that may beat its present one, best first."""
    assert current.model
    task, here, model = current.patch.task, current.point, current.model
    size = next((c for c in task.space.sizes[site][:1] if c in current.patch.free), None)
    sizes = np.array([0.0, 0.5, 1.0] if size is not None else [0.0])
    positions = np.repeat(
        [np.clip(here.position, p.lower, p.upper) for p in patches], len(sizes), 0
    )
    needed = np.arange(len(positions))
    if size is not None:
        least = _least_size(current.patch, size)
        sizes[np.abs(sizes - least).argmin()] = least
        positions[:, size] = np.tile(sizes, len(patches))
        if task.lower[size] <= 0 <= task.upper[size]:  # a size of 0 does the same everywhere
            needed[positions[:, size] == least] = np.flatnonzero(sizes == least)[0]
    rows, inverse = np.unique(needed, return_inverse=True)
    evaluation = task.evaluate_relaxed(task.lower + positions[rows] * current.patch.width)
    smooth = task.structure.smooth(evaluation, current.patch.choice)
    functions = np.column_stack(smooth)[inverse].reshape(len(patches), len(sizes), -1)
    usable = np.flatnonzero(evaluation.converged[inverse].reshape(len(patches), -1).all(axis=1))
    # Every function as a polynomial in the size, by site.
    fits = np.linalg.inv(np.vander(sizes, increasing=True)) @ functions[usable]
    grid = np.vander(np.linspace(0, 1, 21), len(sizes), increasing=True)
    merits = current.merit(grid @ fits)
    leads, terms = [], len(here.terms)
    for index in np.argsort(merits.min(axis=1))[:_MODELLED]:
        patch, powers = patches[usable[index]], grid[merits[index].argmin()]
        position, slopes = np.clip(here.position, patch.lower, patch.upper), model.slopes
        if size is not None:
            position[size] = powers[1]
            slopes = slopes.with_column(size, fits[index, 1] + 2 * powers[1] * fits[index, 2])
        value = powers @ fits[index]
        objective = value[0] + task.structure.kinks.total(value[1 : 1 + terms])
        point = replace(
            here,
            position=position,
            objective=objective,
            terms=value[1 : 1 + terms],
            constraints=value[1 + terms :],
        )
        leads.append(Lead.modelled(patch, point, slopes, model.curvature))
    leads.sort()
    if size is None or not current.feasible or not len(usable):
        return leads[:_DESCENTS]
    without = current.merit(functions[usable[0], sizes == least])[0]
    gain = max(without - here.objective, 0)
    return [
        lead for lead in leads[:_DESCENTS] if lead.predicted < here.objective + (1 - _WORTH) * gain
    ]
