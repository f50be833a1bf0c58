"""Moving devices between sites: an iterated local search over sitings.

Two probes at each site show what a device of any size would do there. At an optimum the other
controls make up for that change at the price of the multipliers, so the Lagrangian ranks the
sites. A quadratic program looks closer at the first few, and only the best get a descent. Where no
single move helps, one to three devices are thrown elsewhere, and placed anew once the other
controls have made up for them.
"""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from coyote_opf.algorithms.sqp.crossing import Lead, neighbours, predicted, reserve, settle_on_steps
from coyote_opf.algorithms.sqp.descent import Descent
from coyote_opf.algorithms.sqp.patch import Patch, Point
from coyote_opf.algorithms.task import StructuredTask
from coyote_opf.arrays import Floats

_MODELLED = 5  # sites that get a quadratic program
_DESCENTS = 2  # and a descent, at least; more if the probes cost more than those do
_WORTH = 0.7  # of what a device gains now, that a site must promise
_PROBE_SHARE = 0.02  # of the budget, for one device's probes at most
_PRECISION = 1e-7  # of the objective, while sitings are compared
_OPTIMISM = 5
_THROWS = 4  # for each device, that gain nothing, before a new start


class Relocation:
    def __init__(self, task: StructuredTask, hope: float = np.inf) -> None:
        """Another piece is tried if its prediction is at most `hope` above the present value."""
        self._hope = hope
        self._task = task
        self._columns = list(task.space.sites)
        self._tried: set[object] = set()
        self._precision = _PRECISION
        self._result = np.inf  # the best feasible objective, on its steps

    def explore(self, start: Lead) -> None:
        task, turns = self._task, list(range(len(self._columns) + 1))
        best, failures = self._settled(self._improved(self._solve(start), turns)), 0
        while failures < _THROWS * len(self._columns) and task.remaining > reserve(task):
            thrown = task.rng.permutation(len(self._columns))[: 1 + failures % 3].tolist()
            found = self._improved(self._solve(self._thrown(best, thrown)), thrown)
            if found.beats(best) or failures % 6 == 5:
                found = self._settled(self._improved(found, turns))
            best, failures = (found, 0) if found.beats(best) else (best, failures + 1)

    def refine(self, start: Lead, turns: list[int], precision: float) -> Descent:
        """A local optimum for these devices and the pieces, on its steps."""
        self._precision = precision
        found = self._improved(self._solve(start), [*turns, len(self._columns)])
        return settle_on_steps(found, roundings=1) if found.feasible else found

    def _settled(self, found: Descent) -> Descent:
        """Put a local optimum that may lead on its steps. Gives it back as it was."""
        space = self._task.space
        if found.standard < self._result or (np.isinf(self._result) and found.model):
            found.run(reserve=reserve(self._task))
            settled = settle_on_steps(found)
            if any(space.step[sizes].any() for sizes in space.sizes.values()):
                # Rounded sizes may suit other sites.
                settled = self._improved(settled, list(range(len(self._columns))))
                settled.run()
            self._result = min(self._result, settled.standard)
        return found

    def _solve(self, lead: Lead, to_beat: float = np.inf) -> Descent:
        self._tried.add(lead.patch.key)
        descent = lead.descent()
        descent.run(to_beat, reserve(self._task), precision=self._precision, optimism=_OPTIMISM)
        return descent

    def _improved(self, current: Descent, turns: list[int]) -> Descent:
        """Until no move of one of these devices helps."""
        task, unchanged = self._task, 0
        order = task.rng.permutation(turns).tolist()
        while unchanged < len(order) and task.remaining > 2 * reserve(task) and current.model:
            order.append(device := order.pop(0))
            unchanged += 1
            for lead in self._leads(current, device):
                found = self._solve(lead, current.standard)
                if found.beats(current):
                    current, unchanged = found, 1 - (device == len(self._columns))
                    break
        return current

    def _leads(self, current: Descent, device: int) -> list[Lead]:
        """The turn after the last device is that of the pieces."""
        if device == len(self._columns):
            patches = [patch for patch in neighbours(current.patch) if patch.key not in self._tried]
            leads = sorted(predicted(current, patch) for patch in patches)[:_MODELLED]
            return [lead for lead in leads if lead.predicted <= current.standard + self._hope]
        patches = [p for p in self._moves(current.patch, device) if p.key not in self._tried]
        most = max(int(_PROBE_SHARE * self._task.budget.evaluations) // 2, _MODELLED)
        if len(patches) > most:
            patches = [patches[index] for index in self._task.rng.permutation(len(patches))[:most]]
        return _promising(current, patches, self._columns[device]) if patches else []

    def _moves(self, patch: Patch, device: int) -> Iterator[Patch]:
        for cell in self._task.space.free_cells(patch.sites, device):
            yield Patch(
                self._task,
                patch.choice,
                (*patch.sites[:device], cell, *patch.sites[device + 1 :]),
                patch.held,
            )

    def _thrown(self, best: Descent, devices: list[int]) -> Lead:
        """The other controls stay. A device that is thrown begins at its least effect."""
        task, patch, position = self._task, best.patch, best.point.position.copy()
        for device in devices:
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
    sizes = np.zeros(1) if size is None else _probed_sizes(current, size)
    patches, functions = _probed(current, patches, size, sizes)
    # Every function as a polynomial in the size, by site.
    fits = np.linalg.inv(np.vander(sizes, increasing=True)) @ functions
    grid = np.vander(np.linspace(0, 1, 41), len(sizes), increasing=True)
    merits, leads = current.merit(grid @ fits), []
    for index in np.argsort(merits.min(axis=1))[:_MODELLED]:
        patch, powers = patches[index], grid[merits[index].argmin()]
        position, slopes = np.clip(here.position, patch.lower, patch.upper), model.slopes
        if size is not None:
            position[size] = powers[1]
            slopes = slopes.with_column(size, fits[index, 1] + 2 * powers[1] * fits[index, 2])
        smooth, terms, constraints = np.split(powers @ fits[index], [1, 1 + len(here.terms)])
        objective = smooth[0] + task.structure.kinks.total(terms)
        point = Point(position, here.evaluation, objective, terms, constraints)
        leads.append(Lead.modelled(patch, point, slopes, model.curvature))
    leads = sorted(leads)[: max(len(patches) // (2 * len(current.patch.free) + 2), _DESCENTS)]
    if size is None or not current.feasible or not leads:
        return leads
    gain = max(float(current.merit(functions[0, 0])) - here.objective, 0)
    return [lead for lead in leads if lead.predicted < here.objective + (1 - _WORTH) * gain]


def _probed_sizes(current: Descent, size: int) -> Floats:
    """The least; the present one, near which a fit matters most; and one far from both."""
    sizes = [_least_size(current.patch, size)]
    if abs(current.point.position[size] - sizes[0]) > 0.05:
        sizes.append(current.point.position[size])
    while len(sizes) < 3:
        sizes.append(
            max((0.0, 0.5, 1.0), key=lambda option: np.abs(option - np.array(sizes)).min())
        )
    return np.array(sizes)


def _probed(
    current: Descent, patches: list[Patch], size: int | None, sizes: Floats
) -> tuple[list[Patch], Floats]:
    """The patches where every probe converged, and all functions there, by patch and size."""
    task = current.patch.task
    positions = np.array(
        [[np.clip(current.point.position, p.lower, p.upper)] * len(sizes) for p in patches]
    )
    source = np.arange(len(patches) * len(sizes)).reshape(len(patches), -1)
    if size is not None:
        positions[:, :, size] = sizes
        if task.lower[size] <= 0 <= task.upper[size]:
            source[:, 0] = 0  # a size of 0 does the same everywhere
    rows, inverse = np.unique(source.ravel(), return_inverse=True)
    evaluation = task.evaluate_relaxed(
        task.lower + positions.reshape(-1, len(task.lower))[rows] * current.patch.width
    )
    functions = np.column_stack(task.structure.smooth(evaluation, current.patch.choice))
    inverse = inverse.reshape(source.shape)
    usable = np.asarray(evaluation.converged[inverse].all(axis=1))
    return list(compress(patches, usable)), functions[inverse[usable]]
