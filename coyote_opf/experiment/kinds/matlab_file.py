"""`mine.m`: a function or a script, as its author wrote it. It runs in Octave."""

import contextlib
import os
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from coyote_opf.algorithms.adapters.foreign import (
    ONE_OBJECTIVE,
    Demand,
    finite_fitness,
    finite_objectives,
)
from coyote_opf.algorithms.adapters.octave import code
from coyote_opf.algorithms.adapters.octave.calls import (
    ObjectiveCallback,
    Order,
    call_with_fobj,
    call_with_task,
)
from coyote_opf.algorithms.adapters.octave.planning import Plan, Planner, usual_call
from coyote_opf.algorithms.adapters.octave.session import OctaveError, Session
from coyote_opf.algorithms.adapters.octave.sources import Sources
from coyote_opf.algorithms.adapters.octave.suggesting import script_needs_settings
from coyote_opf.algorithms.adapters.octave.trying import Tester
from coyote_opf.algorithms.adapters.rehearsal import Bowl, fitted_iterations
from coyote_opf.algorithms.ledger import BudgetSpent, Ledger
from coyote_opf.algorithms.task import Task
from coyote_opf.errors import InputError
from coyote_opf.experiment.config_file import AlgorithmEntry
from coyote_opf.experiment.kept_sessions import kept_session
from coyote_opf.experiment.kinds.kind import Method
from coyote_opf.experiment.kinds.matlab_sources import read_sources
from coyote_opf.files.bundled import typed_path

_POPULATION = 30
_FRONT_WORD = re.compile(r"(?i)dominat|pareto|crowding|decompos|front")
_ARCHIVE = re.compile(r"(?i)archive|repositor")
_DOMINANCE_TEST = re.compile(r"\ball ?\([^;\n]*[<>]")
_fitted: dict[object, int] = {}  # iterations, so that a worker rehearses once


def _keeps_a_front(sources: Sources) -> bool:
    """An archive alone is no sign, because JADE and L-SHADE keep one for a single objective."""
    compares_archived = sources.mentions(_ARCHIVE) and sources.mentions(_DOMINANCE_TEST)
    return compares_archived or sources.mentions(_FRONT_WORD)


class MatlabFile(Method):
    keys = ("population", "interpreter", "options", "call", "set", "box")

    @staticmethod
    def recognises(name: str) -> bool:
        return name.lower().endswith(".m")

    def __init__(self, entry: AlgorithmEntry, folder: Path, demand: Demand) -> None:
        super().__init__(entry, folder, demand)
        if len(given := [key for key in ("options", "call", "set") if getattr(entry, key)]) > 1:
            raise InputError(f"'{given[0]}' and '{given[1]}' are both given; keep one of them")
        self._sources = sources = read_sources(_located(self.name, folder))
        self.digest = sources.digest
        self._interpreter = entry.interpreter
        if entry.interpreter and {"/", "\\"} & set(entry.interpreter):
            self._interpreter = str(_located(entry.interpreter, folder))
        arguments = code.arguments_of(sources.text)
        if entry.set and arguments:
            raise InputError(
                f"{sources.path}: 'set' is for a script; a function takes 'options' or 'call'"
            )
        if entry.set:
            edited = code.with_settings(sources.text, sources.function, list(entry.set))
            self._sources = sources.with_text(edited)
        elif not (arguments or entry.call):
            raise script_needs_settings(self.name, sources)
        takes_task = not given and arguments != ["varargin"] and len(arguments or ()) == 1
        if takes_task and self.population:
            raise InputError(f"{sources.path}: a function of a task has no 'population'")
        if demand.objective_count > 1 and not (takes_task or _keeps_a_front(sources)):
            raise InputError(f"{sources.path}: {ONE_OBJECTIVE}")
        population = self.population or _POPULATION
        self._plan: Plan | None = None
        with contextlib.closing(Tester(self._start, population, demand.objective_count)) as tester:
            self.versions = tester.versions
            planner = Planner(self.name, sources, tester, self.unit_box, demand.evaluations)
            try:
                if entry.set:
                    self._plan = planner.of_script(entry.set)
                elif entry.call:
                    self._plan = planner.of_call(entry.call)
                else:
                    tester.parse(sources.function)
                    self._plan = (
                        None if takes_task else planner.of_function(arguments or [], self.options)
                    )
                if self._plan:
                    self.notices += planner.doubts(self._plan.call)
            except TimeoutError as error:
                raise InputError(f"{sources.path}: {error}, so it seems never to end") from None
        if self._plan:
            self.population, self.call = population, self._plan.shown
            self.call_remark = self._plan.remark
            if entry.population and not code.uses(self.call, "N"):
                self.notices.append("'population' is set, but the call does not use N.")
        if self._plan and self._plan.call.unit_box and not self.unit_box:
            self.unit_box, self.call_remark = True, "it does not work with a bound for each control"
            self.notices.append(
                "it does not work with a bound for each control, so it searches the unit box. "
                "That changes what an algorithm that is drawn to the origin does."
            )

    def unrecorded_settings(self) -> dict[str, object]:
        return {"call": usual_call(self._sources.function)} if self._plan else {}

    def _start(self) -> Session:
        return Session(self._sources, self._interpreter)

    def run(self, ledger: Ledger, *generators: np.random.Generator) -> None:
        task = self.task(ledger, *generators)
        if not (self._plan and self.population):
            with self._session() as session:
                call_with_task(session, self._sources.function, task, _seed(task))
            return
        value = finite_fitness if task.objective_count == 1 else finite_objectives
        objective = ObjectiveCallback(partial(value, task), len(task.lower), task.objective_count)
        order = Order(
            1, self.population, 0, task.remaining, task.lower, task.upper, len(task.lower)
        )
        order = order._replace(iterations=self._iterations(self._plan, order, objective))
        while True:  # one that stops early starts again
            order = order._replace(seed=_seed(task), evaluations=task.remaining)
            with self._session() as session:
                call_with_fobj(session, self._plan.call, order, objective)
            if task.remaining < self.population or task.remaining == order.evaluations:
                return
            task.restart()

    @contextlib.contextmanager
    def _session(self) -> Iterator[Session]:
        """It outlasts a call that ran out of budget."""
        with kept_session((self._sources, self._interpreter), self._start) as session:
            with contextlib.suppress(BudgetSpent):
                yield session
            session.close_if_large()

    def _iterations(self, plan: Plan, order: Order, objective: ObjectiveCallback) -> int:
        def cost(iterations: int) -> int:
            most = 3 * order.evaluations + 100 * order.population
            bowl = Bowl(order.lower, order.upper, most, objective.length)
            rehearsal = order._replace(iterations=iterations)
            # An error that is not the rehearsal's own fault will come again in the trial.
            with contextlib.suppress(OctaveError), self._session() as session:
                call_with_fobj(session, plan.call, rehearsal, objective._replace(value=bowl))
            return bowl.calls

        if not re.search(r"\biterations\b", plan.call.statement):
            return 0
        sizes = order.population, order.evaluations, objective.length
        if (key := (self._sources, plan, *sizes, *order.lower, *order.upper)) not in _fitted:
            _fitted[key] = fitted_iterations(cost, order.evaluations, order.population)
        return _fitted[key]


def _located(name: str, folder: Path) -> Path:
    return Path(os.path.normpath(folder.resolve() / typed_path(name)))


def _seed(task: Task) -> int:
    return int(task.rng.integers(2**32))
