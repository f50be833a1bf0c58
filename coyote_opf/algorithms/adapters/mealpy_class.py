"""An optimizer class of mealpy, whose epochs are fitted to the budget.

An epoch may cost any number of evaluations, and not always the same. A rehearsal on a formula
estimates it. Then the epoch that the class is told follows the evaluations spent, so its schedules
end with the budget even where the estimate is off.
"""

import contextlib
import inspect
import math
import re
import sys
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import TYPE_CHECKING, cast

import numpy as np

from coyote_opf.algorithms.adapters.foreign import (
    ONE_OBJECTIVE,
    Demand,
    check_options,
    finite_fitness,
)
from coyote_opf.algorithms.adapters.rehearsal import Bowl
from coyote_opf.algorithms.task import Task
from coyote_opf.arrays import Floats

if TYPE_CHECKING:
    from mealpy import Optimizer

_MOST_EPOCHS = 100_000  # that mealpy accepts
_REHEARSED_EPOCHS = 4
_MOST_IDLE_EPOCHS = 1000
_LARGE_POPULATION = 5000
_REFUSAL = re.compile(r"'(\w+)' is an? (?:integer|float).*?range: ([\[(])([-\d.]+), ([-\d.]+)[\])]")


class _Stop(BaseException):
    """Leaves mealpy's loop."""


def check(
    optimizer: type, demand: Demand, /, population: int | None = None, **options: object
) -> None:
    if demand.objective_count > 1:
        raise ValueError(ONE_OBJECTIVE)
    check_options(options, optimizer.__mro__, ("epoch", "pop_size"))
    # Some options must suit the number of epochs, which is about this at most.
    size = _built(optimizer, population, options, _MOST_EPOCHS).pop_size
    build = partial(_built, optimizer, population, options)
    try:
        build(_allowed(0))
    except Exception:  # only then is it worth finding out how many epochs there will be
        most = _allowed(demand.evaluations // size)
        build(min(most, _likely_epochs(build, demand) or most))
    else:
        build(_allowed(demand.evaluations // size))


def search(
    optimizer: type, task: Task, /, population: int | None = None, **options: object
) -> None:
    build = partial(_built, optimizer, population, options)
    with np.errstate(all="ignore"):
        model = build(_fitted_epochs(build, task))
        _solve(model, task, partial(finite_fitness, task), _pace(task, model.epoch))


def _built(
    optimizer: type, population: int | None, options: dict[str, object], epochs: int
) -> "Optimizer":
    size = {"pop_size": population} if population else {}
    build = partial(optimizer, epoch=epochs, **size)
    try:
        return build(**options)
    except ValueError as error:
        if advice := _advice(optimizer, build, options, error):
            raise ValueError(advice) from None
        raise


def _advice(
    optimizer: type, build: "partial[Optimizer]", options: dict[str, object], error: ValueError
) -> str | None:
    """What to set, if mealpy refuses a value that the user never gave."""
    defaults = {
        name: parameter.default
        for base in reversed(optimizer.__mro__)
        for name, parameter in inspect.signature(base.__init__).parameters.items()  # type: ignore[misc]
        if isinstance(parameter.default, int | float) and name not in options
    }
    if not (refusal := _REFUSAL.match(str(error))) or refusal[1] not in defaults:
        return None
    if refusal[1] == "pop_size":
        return f"its pop_size must be from {refusal[3]} to {refusal[4]}. Set 'population' to that"
    if refusal[1] == "epoch":
        return None
    name, epochs = refusal[1], build.keywords["epoch"]
    # What the range depends on shows when that is changed.
    if _refusal(build, options | {"epoch": _MOST_EPOCHS}) != str(error):
        cause, cure = f"this budget, which lasts about {epochs} epochs", "more 'evaluations'"
    elif _refusal(build, options | {"pop_size": _LARGE_POPULATION}) != str(error):
        size = build.keywords.get("pop_size", defaults.get("pop_size"))
        cause, cure = f"a population of {size}", "a larger 'population'"
    else:
        cause, cure = "its own range", ""
    fault = f"the class's default {name} = {defaults[name]} does not suit {cause}."
    fitting: dict[str, float] = {}
    # mealpy names only the first that it refuses.
    while refusal and refusal[1] in defaults and refusal[1] not in fitting:
        name, margin = refusal[1], refusal[2] == "("
        low, high = float(refusal[3]) + margin, float(refusal[4]) - margin
        fitting[name] = type(defaults[name])(min(max(defaults[name], low), high))
        if not (further := _refusal(build, options | fitting)):
            listed = ", ".join(f"{key}: {value}" for key, value in fitting.items())
            nearest = f"{fault} Set `options: {{{listed}}}`, the nearest that it accepts"
            return f"{nearest}, or {cure}" if cure else nearest
        refusal = _REFUSAL.match(further)
    return f"{fault} Set {cure}" if cure else f"{fault} Set it in 'options': {error}"


def _refusal(build: Callable[..., object], keywords: dict[str, object]) -> str:
    try:
        build(**keywords)
    except ValueError as error:
        return str(error)
    return ""


def _likely_epochs(build: Callable[[int], "Optimizer"], demand: Demand) -> int | None:
    """As a trial would fit them, but on a box of ten variables: no system is known yet."""
    rng, box = np.random.default_rng(0), {"lower": np.zeros(10), "upper": np.ones(10)}
    task = cast(Task, SimpleNamespace(remaining=demand.evaluations, rng=rng, **box))
    with contextlib.suppress(Exception), np.errstate(all="ignore"):  # it may need the real bounds
        return _fitted_epochs(build, task)
    return None


def _fitted_epochs(build: Callable[[int], "Optimizer"], task: Task) -> int:
    bowl, marks = Bowl(task.lower, task.upper), []

    def next_epoch() -> int:
        marks.append(bowl.calls)
        if len(marks) > _REHEARSED_EPOCHS:
            raise _Stop
        return len(marks)

    _solve(build(_MOST_EPOCHS), task, bowl, next_epoch)
    per_epoch = max((marks[-1] - marks[0]) / _REHEARSED_EPOCHS, 1)
    return _allowed(math.ceil((task.remaining - marks[0]) / per_epoch))


def _allowed(epochs: int) -> int:
    return min(max(epochs, 2), _MOST_EPOCHS)  # many schedules divide by one less than the epochs


def _pace(task: Task, epochs: int) -> Callable[[], int]:
    """Gives 1, 2, 3... if all epochs cost the same, and otherwise skips or repeats some."""
    left: list[int] = []

    def next_epoch() -> int:
        left.append(task.remaining)
        if not task.remaining:
            raise _Stop
        if len(left) > _MOST_IDLE_EPOCHS and left[-_MOST_IDLE_EPOCHS] == task.remaining:
            raise RuntimeError(f"the class evaluated nothing in {_MOST_IDLE_EPOCHS} epochs")
        return 1 + epochs * (left[0] - task.remaining) // left[0]

    return next_epoch


def _solve(
    model: "Optimizer",
    task: Task,
    fitness: Callable[[Floats], float],
    next_epoch: Callable[[], int],
) -> None:
    """mealpy's own loop, but it goes on until `next_epoch` or `fitness` ends it."""
    from mealpy import FloatVar

    epochs, prepare, evolve = model.epoch, model.before_main_loop, model.evolve

    def before_main_loop() -> None:
        prepare()
        model.epoch = sys.maxsize  # the loop reads its length once, just after this

    def paced(_: int) -> None:
        model.epoch = epochs
        evolve(next_epoch())

    model.before_main_loop, model.evolve = before_main_loop, paced
    bounds = FloatVar(lb=task.lower, ub=task.upper)
    problem = {"obj_func": fitness, "bounds": bounds, "minmax": "min", "log_to": None}
    with contextlib.suppress(_Stop):
        model.solve(problem, seed=int(task.rng.integers(2**32)))
