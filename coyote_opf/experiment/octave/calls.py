"""One call of the MATLAB function, and the answers to what it asks."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from coyote_opf.algorithms.ledger import BudgetSpent
from coyote_opf.algorithms.task import Task
from coyote_opf.arrays import Floats
from coyote_opf.experiment.octave.session import OctaveError, Session

_MOST_REFUSALS = 100

Fitness = Callable[[Floats], float]


def call_with_fobj(
    session: Session, task: Task, seed: int, population: int, iterations: int, fobj: Fitness
) -> None:
    session.send([seed, population, iterations, task.tolerance, *task.lower, *task.upper])
    _serve(session, task, fobj, {b"v": lambda points: [*map(fobj, _checked(task, points))]})


def call_with_task(session: Session, task: Task, seed: int) -> None:
    session.send([seed, 0, 0, task.tolerance, *task.lower, *task.upper])
    answers = {
        b"r": lambda _: task.remaining,
        b"f": lambda points: [*map(task.fitness, _checked(task, points))],
        b"b": lambda points: _table(task, _checked(task, points)),
    }
    _serve(session, task, task.fitness, answers)


def _serve(
    session: Session, task: Task, fobj: Fitness, answers: Mapping[bytes, Callable[[Floats], Any]]
) -> None:
    """Until the function ends. What is raised here ends it by an error in Octave, and is raised."""
    stop: BaseException | None = None
    refusals = 0
    while refusals < _MOST_REFUSALS:
        try:
            kind, numbers = session.receive()
        except OctaveError as error:
            raise _blamed(stop, error) from None
        if kind == b"d":
            break
        try:
            if kind == b"p":
                fits = len(numbers) == len(task.lower) and not stop
                session.send_raw(fobj(numbers) if fits else math.nan)  # NaN: ask the long way
            elif stop:
                session.refuse()
                refusals += 1
            else:
                session.send(answers[kind](numbers[1:].reshape(-1, int(numbers[0]) or 1)))
        except OctaveError:
            raise
        except (BudgetSpent, ValueError) as error:
            stop = error
            if kind == b"p":
                session.send_raw(math.nan)
            else:
                session.refuse()
    else:
        session.close()  # it catches the error, and goes on
    if stop:
        raise stop


def _blamed(stop: BaseException | None, error: OctaveError) -> BaseException:
    """A wrong point is refused like one too many, and Octave's error then says where it was."""
    if isinstance(stop, ValueError):
        return OctaveError(str(error).replace("the budget is spent", str(stop)))
    return stop or error


def _checked(task: Task, points: Floats) -> Floats:
    if points.shape[1] != len(task.lower) or not len(points):
        rows, columns = points.shape
        raise ValueError(f"a point is a row of {len(task.lower)} values; got {rows} x {columns}")
    return points


def _table(task: Task, points: Floats) -> Floats:
    """As coyote_task.m reads it."""
    result = task.evaluate(points)
    scalars = ("objective", "fitness", "violation", "total_violation", "converged")
    table = np.column_stack(
        [*(getattr(result, name) for name in scalars), result.objectives, result.constraints]
    )
    return np.append([table.shape[1], result.objectives.shape[1]], table)
