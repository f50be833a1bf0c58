"""What a worker does: run some trials of one algorithm, and have runpf confirm each result."""

import contextlib
import functools
import threading
import traceback
from dataclasses import dataclass, field, replace

import numpy as np
from threadpoolctl import ThreadpoolController

from coyote_opf.algorithms.front_ledger import FrontLedger
from coyote_opf.algorithms.ledger import BudgetSpent, Ledger
from coyote_opf.arrays import Booleans, Floats
from coyote_opf.errors import InputError, withheld_notices
from coyote_opf.experiment import layout
from coyote_opf.experiment.fronts import front_csv
from coyote_opf.experiment.plan import Experiment, LabelledAlgorithm
from coyote_opf.experiment.progress import watched
from coyote_opf.problem.fronts.front import Front
from coyote_opf.problem.fronts.indicators import Scale, best_compromise
from coyote_opf.problem.scoring.problem import Problem

_AGREEMENT = 1e-6  # between the two solvers' figures; relative above 1
_MANY_RESTARTS = 5
_recent = threading.local()


@dataclass(frozen=True)
class Job:
    experiment: Experiment
    algorithm: LabelledAlgorithm
    trials: tuple[int, ...]
    scale: Scale | None = None  # of a front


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
    files: dict[str, str]  # their text, by the folder that holds their kind
    hypervolume: float = 0.0
    points: int = 0


@dataclass(frozen=True)
class Outcome:
    label: str
    finished: list[Trial] = field(default_factory=list)
    failed: dict[int, str] = field(default_factory=dict)  # tracebacks, by trial
    notices: list[str] = field(default_factory=list)


def warm_up(experiment: Experiment) -> None:
    """Compile, or load from the cache, once rather than in every worker. Runs no power flow."""
    problem = _problems(experiment, enforce=False)[0]
    single_points = any(algorithm.method.single_points for algorithm in experiment.algorithms)
    Ledger(problem, experiment.algorithms[0].budget, 1).compile(single_points=single_points)


def run_job(job: Job) -> Outcome:
    problem, judge = _problems(job.experiment, enforce=job.algorithm.enforce)
    budget = job.algorithm.budget
    ledger = (
        FrontLedger(problem, budget, job.scale)
        if job.scale
        else Ledger(problem, budget, len(job.trials))
    )
    # A stream for each trial, whatever its neighbours, label or worker.
    generators = [np.random.default_rng([job.experiment.seed, trial]) for trial in job.trials]
    # Threads would compete with the other workers, and their number can change rounding.
    with _thread_pools().limit(limits=1), watched(ledger, len(job.trials)) as confirming:
        try:
            with contextlib.suppress(BudgetSpent):
                job.algorithm.method.run(ledger, *generators)
            if not ledger.used:
                raise RuntimeError(f"{job.algorithm.name} returned without calling task.evaluate")
            with confirming, withheld_notices() as heard:  # a worker's own output may go nowhere
                trials = _confirmed(job.trials, ledger, judge)
                if isinstance(ledger, FrontLedger):
                    trials = [_with_front(trials[0], ledger, judge)]
        except (Exception, SystemExit) as error:
            return Outcome(job.algorithm.label, failed=dict.fromkeys(job.trials, _traceback(error)))
    return Outcome(job.algorithm.label, trials, notices=heard + _on_restarts(ledger.restarts))


def _on_restarts(count: int) -> list[str]:
    if count >= _MANY_RESTARTS:
        return [
            f"it stopped early, and was started again {_MANY_RESTARTS} times or more in one trial. "
            "That is close to random search; check its limit and how it is called."
        ]
    return ["it stopped before its budget was spent, and was started again."] * bool(count)


def _problems(experiment: Experiment, *, enforce: bool) -> tuple[Problem, Problem]:
    """The problem that the algorithms search, and the same through runpf. Kept between jobs."""
    scoring = (experiment.goal, experiment.penalty, experiment.tolerance)
    if getattr(_recent, "identity", None) != experiment.identity:
        _recent.identity, _recent.problems = experiment.identity, {}
    if enforce not in _recent.problems:
        make_problem = functools.partial(Problem, experiment.system, *scoring, enforce=enforce)
        _recent.problems[enforce] = (
            make_problem(experiment.solver, searching=True),
            make_problem("pypower"),
        )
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
    agree = _agree(ledger.record[:, 1:], figures)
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
            files={layout.RUNS: _convergence_csv(*ledger.history(index))},
        )
        for index, number in enumerate(numbers)
    ]


def _with_front(trial: Trial, ledger: FrontLedger, judge: Problem) -> Trial:
    """Minus the hypervolume is the trial's objective, and the best compromise its solution."""
    assert ledger.scale
    objectives, values = ledger.archive.front()
    verdict = judge.evaluate(values, switching=False)
    front = Front.confirmed(verdict, judge.tolerance)
    volume, is_feasible = (
        ledger.scale.hypervolume(front.objectives),
        verdict.violation <= judge.tolerance,
    )
    found = len(front.values) > 0
    return replace(
        trial,
        feasible=found,
        objective=0.0 - volume,
        fitness=0.0 - volume,
        max_violation=float(verdict.violation[is_feasible].max()) if found else trial.max_violation,
        solvers_agree=bool((is_feasible & _agree(objectives, verdict.objectives)).all()),
        values=front.values[best_compromise(front.objectives)].tolist() if found else trial.values,
        files=trial.files | {layout.FRONTS: front_csv(front, judge.goal, judge.system)},
        hypervolume=volume,
        points=len(front.values),
    )


def _agree(ours: Floats, theirs: Floats) -> Booleans:
    return np.asarray(np.isclose(ours, theirs, rtol=_AGREEMENT, atol=_AGREEMENT).all(axis=1))


def _convergence_csv(counts: list[int], records: Floats) -> str:
    lines = [
        f"{iteration},{count},{fitness:.12g},{objective:.12g},{violation:.6g}\n"
        for iteration, (count, (fitness, objective, violation)) in enumerate(
            zip(counts, records.tolist(), strict=True)
        )
    ]
    return ",".join(layout.CONVERGENCE_COLUMNS) + "\n" + "".join(lines)
