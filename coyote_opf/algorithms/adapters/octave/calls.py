"""One call of the user's code, and the answers to what it asks."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from coyote_opf.algorithms.adapters.octave.session import OctaveError, Session
from coyote_opf.algorithms.ledger import BudgetSpent
from coyote_opf.algorithms.task import Task
from coyote_opf.arrays import Floats

_MOST_REFUSALS = 100


@dataclass(frozen=True)
class Call:
    statement: str  # in MATLAB, with the variables of `Order` and fobj
    unit_box: bool = False
    scalar_bounds: bool = False
    points_in_columns: bool = False  # if a matrix is square
    objectives_in_row: bool = False


class Order(NamedTuple):
    """What one call is given."""

    seed: int
    population: int
    iterations: int
    evaluations: int
    lower: Floats
    upper: Floats
    dimension: int
    tolerance: float = 0.0


class ObjectiveCallback(NamedTuple):
    """What answers fobj: a float for one objective, and else a vector."""

    value: Callable[[Floats], Any]
    dimension: int
    length: int = 1  # of that vector
    on_columns: Callable[[], None] = lambda: None  # told when several points come as columns


def call_with_fobj(
    session: Session, call: Call, order: Order, objective: ObjectiveCallback
) -> None:
    uses_columns = call.points_in_columns

    def values(matrix: Floats) -> Floats:
        nonlocal uses_columns
        rows, columns = matrix.shape
        in_columns = rows == objective.dimension and (rows != columns or uses_columns)
        if in_columns and columns > 1:
            uses_columns = True  # a population that shrinks may become square
            objective.on_columns()
        points = _checked(matrix.T if in_columns else matrix, objective.dimension)
        table = np.reshape([*map(objective.value, points)], (len(points), -1))
        is_turned = not call.objectives_in_row if len(points) == 1 else in_columns
        return table.T if is_turned else table

    _start(session, call, order, is_quick=session.has_pipes and objective.length == 1)
    _serve(session, objective, {"v": values})


def call_with_task(session: Session, function: str, task: Task, seed: int) -> None:
    def rows(matrix: Floats) -> Floats:
        return _checked(matrix.T if matrix.shape[1] == 1 < dimension else matrix, dimension)

    dimension = len(task.lower)
    order = Order(seed, 0, 0, 0, task.lower, task.upper, dimension, task.tolerance)
    _start(session, Call(f"{function}(coyote_task(lb, ub, tolerance))"), order, is_quick=False)
    answers: dict[str, Callable[[Floats], ArrayLike]] = {
        "r": lambda _: task.remaining,
        "f": lambda matrix: [[task.fitness(point)] for point in rows(matrix)],
        "b": lambda matrix: _table(task, _checked(matrix, dimension)),
    }
    _serve(session, ObjectiveCallback(task.fitness, dimension), answers)


def _start(session: Session, call: Call, order: Order, is_quick: bool) -> None:
    """As coyote_serve.m reads it."""
    session.send([*order[:4], order.dimension, order.tolerance, is_quick])
    session.send(np.array([order.lower, order.upper])[:, : 1 if call.scalar_bounds else None])
    session.send(list(call.statement.encode()))


def _serve(
    session: Session,
    objective: ObjectiveCallback,
    answers: Mapping[str, Callable[[Floats], ArrayLike]],
) -> None:
    """Until the code ends. What is raised here ends it by an error in Octave, and is raised."""
    fobj, dimension = objective.value, objective.dimension
    stop: BaseException | None = None
    refusals = 0
    while refusals < _MOST_REFUSALS:
        try:
            kind, numbers = session.receive()
        except OctaveError as error:
            raise _blamed(stop, error) from None
        if kind == "d":
            break
        try:
            if kind == "p":
                fits = len(numbers) == dimension and not stop
                session.send_value(fobj(numbers) if fits else math.nan)  # NaN: ask the long way
            elif stop:
                session.refuse()
                refusals += 1
            else:
                session.send(answers[kind](numbers[1:].reshape(-1, int(numbers[0]) or 1).T))
        except OctaveError:
            raise
        except (BudgetSpent, ValueError) as error:
            stop = error
            if kind == "p":
                session.send_value(math.nan)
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


def _checked(points: Floats, dimension: int) -> Floats:
    if points.shape[1] != dimension or not len(points):
        rows, columns = points.shape
        raise ValueError(f"a point is a row of {dimension} values; got {rows} x {columns}")
    return np.ascontiguousarray(points)


def _table(task: Task, points: Floats) -> Floats:
    """As coyote_task.m reads it."""
    result = task.evaluate(points)
    scalars = ("objective", "fitness", "violation", "total_violation", "converged")
    table = np.column_stack(
        [*(getattr(result, name) for name in scalars), result.objectives, result.constraints]
    )
    return np.append([table.shape[1], result.objectives.shape[1]], table)
