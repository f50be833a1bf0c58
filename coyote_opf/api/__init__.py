"""The public functions. Import them from `coyote_opf`."""

import math
import numbers
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from coyote_opf.algorithms.task import Task
from coyote_opf.api.arguments import (
    Candidates,
    Objective,
    PathLike,
    SystemLike,
    control_batch,
    load_system,
    read_system,
    scoring,
)
from coyote_opf.api.solutions import blank_table, export, identify, verify, verify_all
from coyote_opf.errors import InputError, notices, refuse
from coyote_opf.experiment import layout
from coyote_opf.experiment.config import Config, load_experiment
from coyote_opf.experiment.config_file import ConfigFile
from coyote_opf.experiment.results import Results, find_results
from coyote_opf.experiment.runner import run_experiments
from coyote_opf.files.schema import validate
from coyote_opf.files.yaml_file import Document
from coyote_opf.grid.system import System
from coyote_opf.problem.auditing.inspection import Inspection, inspect_system
from coyote_opf.problem.auditing.violations import largest_control_violation
from coyote_opf.problem.objectives.goal import FRONT_SIZE
from coyote_opf.problem.programming.bound.bracket import Bracket, bracket
from coyote_opf.problem.programming.bound.claims import Claim
from coyote_opf.problem.programming.bound.proof import DEFAULT_SECONDS
from coyote_opf.problem.programming.reference import Reference, solve_reference
from coyote_opf.problem.programming.reference_front import ReferenceFront
from coyote_opf.problem.scoring.goal_building import build_goal
from coyote_opf.problem.scoring.problem import DEFAULT_TOLERANCE, Problem
from coyote_opf.problem.scoring.state import State
from coyote_opf.report.overview import warnings_on

__all__ = [
    "Results",
    "State",
    "System",
    "Task",
    "blank_table",
    "export",
    "identify",
    "load_system",
    "verify",
    "verify_all",
]


def controls(system: SystemLike) -> pd.DataFrame:
    """A row for each control, in order, with its `lower`, `upper`, `step` and `unit`."""
    found = load_system(system).controls
    units = [control.unit for control in found.items]
    columns = {"lower": found.lower, "upper": found.upper, "step": found.step, "unit": units}
    return pd.DataFrame(columns, index=pd.Index(found.names, name="control"))


def evaluate(
    system: SystemLike,
    values: Candidates,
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
    keys, goal = scoring(
        system,
        objective=objective,
        penalty=penalty,
        tolerance=tolerance,
        solver=solver,
        reactive_limits=reactive_limits,
        constraints=constraints,
    )
    batch = control_batch(system, values)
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
    for warning in warnings_on(results):
        notices.warning(warning)
    return results


def load_results(folder: PathLike) -> Results:
    """Open one experiment's folder."""
    return Results(folder)


def summarize(folder: PathLike) -> pd.DataFrame:
    """Write tables and figures to `folder`/summary, and return the rows of summary.csv."""
    from coyote_opf.report.summarize import write_summary

    experiments, problems = find_results(Path(folder))
    rows = write_summary(experiments, Path(folder) / layout.SUMMARY, problems)
    refuse(problems)
    return rows


def inspect(system: SystemLike) -> Inspection:
    """Size, controls, assumptions, and the power flow at the stored operating point."""
    return inspect_system(system if isinstance(system, System) else read_system(system))


def reference(system: SystemLike, objective: Objective = "cost") -> Reference:
    """A local optimum by IPOPT, confirmed by runpf. Needs casadi."""
    system = load_system(system)
    return solve_reference(system, scoring(system, objective=objective)[1])


def reference_front(
    system: SystemLike, objectives: Sequence[str], size: int = FRONT_SIZE
) -> ReferenceFront:
    """A front of IPOPT's local optima, each confirmed by runpf. Needs casadi."""
    system, given = (
        load_system(system),
        {"system": "", "objectives": objectives, "front": {"size": size}},
    )
    keys = validate(ConfigFile, Document("option", given))
    goal = build_goal(system, keys.objectives, front_size=keys.front.size, typed=objectives)
    return ReferenceFront.of(system, goal)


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
    keys, goal = scoring(system, objective=objective, tolerance=tolerance)
    for name, limit in (("seconds", seconds), ("solves", solves)):
        if limit is not None and not (isinstance(limit, numbers.Real) and 0 <= limit < math.inf):
            raise InputError(f"{name}: expected a finite number of at least 0, found {limit!r}")
    read = None if claim is None else Claim.read(claim)
    return bracket(system, goal, read, keys.tolerance, seconds, solves, progress)
