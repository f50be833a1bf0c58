"""What a worker does: run some trials of one entrant, and have runpf confirm each result."""

import contextlib
import functools
import threading
import traceback
from dataclasses import dataclass, field

import numpy as np
from threadpoolctl import ThreadpoolController

from coyote_opf.algorithms.ledger import BudgetSpent, Ledger
from coyote_opf.arrays import Floats
from coyote_opf.errors import InputError, withheld_notices
from coyote_opf.experiment.layout import CONVERGENCE_COLUMNS
from coyote_opf.experiment.plan import Entrant, Experiment
from coyote_opf.experiment.progress import watched
from coyote_opf.problem.scoring.problem import Problem

_AGREEMENT = 1e-6  # between the two solvers' figures; relative above 1
_recent = threading.local()


@dataclass(frozen=True)
class Job:
    experiment: Experiment
    entrant: Entrant
    trials: tuple[int, ...]


@dataclass(frozen=True)
class Trial:
    """A finished trial. Its figures are those of runpf."""

    number: int
    feasible: bool
    objective: float
    fitness: float
    max_violation: float
    evaluations: int
    solvers_agree: bool
    values: list[float]
    convergence_csv: str


@dataclass(frozen=True)
class Outcome:
    label: str
    finished: list[Trial] = field(default_factory=list)
    failed: dict[int, str] = field(default_factory=dict)  # tracebacks, by trial
    notices: list[str] = field(default_factory=list)


def warm_up(experiment: Experiment) -> None:
    """Compile, or load from the cache, once rather than in every worker. Runs no power flow."""
    problem = _problems(experiment, enforce=False)[0]
    Ledger(problem, experiment.entrants[0].budget, 1).compile()


def run_job(job: Job) -> Outcome:
    problem, judge = _problems(job.experiment, enforce=job.entrant.enforce)
    ledger = Ledger(problem, job.entrant.budget, len(job.trials))
    # A stream for each trial, whatever its neighbours, label or worker.
    generators = [np.random.default_rng([job.experiment.seed, trial]) for trial in job.trials]
    # Threads would compete with the other workers, and their number can change rounding.
    with _thread_pools().limit(limits=1), watched(ledger, len(job.trials)):
        try:
            with contextlib.suppress(BudgetSpent):
                job.entrant.method.run(ledger, *generators)
            if not ledger.used:
                raise RuntimeError(f"{job.entrant.name} returned without calling task.evaluate")
            with withheld_notices() as heard:  # a worker's own output may go nowhere
                trials = _confirmed(job.trials, ledger, judge)
        except (Exception, SystemExit) as error:
            return Outcome(job.entrant.label, failed=dict.fromkeys(job.trials, _traceback(error)))
    return Outcome(job.entrant.label, trials, notices=heard)


def _problems(experiment: Experiment, *, enforce: bool) -> tuple[Problem, Problem]:
    """The problem that the algorithms search, and the same through runpf. Kept between jobs."""
    scoring = (experiment.goal, experiment.penalty, experiment.tolerance)
    key = (experiment.system.fingerprint, scoring, experiment.solver)
    if getattr(_recent, "key", None) != key:
        _recent.key, _recent.problems = key, {}
    if enforce not in _recent.problems:
        posed = functools.partial(Problem, experiment.system, *scoring, enforce=enforce)
        _recent.problems[enforce] = posed(experiment.solver, searching=True), posed("pypower")
    return _recent.problems[enforce]


@functools.cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _traceback(error: BaseException) -> str:
    """From the algorithm's own first frame on."""
    if isinstance(error, InputError):  # of a user's function, which it names
        return f"{error}\n"
    frame = error.__traceback__
    while frame and frame.tb_frame.f_globals.get("__name__", "").startswith(__package__):
        frame = frame.tb_next
    return "".join(traceback.format_exception(type(error), error, frame))


def _confirmed(numbers: tuple[int, ...], ledger: Ledger, judge: Problem) -> list[Trial]:
    verdict = judge.evaluate(ledger.best_values, switching=False)
    figures = np.column_stack([verdict.objective, verdict.violation])
    agree = np.isclose(ledger.record[:, 1:], figures, rtol=_AGREEMENT, atol=_AGREEMENT).all(axis=1)
    return [
        Trial(
            number=number,
            feasible=bool(verdict.violation[index] <= judge.tolerance),
            objective=float(verdict.objective[index]),
            fitness=float(verdict.fitness[index]),
            max_violation=float(verdict.violation[index]),
            evaluations=ledger.used,
            solvers_agree=bool(agree[index]),
            values=ledger.best_values[index].tolist(),
            convergence_csv=_convergence_csv(*ledger.history(index)),
        )
        for index, number in enumerate(numbers)
    ]


def _convergence_csv(counts: list[int], records: Floats) -> str:
    lines = [
        f"{iteration},{count},{fitness:.12g},{objective:.12g},{violation:.6g}\n"
        for iteration, (count, (fitness, objective, violation)) in enumerate(
            zip(counts, records.tolist(), strict=True)
        )
    ]
    return ",".join(CONVERGENCE_COLUMNS) + "\n" + "".join(lines)
