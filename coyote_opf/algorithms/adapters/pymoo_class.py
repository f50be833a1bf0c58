"""An algorithm class of pymoo. It gets batches, objectives without penalties, and constraints."""

import inspect
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from coyote_opf.algorithms.adapters.foreign import (
    ONE_OBJECTIVE,
    WORST,
    Demand,
    check_options,
    penalised_objectives,
    without_nan,
)
from coyote_opf.algorithms.task import Task
from coyote_opf.arrays import Floats

if TYPE_CHECKING:
    from pymoo.core.algorithm import Algorithm
    from pymoo.core.problem import Problem

NO_CONSTRAINTS = "takes no constraints"
_DIRECTIONS = 100  # at most, unless a population is given
_ONE_AT_A_TIME = threading.Lock()
# The options that pymoo needs as arrays, with their dimensions. Other lists are ranges, like F.
_BY_OBJECTIVE = {"ref_dirs": 2, "ref_points": 2, "weights": 1, "presi_signs": 1}
_BY_VARIABLE = {"sampling": 2, "initial": 2, "x0": 1}


def check(
    algorithm: type, demand: Demand, /, population: int | None = None, **options: object
) -> list[str]:
    """Refuses a wrong entry, and returns notices about a right one."""
    from pymoo.core.problem import Problem

    # Some pass their keywords on to an operator beside them, as DE does with CR and F.
    module = getattr(algorithm.__init__, "__globals__", {})  # type: ignore[misc]
    beside = [
        value
        for value in module.values()
        if isinstance(value, type) and value.__module__ == module["__name__"]
    ]
    check_options(options, [*algorithm.__mro__, *beside], ("pop_size", "seed", "termination"))
    sized = any(
        "pop_size" in inspect.signature(base.__init__).parameters  # type: ignore[misc]
        for base in algorithm.__mro__
    )
    if population and not sized:
        raise ValueError("it has no 'population'")
    if demand.objective_count == 1 and _wants_directions(algorithm):
        raise ValueError("it needs several objectives")
    packages = map(_package, algorithm.__mro__)
    if demand.objective_count > 1 and ".soo" in next((p for p in packages if "pymoo" in p), ""):
        raise ValueError(ONE_OBJECTIVE)
    if "automated_dm" in inspect.signature(algorithm).parameters and "automated_dm" not in options:
        raise ValueError("it asks a person to rank points, which a trial cannot do")
    options = _with_arrays(algorithm, options, demand.objective_count)
    widths = (np.shape(value)[-1] for _, value in _starts(options))
    make_problem = partial(
        Problem, n_var=next(widths, 10), n_obj=demand.objective_count, xl=0.0, xu=1.0
    )
    build = partial(_built, algorithm, population, options, demand.objective_count)
    model = _set_up(
        build(), build, make_problem(n_ieq_constr=1), make_problem(), demand.evaluations, seed=1
    )
    if model.problem.has_constraints():
        return []
    what = "penalised objectives" if demand.objective_count > 1 else "the penalised fitness"
    return [f"{algorithm.__name__} {NO_CONSTRAINTS}, so it minimises {what}"]


def search(
    algorithm: type, task: Task, /, population: int | None = None, **options: object
) -> None:
    options = _with_arrays(algorithm, options, task.objective_count)
    for name, value in _starts(options):
        if value.shape[-1] != len(task.lower):
            raise ValueError(f"'{name}' needs {len(task.lower)} numbers for each point")
    problem, penalised = _problem(task), _penalised_problem(task)
    build = partial(_built, algorithm, population, options, problem.n_obj)
    whole = task.remaining
    # One that has converged starts again.
    while budget := task.remaining:
        if budget < whole:
            task.restart()
        model = build()
        seed = int(task.rng.integers(1, 2**31))
        with np.errstate(all="ignore"), _all_seeded(task.rng):
            model = _set_up(model, build, problem, penalised, budget, seed)
            while task.remaining and model.has_next():
                model.next()
        if task.remaining == budget:
            raise RuntimeError("the class ended without evaluating anything")


def _set_up(
    model: "Algorithm",
    build: Callable[[], "Algorithm"],
    problem: "Problem",
    penalised: "Problem",
    budget: int,
    seed: int,
) -> "Algorithm":
    """Some refuse constraints, but only once they see a problem. They get the penalised one."""
    try:
        model.setup(problem, termination=("n_eval", budget), seed=seed)
    except Exception as error:
        if not isinstance(error, AssertionError) and "constrain" not in str(error).lower():
            raise
        model = build()
        model.setup(penalised, termination=("n_eval", budget), seed=seed)
    return model


def _with_arrays(
    algorithm: type, options: dict[str, object], objective_count: int
) -> dict[str, object]:
    """A config can give only lists. The options that a user's subclass adds stay as they are."""
    named = {
        name
        for base in algorithm.__mro__
        if _package(base).startswith("pymoo.")
        for name in inspect.signature(base.__init__).parameters  # type: ignore[misc]
    }
    arrays = {}
    for name, dimensions in (_BY_OBJECTIVE | _BY_VARIABLE).items():
        if name not in named | {"ref_dirs"} or options.get(name) is None:
            continue
        if name in _BY_VARIABLE and not isinstance(options[name], list):  # an operator
            continue
        count = objective_count if name in _BY_OBJECTIVE else None
        row = f"{count} numbers, one for each objective" if count else "one number for each control"
        wrong = ValueError(f"'{name}' must be a list of {'lists of ' * (dimensions - 1)}{row}")
        try:
            array = np.array(options[name], dtype=float, ndmin=dimensions)
        except (TypeError, ValueError):
            raise wrong from None
        fits = array.ndim == dimensions and array.size and count in (None, array.shape[-1])
        if not fits or not np.isfinite(array).all():
            raise wrong
        arrays[name] = array
    return options | arrays


def _starts(options: dict[str, Any]) -> list[tuple[str, Floats]]:
    """The options that give first points."""
    return [(n, options[n]) for n in _BY_VARIABLE if isinstance(options.get(n), np.ndarray)]


@contextmanager
def _all_seeded(rng: np.random.Generator) -> Iterator[None]:
    """An operator that pymoo forgets to hand its generator makes an unseeded one."""
    with _ONE_AT_A_TIME:
        original, thread = np.random.default_rng, threading.get_ident()

        def seeded(seed: Any = None) -> np.random.Generator:
            return rng if seed is None and threading.get_ident() == thread else original(seed)

        np.random.default_rng = seeded
        try:
            yield
        finally:
            np.random.default_rng = original


def _built(
    algorithm: type, population: int | None, options: dict[str, object], objective_count: int
) -> "Algorithm":
    from pymoo.config import Config

    Config.warnings["not_compiled"] = False
    keywords: dict[str, object] = {"pop_size": population} if population else {}
    options = {k: v.copy() if isinstance(v, np.ndarray) else v for k, v in options.items()}
    if "ref_dirs" not in options and _wants_directions(algorithm):  # their number is its population
        keywords = {"ref_dirs": _directions(objective_count, population)}
    try:
        return algorithm(**keywords, **options)
    except TypeError as error:
        if population and "multiple values" in str(error) and "'pop_size'" in str(error):
            raise ValueError("its options set its population, so remove 'population'") from None
        raise


def _package(base: type) -> str:
    """That of its constructor. The class that an entry names has lost its `__module__`."""
    return getattr(vars(base).get("__init__"), "__globals__", {}).get("__package__") or ""


def _wants_directions(algorithm: type) -> bool:
    return "ref_dirs" in inspect.signature(algorithm).parameters


def lattice(objective_count: int, population: int | None) -> tuple[int, int]:
    """The finest even lattice of directions within a population: its partitions, and its size."""
    most = population or _DIRECTIONS
    sizes = [(n, math.comb(n + objective_count - 1, n)) for n in range(1, most)]
    return max((pair for pair in sizes if pair[1] <= most), default=(1, objective_count))


def _directions(objective_count: int, population: int | None) -> Floats:
    from pymoo.util.ref_dirs import get_reference_directions

    partitions, _ = lattice(objective_count, population)
    return get_reference_directions("das-dennis", objective_count, n_partitions=partitions)


def _problem(task: Task) -> "Problem":
    from pymoo.core.problem import Problem

    class TaskProblem(Problem):
        def _evaluate(
            self, points: Floats, out: dict[str, Floats], *_: object, **__: object
        ) -> None:
            result = task.evaluate(without_nan(task, np.asarray(points, dtype=float)))
            objectives = result.objectives if self.n_obj > 1 else result.objective[:, None]
            out["F"] = np.minimum(objectives, WORST)
            out["G"] = np.clip(result.constraints - task.tolerance, -WORST, WORST)
            self.n_ieq_constr = out["G"].shape[1]  # only an evaluation tells how many there are

    return TaskProblem(
        n_var=len(task.lower),
        n_obj=task.objective_count,
        n_ieq_constr=1,
        xl=task.lower,
        xu=task.upper,
    )


def _penalised_problem(task: Task) -> "Problem":
    from pymoo.core.problem import Problem

    class Penalised(Problem):
        def _evaluate(
            self, points: Floats, out: dict[str, Floats], *_: object, **__: object
        ) -> None:
            out["F"] = penalised_objectives(task, np.asarray(points, dtype=float))

    return Penalised(
        n_var=len(task.lower), n_obj=task.objective_count, xl=task.lower, xu=task.upper
    )
