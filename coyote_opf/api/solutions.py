"""The public functions that take a solution."""

import contextlib
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import pandas as pd

from coyote_opf.api.arguments import (
    Objective,
    PathLike,
    SolutionLike,
    SystemLike,
    control_batch,
    load_system,
)
from coyote_opf.errors import InputError, listing, notices, refuse
from coyote_opf.experiment import layout
from coyote_opf.experiment.config_file import Scoring
from coyote_opf.files.schema import validate
from coyote_opf.files.writing import describe_os_error, write_atomically
from coyote_opf.files.yaml_file import Document
from coyote_opf.problem.auditing.audit import Auditor, Findings, Fit
from coyote_opf.problem.auditing.choosing import Audited, audit_table, describe
from coyote_opf.problem.auditing.identifying import fits_of
from coyote_opf.problem.auditing.solved_case import chosen_scenario, describe_scenario, solved_case
from coyote_opf.problem.objectives.catalogue import OBJECTIVES
from coyote_opf.problem.objectives.goal import goal_title
from coyote_opf.problem.scoring.goal_building import build_goal
from coyote_opf.readers.cases.writer import write_case
from coyote_opf.readers.tables.blank import began_as_blank_table, blank_table_text
from coyote_opf.readers.tables.cells import UNREAD_FORMATS, check_readable
from coyote_opf.readers.tables.solution import Solution
from coyote_opf.readers.tables.table import Choice, ChoiceError
from coyote_opf.readers.tables.workbook import WORKBOOKS

_MOST_IDENTIFIED = 40  # solutions in a file; each is replayed on every system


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
    progress: bool = False,
) -> Findings:
    """Replay one solution with runpf. `label`, `trial`, `column` and `point` choose it."""
    choice = Choice(label, trial, column, point)
    scoring = {"tolerance": tolerance, "objective": objective, "constraints": constraints}
    [audited] = _verified(system, solution, choice, scoring, per_unit, progress, only_one=True)
    return cast(Findings, audited.verdict)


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
    progress: bool = False,
) -> list[Audited]:
    """Replay every solution of a table, a run's solutions.csv or a front."""
    choice = Choice(label, trial, column, point)
    scoring = {"tolerance": tolerance, "objective": objective, "constraints": constraints}
    return _verified(system, solution, choice, scoring, per_unit, progress, only_one=False)


def identify(
    table: PathLike, *, column: str | None = None, point: int | None = None, per_unit: bool = False
) -> list[Fit]:
    """Replay a printed table on every bundled system whose controls it fits, the best fit first."""
    check_readable(Path(table))
    best: dict[str, Fit] = {}
    for fit in fits_of(
        Path(table), Choice(column=column, point=point), per_unit, must_be_read=True
    ):
        best.setdefault(fit.system, fit)
    return list(best.values())


def blank_table(system: SystemLike, path: PathLike, *, overwrite: bool = False) -> None:
    """Write a CSV file with a row for each control and objective, ready to fill in."""
    if Path(path).suffix.casefold() in (*WORKBOOKS, *UNREAD_FORMATS):
        raise InputError(f"{path}: a blank table is a CSV file; end its name with .csv")
    system, path = load_system(system), _new_file(path, overwrite)
    results = [
        goal_title({name: 1}, system.scenarios.has_periods)
        for name, one in OBJECTIVES.items()
        if not one.lacks(system)
    ]
    try:
        write_atomically(path, blank_table_text(system, results))
    except OSError as error:
        raise InputError(describe_os_error(error, path)) from None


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
    period: int | None = None,
    outage: int | None = None,
    overwrite: bool = False,
) -> None:
    """Write a solution as a solved MATPOWER case, in a `.m` or `.mat` file.

    It is one scenario: by default the intact grid, in the period of the heaviest load.
    """
    loaded, path = load_system(system), _new_file(path, overwrite)
    scenario = chosen_scenario(loaded, period, outage)
    # The audit only chooses how to read the table, so runpf need not solve the other scenarios.
    solver = "batched" if len(loaded.scenarios) > 1 else "pypower"
    auditor = Auditor(loaded, None, None, solver=solver)
    choice = Choice(label, trial, column, point)
    [(_, found)] = _audited(auditor, system, solution, choice, per_unit, only_one=True)
    assert found
    if found.interpretations:
        notices.warning(f"{solution}: reading {describe(found.interpretations)}.")
    if period is None and loaded.scenarios.periods > 1:
        name = describe_scenario(loaded, scenario)
        notices.warning(f"{path}: is {name}. Its load is the heaviest; --period chooses another.")
    solved = solved_case(loaded, found.values, scenario)
    if solved is None:
        where = f"at this solution {loaded.scenarios.name(scenario)}".strip()
        raise InputError(f"{loaded.name}: the power flow diverges {where}")
    write_case(solved.case, path, solved.remarks)


def _new_file(path: PathLike, overwrite: bool) -> Path:
    if Path(path).exists() and not overwrite:
        raise InputError(f"{path}: exists already; use --overwrite to replace it")
    return Path(path)


def _verified(
    named: SystemLike,
    solution: SolutionLike,
    choice: Choice,
    scoring: dict[str, Any],
    per_unit: bool,
    progress: bool,
    only_one: bool,
) -> list[Audited]:
    system, objective = load_system(named), scoring["objective"]
    keys = validate(
        Scoring, Document("option", {k: v for k, v in scoring.items() if v is not None})
    )
    goal = build_goal(
        system, keys.objective if objective else {}, keys.constraints, typed=objective
    )
    if isinstance(solution, str | os.PathLike):
        _name_unchecked_constraints(Path(solution), keys.constraints)
    auditor = Auditor(system, scoring["tolerance"], goal, progress=progress, reports_feeder=True)
    found = [one for one, _ in _audited(auditor, named, solution, choice, per_unit, only_one)]
    return _with_other_systems(found, auditor, solution, choice, per_unit)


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


def _audited(
    auditor: Auditor,
    named: SystemLike,
    solution: SolutionLike,
    choice: Choice,
    per_unit: bool,
    only_one: bool,
) -> list[tuple[Audited, Solution | None]]:
    """At least one of them has a verdict."""
    if not isinstance(solution, str | os.PathLike):
        if not isinstance(solution, Mapping | pd.Series):
            raise InputError("a solution is a file, or a Series or mapping of named controls")
        if per_unit:
            raise InputError("per_unit applies to files only; give powers in MW and MVAr")
        given = Solution(control_batch(auditor.system, [solution])[0])
        return [(Audited("", [], auditor.audit(given)), given)]
    check_readable(path := Path(solution))
    try:
        found = audit_table(auditor, path, choice, per_unit)
        if not any(audited.verdict for audited, _ in found):
            refuse(_problems(path, [audited for audited, _ in found]))
    except ChoiceError:
        raise
    except InputError as error:
        raise InputError(f"{error}\n{_ways_out(auditor, named, path, choice, per_unit)}") from None
    if only_one and len(found) > 1:
        raise InputError(
            f"{path}: holds {len(found)} solutions ({listing(one.name for one, _ in found)}); "
            "choose one with --label and --trial, --column or --point"
        )
    if any(audited.verdict and audited.verdict.undecided for audited, _ in found):
        notices.warning(
            f"{path}: it can be read in more than one way, and no printed result decides. "
            "Add units to its labels, or number them by bus and branch."
        )
    return found


def _problems(path: Path, found: list[Audited]) -> list[str]:
    """What all solutions have in common is said once."""
    common = [p for p in found[0].problems if all(p in one.problems for one in found)]
    own = [f"{one.name}: {p}" for one in found for p in one.problems if p not in common]
    return [f"{path}: {problem}" for problem in (*common, *own)]


def _ways_out(
    auditor: Auditor, named: SystemLike, path: Path, choice: Choice, per_unit: bool
) -> str:
    name = os.fspath(named) if isinstance(named, str | os.PathLike) else auditor.system.name
    name = name if re.fullmatch(r"[\w./:-]+", name) else f'"{name}"'
    fits = [fit for fit in fits_of(path, choice, per_unit) if fit.agrees is not False]
    text = f"To fill in a blank table instead, run: coyote-opf blank {name} blank.csv"
    if began_as_blank_table(path) and not fits:
        text = f"Fill in the column `value` for each control of {name}."
    if systems := dict.fromkeys(f.system for f in fits if f.agrees or not fits[0].agrees):
        found = "Its printed results agree on" if fits[0].agrees else "It can be read on"
        return f"{found} {listing(systems)}; `coyote-opf identify` says more.\n{text}"
    return text


def _with_other_systems(
    found: list[Audited], auditor: Auditor, solution: SolutionLike, choice: Choice, per_unit: bool
) -> list[Audited]:
    """A solution that fails here may be right on the data that its paper used."""

    def fails(verdict: Findings | None) -> bool:
        return bool(verdict and (not verdict.feasible or verdict.agrees is False))

    is_table = isinstance(solution, str | os.PathLike) and len(found) <= _MOST_IDENTIFIED
    if not (is_table and any(fails(one.verdict) for one in found)):
        return found
    if (Path(cast(str, solution)).parent / layout.MANIFEST).exists():
        return found  # a run's own file
    fits = [
        fit
        for fit in fits_of(Path(cast(str, solution)), choice, per_unit, but=auditor.system.name)
        if fit.agrees or (fit.feasible and fit.agrees is None and not fit.printed)
    ]
    return [
        replace(
            one,
            verdict=replace(one.verdict, other_systems=[f for f in fits if f.solution == one.name]),
        )
        if one.verdict and fails(one.verdict)
        else one
        for one in found
    ]
