"""An algorithm class of pymoo. It gets batches, objectives without penalties, and constraints."""

import inspect
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from coyote_opf.algorithms.adapters.foreign import (
    ONE_OBJECTIVE,
    WORST,
    Demand,
    check_options,
    without_nan,
)
from coyote_opf.algorithms.task import Task
from coyote_opf.arrays import Floats

_DIRECTIONS = 100  # at most, unless a population is given
_ONE_AT_A_TIME = threading.Lock()


def check(
    algorithm: type, demand: Demand, /, population: int | None = None, **options: Any
) -> None:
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
    packages = (
        getattr(vars(base).get("__init__"), "__globals__", {}).get("__package__") or ""
        for base in algorithm.__mro__
    )
    if demand.objective_count > 1 and ".soo" in next((p for p in packages if "pymoo" in p), ""):
        raise ValueError(ONE_OBJECTIVE)
    # Some refuse constraints, but only once they see a problem.
    problem = Problem(n_var=10, n_obj=demand.objective_count, n_ieq_constr=1, xl=0.0, xu=1.0)
    model = _built(algorithm, population, options, problem.n_obj)
    model.setup(problem, termination=("n_eval", demand.evaluations), seed=1)


def search(algorithm: type, task: Task, /, population: int | None = None, **options: Any) -> None:
    problem = _problem(task)
    # One that has converged starts again.
    while budget := task.remaining:
        model = _built(algorithm, population, options, problem.n_obj)
        seed = int(task.rng.integers(1, 2**31))
        with np.errstate(all="ignore"), _all_seeded(task.rng):
            model.setup(problem, termination=("n_eval", budget), seed=seed)
            while task.remaining and model.has_next():
                model.next()
        if task.remaining == budget:
            raise RuntimeError("the class ended without evaluating anything")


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
    algorithm: type, population: int | None, options: dict[str, Any], objective_count: int
) -> Any:
    from pymoo.config import Config

    Config.warnings["not_compiled"] = False
    keywords: dict[str, Any] = {"pop_size": population} if population else {}
    if "ref_dirs" in options:
        options = options | {"ref_dirs": np.array(options["ref_dirs"], dtype=float)}
    elif _wants_directions(algorithm):  # their number is its population
        keywords = {"ref_dirs": _directions(objective_count, population or _DIRECTIONS)}
    return algorithm(**keywords, **options)


def _wants_directions(algorithm: type) -> bool:
    return "ref_dirs" in inspect.signature(algorithm).parameters


def _directions(objective_count: int, most: int) -> Floats:
    """The finest even lattice of at most so many reference directions."""
    from pymoo.util.ref_dirs import get_reference_directions

    partitions = max(
        (n for n in range(1, most) if math.comb(n + objective_count - 1, n) <= most), default=1
    )
    return get_reference_directions("das-dennis", objective_count, n_partitions=partitions)


def _problem(task: Task) -> Any:
    from pymoo.core.problem import Problem

    class Posed(Problem):
        def _evaluate(self, points: Floats, out: dict[str, Floats], *_: Any, **__: Any) -> None:
            result = task.evaluate(without_nan(task, np.asarray(points, dtype=float)))
            objectives = result.objectives if self.n_obj > 1 else result.objective[:, None]
            out["F"] = np.minimum(objectives, WORST)
            out["G"] = np.clip(result.constraints - task.tolerance, -WORST, WORST)
            self.n_ieq_constr = out["G"].shape[1]  # only an evaluation tells how many there are

    return Posed(
        n_var=len(task.lower),
        n_obj=task.objective_count,
        n_ieq_constr=1,
        xl=task.lower,
        xu=task.upper,
    )
