"""The bundled systems on the same grid, where a claim that is impossible here may be true."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from coyote_opf.files.bundled import bundled
from coyote_opf.grid.system import System
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.programming.reference import best_optimum, why_no_reference, without_steps
from coyote_opf.problem.scoring.space import nearest_step
from coyote_opf.readers.systems import load_system


@dataclass(frozen=True)
class Sibling:
    system: str
    reference: float  # the objective at IPOPT's point, which runpf finds feasible


def attaining_siblings(
    system: System, goal: Goal, highest: float, tolerance: float
) -> tuple[list[Sibling], list[str]]:
    """Those that reach `highest`, the nearest first; and those that IPOPT cannot solve."""
    attaining, unsolved = [], []
    for sibling in _siblings(system):
        if any(objective.lacks(sibling) for objective in goal.objectives):
            continue
        obstacle = why_no_reference(without_steps(sibling), goal)
        if obstacle or (value := _feasible_value(sibling, goal, tolerance)) is None:
            unsolved.append(sibling.name)
        elif value <= highest:
            attaining.append(Sibling(sibling.name, value))
    return sorted(attaining, key=lambda sibling: -sibling.reference), unsolved


def _siblings(system: System) -> Iterator[System]:
    setting = _grid(system), _scenarios(system)
    for path in bundled("cases").values():
        other = load_system(path)
        if (_grid(other), _scenarios(other)) == setting and other.fingerprint != system.fingerprint:
            yield other


def _grid(system: System) -> tuple[list[int], list[list[int]]]:
    """The buses and the ends of the branches, in whatever order a file lists them."""
    numbers, ends = system.network.buses.number, system.network.buses_by_branch().values()
    return sorted(numbers.tolist()), sorted(map(sorted, ends))


def _scenarios(system: System) -> tuple[dict[str, list[float]], list[int]]:
    """A value over other periods, or with other outages, answers another question."""
    profiles = {name: column.tolist() for name, column in system.scenarios.profiles.items()}
    return profiles, sorted(system.scenarios.outages)


def _feasible_value(system: System, goal: Goal, tolerance: float) -> float | None:
    """With steps: solve without them, hold each control at its nearest step, and solve again."""
    smooth = without_steps(system)
    found = best_optimum(smooth, goal, tolerance)
    if found.feasible and system.controls.step.any():
        items = list(smooth.controls.items)
        for column in system.controls.stepped:
            control = system.controls.items[column]
            value = found.controls[control.name]
            value = float(nearest_step(value, control.lower, control.upper, control.step))
            items[column] = items[column]._replace(lower=value, upper=value)
        held = replace(smooth, controls=replace(smooth.controls, items=tuple(items)))
        found = best_optimum(held, goal, tolerance)
    return found.objective if found.feasible else None
