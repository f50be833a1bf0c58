"""The public functions that take a solution."""

import contextlib
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from coyote_opf.api.arguments import (
    Objective,
    PathLike,
    SolutionLike,
    SystemLike,
    control_batch,
    load_system,
)
from coyote_opf.errors import InputError, listing, notices
from coyote_opf.experiment import layout
from coyote_opf.experiment.config_file import Scoring
from coyote_opf.files.schema import validate
from coyote_opf.files.yaml_file import Document
from coyote_opf.grid.case_file.writer import write_case
from coyote_opf.grid.solution_file.reading import read_solutions
from coyote_opf.grid.solution_file.solution import Solution
from coyote_opf.grid.solution_file.table import Choice
from coyote_opf.grid.system import System
from coyote_opf.problem.auditing.audit import Audited, Auditor, Findings
from coyote_opf.problem.auditing.printed import objective_named
from coyote_opf.problem.auditing.solved_case import solved_case
from coyote_opf.problem.scoring.posing import posed


def verify(
    system: SystemLike,
    solution: SolutionLike,
    *,
    label: str | None = None,
    trial: int | None = None,
    column: str | None = None,
    point: int | None = None,
    per_unit: bool = False,
    tolerance: float | None = None,
    objective: Objective | None = None,
    constraints: Sequence[str] = (),
) -> Findings:
    """Replay one solution with runpf. `label`, `trial`, `column` and `point` choose it."""
    system = load_system(system)
    auditor = _auditor(system, solution, tolerance, objective, constraints)
    return auditor.audit(_one(system, solution, Choice(label, trial, column, point), per_unit))


def verify_all(
    system: SystemLike,
    solution: SolutionLike,
    *,
    label: str | None = None,
    trial: int | None = None,
    column: str | None = None,
    point: int | None = None,
    per_unit: bool = False,
    tolerance: float | None = None,
    objective: Objective | None = None,
    constraints: Sequence[str] = (),
) -> list[Audited]:
    """Replay every solution of a table, a run's solutions.csv or a front."""
    system = load_system(system)
    auditor = _auditor(system, solution, tolerance, objective, constraints)
    return [
        Audited(found.name, found.problems, None if found.problems else auditor.audit(found))
        for found in _solutions(system, solution, Choice(label, trial, column, point), per_unit)
    ]


def export(
    system: SystemLike,
    solution: SolutionLike,
    path: PathLike,
    *,
    label: str | None = None,
    trial: int | None = None,
    column: str | None = None,
    point: int | None = None,
    per_unit: bool = False,
    overwrite: bool = False,
) -> None:
    """Write a solution as a solved MATPOWER case, in a `.m` or `.mat` file."""
    system, path = load_system(system), Path(path)
    if path.exists() and not overwrite:
        raise InputError(f"{path}: exists already; use --overwrite to replace it")
    found = _one(system, solution, Choice(label, trial, column, point), per_unit)
    solved = solved_case(system, found.values)
    if solved is None:
        raise InputError(f"{system.name}: the power flow diverges at this solution")
    write_case(solved.case, path, solved.remarks)


def _auditor(
    system: System,
    solution: SolutionLike,
    tolerance: float | None,
    objective: Objective | None,
    constraints: Sequence[str],
) -> Auditor:
    given = {"tolerance": tolerance, "objective": objective, "constraints": constraints}
    keys = validate(Scoring, Document("option", {k: v for k, v in given.items() if v is not None}))
    goal = posed(system, keys.objective if objective else {}, keys.constraints)
    if isinstance(solution, str | os.PathLike):
        _name_unchecked_constraints(Path(solution), keys.constraints)
    return Auditor(system, tolerance, goal)


def _name_unchecked_constraints(path: Path, checked: Sequence[str]) -> None:
    """A run's folder names its constraints, but that alone is no reason to run code."""
    functions = {name.rpartition(":")[2] for name in checked}  # paths depend on where one stands
    for folder in path.absolute().parents[:3]:  # a front lies two folders down
        with contextlib.suppress(InputError):
            stored = layout.read_manifest(folder).config.constraints
            if lacking := [name for name in stored if name.rpartition(":")[2] not in functions]:
                notices.warning(
                    f"This run had the constraints {listing(lacking)}; add --constraint for each."
                )


def _solutions(
    system: System, solution: SolutionLike, choice: Choice, per_unit: bool
) -> list[Solution]:
    if isinstance(solution, str | os.PathLike):
        return read_solutions(
            Path(solution), system, choice, per_unit, lambda label: bool(objective_named(label))
        )
    if not isinstance(solution, Mapping | pd.Series):
        raise InputError("a solution is a file, or a Series or mapping of named controls")
    if per_unit:
        raise InputError("per_unit applies to files only; give powers in MW and MVAr")
    return [Solution(control_batch(system, [solution])[0])]


def _one(system: System, solution: SolutionLike, choice: Choice, per_unit: bool) -> Solution:
    found = _solutions(system, solution, choice, per_unit)
    if len(found) > 1:
        raise InputError(
            f"{solution}: holds {len(found)} solutions ({listing(one.name for one in found)}); "
            "choose one with --label and --trial, --column or --point"
        )
    return found[0]
