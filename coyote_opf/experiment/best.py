"""The files that describe an experiment's best solution, so that readers need no system."""

import numpy as np

from coyote_opf.experiment import layout
from coyote_opf.experiment.results import Results, best_first
from coyote_opf.files.writing import csv_lines, write_atomically
from coyote_opf.grid.case_writer import matpower_text
from coyote_opf.grid.system import System
from coyote_opf.problem.auditing.solved_case import operating_state, solved_case


def write_best(results: Results, system: System) -> None:
    if results.trials.empty:
        return
    best = best_first(results.trials).iloc[0]
    values = np.array(results.solution(best.label, best.trial))
    if (solved := solved_case(system, values)) is None:
        return
    verdict = "feasible" if best.feasible else "NOT feasible"
    remark = f"Trial {best.trial} of {best.label}: objective {best.objective}, {verdict}."
    text = matpower_text(solved.case, "best", [remark, *solved.remarks])
    write_atomically(results.folder / layout.BEST_CASE, text)
    state = [layout.STATE_COLUMNS, *operating_state(system, values, solved.case)]
    write_atomically(results.folder / layout.BEST_STATE, csv_lines(state))
