"""An iterated local search over what is discrete: devices' sites, open switches and units' pieces.

1. Descend on the present smooth problem.
2. Take turns until no turn helps. A device's turn tries its other sites (`screening.py`). The
   switches' turn exchanges branches (`exchange.py`). The pieces' turn tries neighbouring pieces.
   Each proposes a few problems. The first whose descent is better becomes the present one.
3. Kick: throw up to three devices elsewhere, move some open switches, or do both. Place the devices
   anew, and only then the switches, so that each can make up for the other. Keep what is better.
4. Stop after some kicks in a row have gained nothing.
"""

import heapq

import numpy as np

from coyote_opf.algorithms.sqp.crossing import (
    WarmStart,
    neighbours,
    predicted,
    reserve,
    settle_on_steps,
)
from coyote_opf.algorithms.sqp.descent import Descent
from coyote_opf.algorithms.sqp.exchange import BranchExchange
from coyote_opf.algorithms.sqp.screening import MODELLED, least_size, promising
from coyote_opf.algorithms.sqp.smooth_problem import SmoothProblem
from coyote_opf.algorithms.task import StructuredTask

_PROBE_SHARE = 0.02  # of the budget, for one device's probes at most
_MOST_PROBED = 3_000_000  # values of functions that one device's probes may hold
_PRECISION = 1e-7  # of the objective, while smooth problems are compared
_OPTIMISM = 5  # a descent ends if so many times its predicted gain would not be enough
_KICKS = 4  # for each device and open switch, that gain nothing, before a new start
_MOST_THROWN = 3  # devices or open switches, in one kick
_SWITCH_KICKS = 0.75  # the share of kicks that move switches, where there are devices too
_FULL_SEARCH_EVERY = 6  # kicks that gain nothing; after the others, only what was thrown moves
_NETWORKS = 4  # of those near the present one, that get a descent


class Relocation:
    """Turns are numbered: one for each device, then the pieces' turn, then the switches'."""

    def __init__(
        self, task: StructuredTask, hope: float = np.inf, precision: float = _PRECISION
    ) -> None:
        """Another piece is tried if its prediction is at most `hope` above the present value."""
        self._task, self._hope = task, hope
        self._columns = list(task.space.sites)
        self.devices, self._pieces_turn = list(range(len(self._columns))), len(self._columns)
        self.switches = [self._pieces_turn + 1] * bool(task.space.switch_columns)
        self._tried: set[object] = set()
        self._precision = precision
        self._result = np.inf  # the best feasible objective, on its steps

    def explore(self, start: WarmStart, keep: int = 0) -> Descent:
        """It leaves `keep` evaluations of the budget, if it can."""
        task, turns = self._task, [*self.devices, self._pieces_turn, *self.switches]
        if self._has_only_switches(start.problem):
            exchange = BranchExchange(task, start.problem.unscaled(start.position), is_alone=True)
            opened = exchange.explore(start.problem.opened, keep)
            return WarmStart(0.0, start.problem.changed(opened=opened), start.position).descent()
        best, failures = self._settled(self._improved(self._solve(start), turns)), 0
        patience = _KICKS * (len(self.devices) + len(start.problem.opened))
        while failures < patience and task.remaining > max(reserve(task), keep):
            kicked, moved = self._kicked(best, failures)
            found = self._improved(self._solve(kicked), moved)
            full_search_is_due = (failures + 1) % _FULL_SEARCH_EVERY == 0
            if found.beats(best) or full_search_is_due or self.switches:
                found = self._settled(self._improved(found, turns))
            best, failures = (found, 0) if found.beats(best) else (best, failures + 1)
        return best

    def refine(self, start: WarmStart, turns: list[int]) -> Descent:
        """A local optimum for these turns and the pieces', on its steps."""
        found = self._improved(self._solve(start), [*turns, self._pieces_turn])
        return settle_on_steps(found, roundings=1) if found.feasible else found

    def slide_devices(self, best: Descent) -> Descent:
        """Slide each device to the next site in its list while that helps, with no screening.

        Screening ranks sites poorly if the objective is the largest of many terms.
        """
        for device in self.devices:
            for shift in (-1, 1):
                while best.feasible and self._task.remaining > 2 * reserve(self._task):
                    sites = list(best.problem.sites)
                    sites[device] += shift
                    if sites[device] not in self._task.space.free_cells(best.problem.sites, device):
                        break
                    problem = best.problem.changed(sites=tuple(sites))
                    start = WarmStart(0.0, problem, best.point.position, best.curvature)
                    if not (found := self._solve(start, best.standard)).beats(best):
                        break
                    best = found
        return best

    def _has_only_switches(self, problem: SmoothProblem) -> bool:
        has_sites = any(len(sites) > 1 for sites in self._task.space.sites.values())
        return bool(problem.opened) and not (has_sites or len(problem.free))

    def _settled(self, found: Descent) -> Descent:
        """Put a local optimum that may lead on its steps. Gives it back as it was."""
        space = self._task.space
        if found.standard < self._result or (np.isinf(self._result) and found.model):
            found.run(reserve=reserve(self._task), precision=self._precision / 100)
            settled = settle_on_steps(found)
            if any(space.step[sizes].any() for sizes in space.sizes.values()):
                # Rounded sizes may suit other sites.
                settled = self._improved(settled, self.devices + self.switches)
                settled.run()
            self._result = min(self._result, settled.standard)
        return found

    def _solve(self, warm_start: WarmStart, to_beat: float = np.inf) -> Descent:
        self._tried.add(warm_start.problem.key)
        descent = warm_start.descent()
        descent.run(to_beat, reserve(self._task), precision=self._precision, optimism=_OPTIMISM)
        return descent

    def _improved(self, current: Descent, turns: list[int]) -> Descent:
        """Until none of these turns helps."""
        task, unchanged = self._task, 0
        order = task.rng.permutation(turns).tolist()
        while unchanged < len(order) and task.remaining > 2 * reserve(task) and current.can_go_on:
            order.append(turn := order.pop(0))
            unchanged += 1
            for warm_start in self._warm_starts(current, turn):
                found = self._solve(warm_start, current.standard)
                if found.beats(current):
                    # A device is now at its best site; pieces and switches may go on.
                    current, unchanged = found, int(turn in self.devices)
                    break
        return current

    def _warm_starts(self, current: Descent, turn: int) -> list[WarmStart]:
        if turn in self.switches:
            return self._other_networks(current)
        if turn == self._pieces_turn:
            problems = [
                problem for problem in neighbours(current.problem) if problem.key not in self._tried
            ]
            warm_starts = sorted(predicted(current, problem) for problem in problems)[:MODELLED]
            return [
                warm_start
                for warm_start in warm_starts
                if warm_start.predicted <= current.standard + self._hope
            ]
        problems = [p for p in self._other_sites(current.problem, turn) if p.key not in self._tried]
        affordable = int(_PROBE_SHARE * self._task.budget.evaluations) // 2
        most = max(min(affordable, _MOST_PROBED // (1 + len(current.point.constraints))), MODELLED)
        if len(problems) > most:
            problems = [
                problems[index] for index in self._task.rng.permutation(len(problems))[:most]
            ]
        return promising(current, problems, self._columns[turn]) if problems else []

    def _other_sites(self, problem: SmoothProblem, device: int) -> list[SmoothProblem]:
        before, after = problem.sites[:device], problem.sites[device + 1 :]
        cells = self._task.space.free_cells(problem.sites, device)
        return [problem.changed(sites=(*before, cell, *after)) for cell in cells]

    def _exchange(self, current: Descent) -> BranchExchange:
        point = current.problem.unscaled(current.point.position)
        return BranchExchange(self._task, point, is_alone=self._has_only_switches(current.problem))

    def _other_networks(self, current: Descent) -> list[WarmStart]:
        """The best while the other controls stay. A worse one may win once they move."""
        exchange = self._exchange(current)
        exchange.improved(current.problem.opened)
        best = heapq.nsmallest(_NETWORKS + 1, exchange.known, key=exchange.known.__getitem__)
        problems = [current.problem.changed(opened=o) for o in best if o != current.problem.opened]
        return [
            WarmStart(0.0, problem, current.point.position, current.curvature)
            for problem in problems
            if problem.key not in self._tried
        ]

    def _kicked(self, best: Descent, failures: int) -> tuple[WarmStart, list[int]]:
        """And the turns that follow it. A device that is thrown begins at its least effect."""
        task, problem, position = self._task, best.problem, best.point.position.copy()
        thrown = task.rng.permutation(len(self.devices))[: 1 + failures % _MOST_THROWN].tolist()
        turns = thrown
        if self.switches and (not thrown or task.rng.random() < _SWITCH_KICKS):
            count = 1 + int(task.rng.integers(_MOST_THROWN))
            opened, _ = self._exchange(best).kicked(problem.opened, count)
            problem, turns = problem.changed(opened=opened), self.devices
            thrown = thrown[: task.rng.integers(2)]
        for device in thrown:
            if others := self._other_sites(problem, device):
                problem = others[task.rng.integers(len(others))]
            for column in task.space.sizes[self._columns[device]][:1]:
                position[column] = least_size(problem, column)
        return WarmStart(0.0, problem, position, best.curvature), turns
