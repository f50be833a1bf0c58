"""Tries the user's code on a cheap function, to learn how it must be called.

No power flow is run, and nothing here depends on the system. The test function's ranges lie far
apart, so code that mixes up its bounds shows at once.
"""

import contextlib
import functools
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from coyote_opf.algorithms.adapters.octave.calls import (
    Call,
    ObjectiveCallback,
    Order,
    call_with_fobj,
)
from coyote_opf.algorithms.adapters.octave.session import OctaveError, Session
from coyote_opf.algorithms.adapters.rehearsal import SHORT_RUNS, Bowl
from coyote_opf.algorithms.ledger import BudgetSpent
from coyote_opf.arrays import Floats

_MIDDLE_RUN = 7  # iterations: between the two short runs
_LONG_RUN = 20  # populations: a limit of so many evaluations leaves room to search
_MOST_POPULATIONS = 100  # of evaluations, in one try
_MOST_SECONDS = 120  # of one try
_FAR = 3  # widths of a range
_WIDE = 2.0**20  # times the other ranges
_FIRST_POPULATIONS = 4  # of evaluations, in which mixed ranges must show


@dataclass(frozen=True)
class Try:
    evaluations: int
    error: OctaveError | None
    is_astray: bool  # most of its first points lie far outside the bounds


class Tester:
    def __init__(self, start: Callable[[], Session], population: int, objectives: int) -> None:
        self._start, self._session = start, start()
        self.versions = {self._session.program: self._session.version}
        self.population, self._objectives = population, objectives
        self._dimension = 30 if population == 10 else 10  # so that no population is square
        self.saw_columns = False
        self.run = functools.cache(self._run)  # the seed is fixed, so no try is needed twice

    def close(self) -> None:
        self._session.close()

    def parse(self, function: str) -> None:
        """Raises a syntax error."""
        if error := self.run(Call(f"nargin('{function}')"), 0).error:
            raise error

    def _run(self, call: Call, limit: int, population: int = 0, extra_dimension: int = 0) -> Try:
        lower = 100.0 * np.arange(1, self._dimension + 1) * (not call.unit_box)
        upper = lower + (1.0 if call.unit_box else np.linspace(1, 5, self._dimension))
        bowl = Bowl(lower, upper, _MOST_POPULATIONS * self.population, self._objectives)
        population, far = population or self.population, list[bool]()

        def value(point: Floats) -> float | Floats:
            if len(far) < population:
                far.append(bool((np.abs(point - lower) > (_FAR + 1) * (upper - lower)).any()))
            return bowl(point)

        evaluations = max(limit, _LONG_RUN * self.population)
        evaluations = evaluations if "iterations" in call.statement else limit
        order = Order(1, population, limit, evaluations, lower, upper, len(lower) + extra_dimension)
        error = self._error_of(call, order, value)
        return Try(bowl.calls, error, 2 * sum(far) > len(far))

    def _error_of(
        self, call: Call, order: Order, value: Callable[[Floats], float | Floats]
    ) -> OctaveError | None:
        objective = ObjectiveCallback(value, self._dimension, self._objectives, self._note_columns)
        try:
            with self._watched() as session, contextlib.suppress(BudgetSpent):
                call_with_fobj(session, call, order, objective)
        except (OctaveError, ValueError) as failure:
            return OctaveError(str(failure))
        return None

    def mixes_ranges(self, call: Call) -> bool:
        """Whether a wide range for the first control throws other controls to their bounds.

        Two runs differ in that range alone, and the function ignores that control. Code that goes
        by distances changes its course too, but it is not thrown.
        """
        usual, wide = (self._other_controls(call, width) for width in (1, _WIDE))
        for before, after in zip(usual, wide, strict=False):
            if (moved := np.abs(before - after) > 1e-6).any():
                was_inside = np.abs(before[moved] - 0.5) < 0.5
                return bool(was_inside.any() and (np.abs(after[moved] - 0.5) >= 0.5).all())
        return False

    def _other_controls(self, call: Call, first_width: float) -> list[Floats]:
        """Of the first points of a run. Their ranges are from 0 to 1."""
        lower, upper = np.zeros(self._dimension), np.ones(self._dimension)
        upper[0] = first_width
        bowl = Bowl(lower[1:], upper[1:], _FIRST_POPULATIONS * self.population, self._objectives)
        points = []

        def value(point: Floats) -> float | Floats:
            points.append(np.nan_to_num(point[1:]))
            return bowl(point[1:])

        evaluations = _LONG_RUN * self.population
        order = Order(1, self.population, SHORT_RUNS[1], evaluations, lower, upper, len(lower))
        self._error_of(call, order, value)
        return points

    def _note_columns(self) -> None:
        self.saw_columns = True

    @contextlib.contextmanager
    def _watched(self) -> Iterator[Session]:
        if self._session.closed:
            self._session = self._start()
        session, late = self._session, threading.Event()

        def give_up() -> None:
            late.set()  # first, as the kill wakes the thread that reads it
            session.kill()

        watchdog = threading.Timer(_MOST_SECONDS, give_up)
        watchdog.daemon = True
        watchdog.start()
        try:
            yield session
        finally:
            watchdog.cancel()
            if late.is_set():
                raise TimeoutError(f"a short run on a test function took over {_MOST_SECONDS} s")

    def whole_run(self, call: Call) -> Try:
        """A short one. If that is too short for the code, the start of a longer one."""
        short = self.run(call, SHORT_RUNS[1])
        if short.evaluations > 2 * self.population:
            return short
        return self.run(call, _LONG_RUN * self.population)

    def working(self, call: Call, may_turn: bool) -> tuple[Call, Try]:
        """The first way of calling that works: as given, or else in the unit box."""
        boxes = [replace(call, unit_box=True, scalar_bounds=scalar) for scalar in (True, False)]
        ways = boxes if call.unit_box else [call, boxes[0]]
        if may_turn and self._objectives > 1:
            ways += [replace(way, objectives_in_row=not way.objectives_in_row) for way in ways]
        tries = []
        for way in ways:
            tries.append(found := self.whole_run(way))
            if found.evaluations and not (found.error or found.is_astray):
                return replace(way, points_in_columns=self.saw_columns), found
        # The one that came furthest has the most telling error.
        furthest = max(range(len(ways)), key=lambda i: (not tries[i].error, tries[i].evaluations))
        return replace(ways[furthest], points_in_columns=self.saw_columns), tries[furthest]

    def limit_counts(self, call: Call) -> str | None:
        """`iterations` or `evaluations`. None if the limit has no effect."""
        few, more = (self.run(call, limit) for limit in SHORT_RUNS)
        grows = not more.error and more.evaluations - few.evaluations >= 2 * SHORT_RUNS[0]
        if grows and few.evaluations >= SHORT_RUNS[0] * max(self.population, SHORT_RUNS[1]):
            return "iterations"
        # With small generations, a limit on evaluations may grow so too, but in one step.
        if grows and few.evaluations < self.run(call, _MIDDLE_RUN).evaluations < more.evaluations:
            return "iterations"
        limit = _LONG_RUN * self.population
        if (spent := self.run(call, limit).evaluations) <= more.evaluations:
            return None
        return "evaluations" if spent <= 1.5 * limit else "iterations"

    def confirms(self, call: Call, role: str) -> bool:
        """Whether the argument that was given this role behaves like it."""
        limit = SHORT_RUNS[1]
        if role == "N":
            doubled = self.run(call, limit, 2 * self.population)
            return doubled.evaluations >= self.run(call, limit).evaluations + self.population
        if role == "dim":
            return bool(self.run(call, limit, extra_dimension=1).error)
        return role == "fobj" or bool(self.limit_counts(call))
