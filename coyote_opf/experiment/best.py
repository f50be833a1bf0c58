"""The files that describe an experiment's best solution, so that readers need no system."""

import functools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.experiment import layout
from coyote_opf.experiment.plan import Experiment
from coyote_opf.experiment.records import FeederResult, feeder_record, outline_of, write_record
from coyote_opf.experiment.results import Results, best_first, best_of_each
from coyote_opf.files.writing import csv_lines, csv_text, write_atomically
from coyote_opf.grid.system import System
from coyote_opf.problem.auditing.audit import Auditor, Findings
from coyote_opf.problem.auditing.feeder import feeder_state, stored_feeder, voltages_of
from coyote_opf.problem.auditing.replay import Replay
from coyote_opf.problem.auditing.scenario_tables import outage_rows, period_rows
from coyote_opf.problem.auditing.solved_case import chosen_scenario, operating_state, solved_case
from coyote_opf.problem.objectives.catalogue import OBJECTIVES
from coyote_opf.problem.objectives.goal import goal_title
from coyote_opf.readers.cases.writer import matpower_text
from coyote_opf.readers.tables.solution import Solution


def write_best(results: Results, experiment: Experiment, *, progress: bool = False) -> None:
    system, folder = experiment.system, results.folder
    ranges = [(c.name, c.lower, c.upper, c.step, c.unit) for c in system.controls.items]
    write_atomically(folder / layout.CONTROLS, csv_lines([layout.CONTROL_COLUMNS, *ranges]))
    write_record(folder / layout.OUTLINE, outline_of(system, experiment.goal))
    if results.trials.empty:
        return
    best = best_first(results.trials).iloc[0]
    figures: list[Sequence[object]] = [layout.FIGURE_COLUMNS]
    on_feeder, feeder_results = system.is_radial, {}
    auditor_with = functools.cache(functools.partial(_auditor, experiment, progress))
    for trial in best_of_each(results.trials).itertuples():
        values = np.array(results.solution(trial.label, trial.trial))
        auditor = auditor_with(_solver_for(experiment, trial))
        found = auditor.audit(Solution(values))
        figures += [(csv_text(trial.label), trial.trial, *pair) for pair in _figures(found)]
        if on_feeder and found.converged:
            feeder_results[trial.label] = _feeder_result(system, auditor.replay(values), values)
        if trial.label != best.label:
            continue
        _write_case(results, experiment, best, values)
        if found.converged:
            _write_scenarios(folder, auditor, values)
        if found.converged and not best.feasible:
            _write_violations(folder, found)
    if not results.objectives:
        write_atomically(folder / layout.BEST_FIGURES, csv_lines(figures))
    if on_feeder:
        record = feeder_record(system, _stored_result(system), feeder_results)
        write_record(folder / layout.BEST_FEEDER, record)


def _feeder_result(system: System, replay: Replay, values: Floats) -> FeederResult:
    voltages = voltages_of(system, replay).min(axis=0).tolist()
    return FeederResult(state=feeder_state(system, replay, values), voltages=voltages)


def _stored_result(system: System) -> FeederResult | None:
    if (solved := stored_feeder(system)) is None:
        return None
    state, voltages = solved
    return FeederResult(state=state, voltages=voltages.min(axis=0).tolist())


def _solver_for(experiment: Experiment, trial: Any) -> str:
    """runpf has been through every scenario of the trial. If it agreed, once is enough."""
    is_confirmed = len(experiment.system.scenarios) > 1 and trial.solvers_agree
    return experiment.solver if is_confirmed else "pypower"


def _auditor(experiment: Experiment, progress: bool, solver: str) -> Auditor:
    return Auditor(
        experiment.system, experiment.tolerance, experiment.goal, solver=solver, progress=progress
    )


def _figures(found: Findings) -> Iterator[tuple[str, float]]:
    """The slack power and every objective."""
    figures = {f"{slack.unit} (MW)": slack.computed_mw for slack in found.slack}
    figures |= {
        goal_title({name: 1}, bool(found.periods)): getattr(found, name) for name in OBJECTIVES
    }
    for figure, value in (figures | found.user_objectives).items():
        if value is not None:
            yield csv_text(figure), value


def _write_case(results: Results, experiment: Experiment, best: Any, values: Floats) -> None:
    system, folder = experiment.system, results.folder
    scenario = chosen_scenario(system)
    if (solved := solved_case(system, values, scenario)) is None:
        return
    verdict = "feasible" if best.feasible else "NOT feasible"
    figure = "its front's best compromise" if results.objectives else f"objective {best.objective}"
    remark = f"Trial {best.trial} of {best.label}: {figure}, {verdict}."
    write_atomically(
        folder / layout.BEST_CASE, matpower_text(solved.case, "best", [remark, *solved.remarks])
    )
    state = [layout.STATE_COLUMNS, *operating_state(system, values, solved.case, scenario)]
    write_atomically(folder / layout.BEST_STATE, csv_lines(state))


def _write_scenarios(folder: Path, auditor: Auditor, values: Floats) -> None:
    system, replay = auditor.system, auditor.replay(values)
    if system.scenarios.has_periods:
        rows = [layout.PERIOD_COLUMNS, *period_rows(system, replay)]
        write_atomically(folder / layout.BEST_PERIODS, csv_lines(rows))
    if system.scenarios.outages:
        rows = [layout.OUTAGE_COLUMNS, *outage_rows(system, replay)]
        write_atomically(folder / layout.BEST_OUTAGES, csv_lines(rows))


def _write_violations(folder: Path, found: Findings) -> None:
    rows = [
        (v.kind, csv_text(v.element), v.value, v.limit, v.excess, v.unit) for v in found.violations
    ]
    write_atomically(folder / layout.VIOLATIONS, csv_lines([layout.VIOLATION_COLUMNS, *rows]))
