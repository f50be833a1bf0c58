"""`mine.m`: a function of a task, or of (N, iterations, lb, ub, dim, fobj). It runs in Octave."""

import contextlib
import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from coyote_opf.algorithms.adapters.foreign import ONE_OBJECTIVE, Demand, finite_fitness
from coyote_opf.algorithms.adapters.rehearsal import Bowl, fitted_iterations
from coyote_opf.algorithms.ledger import BudgetSpent, Ledger
from coyote_opf.algorithms.task import Task
from coyote_opf.errors import InputError
from coyote_opf.experiment.config_file import AlgorithmEntry
from coyote_opf.experiment.kinds.kind import Method
from coyote_opf.experiment.octave.calls import call_with_fobj, call_with_task
from coyote_opf.experiment.octave.session import OctaveError, Session
from coyote_opf.experiment.octave.sources import read_sources
from coyote_opf.experiment.residents import resident
from coyote_opf.files.bundled import typed_path

_POPULATION = 30
_fitted: dict[object, int] = {}  # iterations, so that a worker rehearses once


class MatlabFile(Method):
    keys = ("population", "interpreter")

    @staticmethod
    def recognises(name: str) -> bool:
        return name.lower().endswith(".m")

    def __init__(self, entry: AlgorithmEntry, folder: Path, demand: Demand) -> None:
        super().__init__(entry, folder, demand)
        path = _located(self.name, folder)
        self._sources = read_sources(path)
        self.digest = self._sources.digest
        self._interpreter = entry.interpreter
        if entry.interpreter and {"/", "\\"} & set(entry.interpreter):
            self._interpreter = str(_located(entry.interpreter, folder))
        with contextlib.closing(self._start()) as session:  # which parses the file
            arguments = session.arguments
        if 0 <= arguments < 6 and arguments != 1:
            raise InputError(
                f"{path}: takes {arguments} arguments, and must take (task) or "
                "(N, iterations, lb, ub, dim, fobj)"
            )
        if arguments == 1 and self.population:
            raise InputError(f"{path}: a function of a task has no 'population'")
        if arguments != 1 and demand.objective_count > 1:
            raise InputError(f"{path}: {ONE_OBJECTIVE}")
        if arguments != 1:
            self.population = self.population or _POPULATION

    def _start(self) -> Session:
        return Session(self._sources, self._interpreter)

    def run(self, ledger: Ledger, *generators: np.random.Generator) -> None:
        task = Task(ledger, *generators)
        if not self.population:
            with self._session() as session:
                call_with_task(session, task, _seed(task))
            return
        iterations, fobj = self._iterations(task, self.population), partial(finite_fitness, task)
        while True:  # one that stops early starts again
            before = task.remaining
            with self._session() as session:
                call_with_fobj(session, task, _seed(task), self.population, iterations, fobj)
            if task.remaining < self.population or task.remaining == before:
                return

    @contextlib.contextmanager
    def _session(self) -> Iterator[Session]:
        """It outlasts a call that ran out of budget."""
        key = (self._sources, self._interpreter)
        with resident(key, self._start) as session, contextlib.suppress(BudgetSpent):
            yield session

    def _iterations(self, task: Task, population: int) -> int:
        def cost(iterations: int) -> int:
            bowl = Bowl(task, most=3 * task.remaining + 100 * population)
            # An error that is not the rehearsal's own fault will come again in the trial.
            with contextlib.suppress(OctaveError), self._session() as session:
                call_with_fobj(session, task, 1, population, iterations, bowl)
            return bowl.calls

        key = (self._sources, population, task.remaining, *task.lower, *task.upper)
        if key not in _fitted:
            _fitted[key] = fitted_iterations(cost, task.remaining, population)
        return _fitted[key]


def _located(name: str, folder: Path) -> Path:
    return Path(os.path.normpath(folder.resolve() / typed_path(name)))


def _seed(task: Task) -> int:
    return int(task.rng.integers(2**32))
