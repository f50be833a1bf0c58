"""Tables A1 to A4: the published solutions, replayed, beside our best ones."""

from functools import lru_cache
from typing import Any

import numpy as np

from coyote_opf.grid.system import System
from coyote_opf.problem.auditing.audit import Findings, audit
from coyote_opf.report.paper.matching import Matches
from coyote_opf.report.paper.published import Study, paper
from coyote_opf.report.paper.tables import PUBLISHED, source_notes
from coyote_opf.report.table import MISSING, Table, number

APPENDIX_SYSTEMS = {"A1": "ieee30", "A2": "ieee30_pv", "A3": "ieee57", "A4": "ieee118"}


def replay(study: Study, system: System) -> Findings:
    return _audited(system, tuple(float(study.solution[name]) for name in system.controls.names))


@lru_cache(maxsize=8)  # tables, figures and claims all ask for the seven solutions
def _audited(system: System, values: tuple[float, ...]) -> Findings:
    return audit(system, np.array(values))


def appendix_table(name: str, matches: Matches) -> Table:
    system = matches.systems[APPENDIX_SYSTEMS[name]]
    controls, slack = system.controls, system.network.unit_names[system.network.slack_units[0]]
    columns = {
        "Variable": [
            f"{slack} (MW), slack",
            *(f"{control.name} ({control.unit})" for control in controls.items),
            *(
                f"{figure} by runpf"
                for figure in (f"{slack} (MW)", "Cost ($/h)", "Loss (MW)", "Feasible")
            ),
        ]
    }
    used = []
    for study in paper().problems.values():
        if study.system != system.name:
            continue
        printed = [study.solution.get(key, MISSING) for key in (slack, *controls.names)]
        columns[f"{study.objective}\n{PUBLISHED}\nMCOA"] = printed + _replayed(
            replay(study, system)
        )
        for algorithm in ("mcoa", "mcoa-signed", "mcoa-signed-q", "mcoa-sqp"):
            sample = matches.sample(study, algorithm)
            if sample is None:
                continue
            used.append(sample)
            cells = [MISSING] * (len(columns["Variable"]) - 1) + ["none (n=0)"]
            if len(sample.successes):
                values = np.array(sample.results.solution(sample.label, sample.best_trial))
                replayed = _replayed(audit(system, values))
                shown = [
                    number(v, 0 if c.sites else 4)
                    for c, v in zip(controls.items, values, strict=True)
                ]
                cells = [replayed[0], *shown, *replayed]
            columns[f"{study.objective}\nours\n{algorithm}"] = cells
    notes = source_notes(used)
    notes.append("The last four rows are our replay of each column, the published ones too.")
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return Table(f"Table {name}. Best solutions on {system.name}", list(columns), rows, notes)


def _replayed(verdict: Any) -> list[str]:  # its objectives' fields are made at run time
    figures = (verdict.slack[0].computed_mw if verdict.slack else None, verdict.cost, verdict.loss)
    return [*(number(figure, 4) for figure in figures), "yes" if verdict.feasible else "no"]
