"""The public functions. Import them from `coyote_opf`."""

import contextlib
import math
import numbers
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from coyote_opf.algorithms.task import Task
from coyote_opf.arrays import Floats
from coyote_opf.errors import InputError, listing, notices
from coyote_opf.experiment import layout
from coyote_opf.experiment.config import Config, load_experiment
from coyote_opf.experiment.config_file import Scoring
from coyote_opf.experiment.results import Results, find_results
from coyote_opf.experiment.runner import run_experiments
from coyote_opf.files.schema import validate
from coyote_opf.files.yaml_file import Document
from coyote_opf.grid import system as systems
from coyote_opf.grid.case_file import case_from_mapping
from coyote_opf.grid.case_writer import write_case
from coyote_opf.grid.solution_file import Solution, read_solution
from coyote_opf.grid.system import System
from coyote_opf.grid.system_file import Settings
from coyote_opf.problem.auditing.audit import Findings, audit, largest_control_violation
from coyote_opf.problem.auditing.inspection import Inspection, inspect_system
from coyote_opf.problem.auditing.solved_case import solved_case
from coyote_opf.problem.objectives.goal import Goal
from coyote_opf.problem.programming.bound.claims import Bracket, Claim, bracket
from coyote_opf.problem.programming.bound.proof import DEFAULT_SECONDS
from coyote_opf.problem.programming.reference import Reference, solve_reference
from coyote_opf.problem.scoring.posing import posed
from coyote_opf.problem.scoring.problem import DEFAULT_TOLERANCE, Problem
from coyote_opf.problem.scoring.state import State
from coyote_opf.report.overview import disagreements

__all__ = ["Results", "State", "System", "Task"]

PathLike = str | os.PathLike[str]
SystemLike = PathLike | System | Mapping[str, Any]
Objective = str | Mapping[str, float]


def load_system(system: SystemLike) -> System:
    """A bundled name, a system YAML, a case file, or a PYPOWER case."""
    if isinstance(system, System):
        return system
    loaded = _read_system(system)
    for assumption in loaded.assumptions:
        notices.warning(f"{loaded.name}: {assumption}")
    return loaded


def controls(system: SystemLike) -> pd.DataFrame:
    """A row for each control, in order, with its `lower`, `upper`, `step` and `unit`."""
    found = load_system(system).controls
    units = [control.unit for control in found.items]
    columns = {"lower": found.lower, "upper": found.upper, "step": found.step, "unit": units}
    return pd.DataFrame(columns, index=pd.Index(found.names, name="control"))


def evaluate(
    system: SystemLike,
    values: ArrayLike | pd.DataFrame,
    objective: Objective = "cost",
    *,
    penalty: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    solver: str = "batched",
    reactive_limits: str = "penalize",
    constraints: Sequence[str] = (),
) -> pd.DataFrame:
    """One power flow for each row of control values, taken exactly as given."""
    system = load_system(system)
    keys, goal = _scoring(
        system,
        objective=objective,
        penalty=penalty,
        tolerance=tolerance,
        solver=solver,
        reactive_limits=reactive_limits,
        constraints=constraints,
    )
    batch = _batch(system, values)
    enforce = keys.reactive_limits == "enforce"
    problem = Problem(system, goal, keys.penalty, keys.tolerance, keys.solver, enforce=enforce)
    result = problem.evaluate(batch)
    problem.warn_of_collapse(result)
    violation = np.maximum(result.violation, largest_control_violation(system, batch))
    columns = {
        "objective": result.objective,
        "fitness": result.fitness,
        "max_violation": violation,
        "feasible": violation <= keys.tolerance,
        "converged": result.converged,
    }
    return pd.DataFrame(columns, index=values.index if isinstance(values, pd.DataFrame) else None)


def run(
    config: Config,
    out: PathLike = "results",
    *,
    name: str | None = None,
    trials: int | None = None,
    max_trials: int | None = None,
    seed: int | None = None,
    solver: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Results:
    """Run a config, given as a file, a bundled name or a mapping, into `out`/`name`."""
    experiment = load_experiment(
        config, name, trials=trials, max_trials=max_trials, seed=seed, solver=solver
    )
    [results] = run_experiments(
        [experiment],
        Path(out),
        jobs=jobs,
        scheduler=scheduler,
        overwrite=overwrite,
        progress=progress,
    )
    for warning in disagreements(results):
        notices.warning(warning)
    return results


def load_results(folder: PathLike) -> Results:
    """Open one experiment's folder."""
    return Results(folder)


def summarize(folder: PathLike) -> pd.DataFrame:
    """Write tables and figures to `folder`/summary, and return the rows of summary.csv."""
    from coyote_opf.report.summarize import write_summary

    return write_summary(find_results(Path(folder)), Path(folder) / layout.SUMMARY)


def verify(
    system: SystemLike,
    solution: PathLike | Mapping[str, float] | pd.Series,
    *,
    label: str | None = None,
    trial: int | None = None,
    tolerance: float | None = None,
    objective: Objective | None = None,
    constraints: Sequence[str] = (),
) -> Findings:
    """Replay a solution with runpf. `label` and `trial` choose a row of solutions.csv."""
    system = load_system(system)
    given = {"tolerance": tolerance, "objective": objective, "constraints": constraints}
    keys = validate(Scoring, Document("option", {k: v for k, v in given.items() if v is not None}))
    goal = posed(system, keys.objective if objective else {}, keys.constraints)
    found = _solution(system, solution, label, trial)
    if isinstance(solution, str | os.PathLike):
        _name_unchecked_constraints(Path(solution).parent, keys.constraints)
    return audit(system, found.values, found.slack_mw, tolerance, goal)


def inspect(system: SystemLike) -> Inspection:
    """Size, controls, assumptions, and the power flow at the stored operating point."""
    return inspect_system(system if isinstance(system, System) else _read_system(system))


def reference(system: SystemLike, objective: Objective = "cost") -> Reference:
    """A local optimum by IPOPT, confirmed by runpf. Needs casadi."""
    system = load_system(system)
    return solve_reference(system, _scoring(system, objective=objective)[1])


def bound(
    system: SystemLike,
    objective: Objective = "cost",
    *,
    claim: float | str | None = None,
    seconds: float | None = DEFAULT_SECONDS,
    solves: int | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: bool = False,
) -> Bracket:
    """A certified lower bound, beside IPOPT's optimum, and a verdict on a claim. Needs clarabel."""
    system = load_system(system)
    keys, goal = _scoring(system, objective=objective, tolerance=tolerance)
    for name, limit in (("seconds", seconds), ("solves", solves)):
        if limit is not None and not (isinstance(limit, numbers.Real) and 0 <= limit < math.inf):
            raise InputError(f"{name}: expected a finite number of at least 0, found {limit!r}")
    read = None if claim is None else Claim.read(claim)
    return bracket(system, goal, read, keys.tolerance, seconds, solves, progress)


def export(
    system: SystemLike,
    solution: PathLike | Mapping[str, float] | pd.Series,
    path: PathLike,
    *,
    label: str | None = None,
    trial: int | None = None,
    overwrite: bool = False,
) -> None:
    """Write a solution as a solved MATPOWER case, in a `.m` or `.mat` file."""
    system, path = load_system(system), Path(path)
    if path.exists() and not overwrite:
        raise InputError(f"{path}: exists already; use --overwrite to replace it")
    solved = solved_case(system, _solution(system, solution, label, trial).values)
    if solved is None:
        raise InputError(f"{system.name}: the power flow diverges at this solution")
    write_case(solved.case, path, solved.remarks)


def _name_unchecked_constraints(folder: Path, checked: Sequence[str]) -> None:
    """A run's folder names its constraints, but that alone is no reason to run code."""
    with contextlib.suppress(InputError):
        stored = layout.read_manifest(folder).config.constraints
        if len(checked) < len(stored):
            notices.warning(
                f"This run had the constraints {listing(stored)}; add --constraint for each."
            )


def _read_system(name: PathLike | Mapping[str, Any]) -> System:
    if isinstance(name, Mapping):
        return systems.build_system("case dictionary", case_from_mapping(name), Settings())
    if not isinstance(name, str | os.PathLike):
        raise InputError(
            f"a system is a name, a path or a case dictionary, not {type(name).__name__}"
        )
    return systems.load_system(name)


def _scoring(system: System, **given: object) -> tuple[Scoring, Goal]:
    keys = validate(Scoring, Document("option", given))
    return keys, posed(system, keys.objective, keys.constraints)


def _solution(
    system: System,
    solution: PathLike | Mapping[str, float] | pd.Series,
    label: str | None,
    trial: int | None,
) -> Solution:
    if isinstance(solution, str | os.PathLike):
        return read_solution(Path(solution), system, label, trial)
    if not isinstance(solution, Mapping | pd.Series):
        raise InputError("a solution is a CSV file, or a Series or mapping of named controls")
    return Solution(_batch(system, [solution])[0], {})


def _batch(system: System, values: Any) -> Floats:
    names, fixed = system.controls.names, system.controls.fixed
    if isinstance(values, Mapping | pd.Series):
        values = [values]
    if isinstance(values, list | tuple) and any(isinstance(v, Mapping | pd.Series) for v in values):
        values = pd.DataFrame(list(map(dict, values)))  # by name, never by position
    if isinstance(values, pd.DataFrame):
        if missing := [name for name in names if name not in values.columns]:
            raise InputError(f"missing controls of {system.name}: {listing(missing)}")
        if unknown := [
            name for name in values.columns if name not in (*names, *fixed, "label", "trial")
        ]:
            raise InputError(f"not controls of {system.name}: {listing(unknown)}")
        for name in fixed.keys() & set(values.columns):
            if not np.allclose(pd.to_numeric(values[name], errors="coerce"), fixed[name], 0, 5e-5):
                raise InputError(f"{system.name} fixes {name} at {fixed[name]:g}")
        values = values[names]
    try:
        batch = np.array(values, dtype=float, ndmin=2, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"control values must be numbers: {error}") from None
    if batch.shape[1:] != (len(names),):
        raise InputError(f"expected values in shape (n, {len(names)}), found {batch.shape}")
    for row, column in np.argwhere(~np.isfinite(batch))[:1]:
        raise InputError(f"row {row}: {names[column]} is {batch[row, column]}")
    for name, cause in system.controls.unknown_sites(system.network, batch).items():
        raise InputError(f"{name} of {system.name}: {cause}")
    return batch
