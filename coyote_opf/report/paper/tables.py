"""Tables 1 to 7."""

from collections.abc import Iterable

import numpy as np

from coyote_opf.algorithms.budget import Budget
from coyote_opf.problem.objectives.goal import goal_title
from coyote_opf.report.paper.matching import SOURCES, Matches, Sample, improvement
from coyote_opf.report.paper.published import Study, paper
from coyote_opf.report.table import MISSING, Table, number

PUBLISHED = "published"
_STATISTICS = ("Min. fitness", "Mean fitness", "Max. fitness", "Std. deviation", "SR (%)")


def decimals(study: Study) -> int:
    return 3 if study.objective == "cost" else 4


def source_notes(samples: Iterable[Sample]) -> list[str]:
    origins = {sample.results.name: sample.results for sample in samples}
    named = [
        f"{name} (seed {results.config.seed}{'' if results.complete else ', partial'})"
        for name, results in origins.items()
    ]
    ours = (
        f"Ours: confirmed by runpf, from {', '.join(named)}."
        if named
        else "We have no results here."
    )
    return [
        f"Published: {paper().source}.",
        ours,
        "mcoa and ocoa follow the printed equations. mcoa-signed draws its weights from [-1, 1]. "
        "mcoa-sqp is our own method. The last two are not in the paper.",
    ]


def _figures(sample: Sample, study: Study) -> list[str]:
    """Those of `_STATISTICS`. A cell that rests on too few successes says how many."""
    values, count = sample.objectives, len(sample.successes)
    cells = [
        number(v, decimals(study))
        for v in (values.min(), values.mean(), values.max(), values.std())
    ]
    if count < paper().successes:
        cells = [f"{'none' if cell == MISSING else cell} (n={count})" for cell in cells]
    return [*cells, number(sample.success_rate, 1)]


def _gap(value: float, reference: float | None) -> str:
    return number(-improvement(reference, value), 4) if reference else MISSING


def _method_notes(reference: float | None, study: Study) -> list[str]:
    notes = [
        f"Statistics are over {paper().successes} successful trials, or over the n that succeeded."
    ]
    if reference:
        optimum = number(reference, decimals(study) + 1)
        notes.append(f"The gap is that of the minimum to {optimum}, a local optimum by IPOPT.")
    return notes


def settings_table(study: Study, matches: Matches) -> Table:
    """Tables 1 and 2."""
    reference, header = matches.reference(study), ["Statistic", "Source"]
    names = [*_STATISTICS, "IoMF (%)", *["Gap (%)"] * bool(reference)]
    columns = []
    used: list[Sample] = []
    for setting, budget in zip(study.settings, study.budgets, strict=True):
        samples = matches.samples(study, budget)
        used += samples.values()
        base = samples["ocoa"].minimum if "ocoa" in samples else np.nan
        for algorithm in SOURCES:
            header.append(f"NoGr={budget.groups}\nNoCoy={budget.coyotes}\n{algorithm}")
            theirs, ours = [MISSING] * 7, [MISSING] * 8
            if printed := {"ocoa": setting.OCOA, "mcoa": setting.MCOA}.get(algorithm):
                gain = setting.improvement if algorithm == "mcoa" else MISSING
                theirs = [*printed, gain, _gap(float(printed[0]), reference)]
            if sample := samples.get(algorithm):
                gain = (
                    MISSING if algorithm == "ocoa" else number(improvement(base, sample.minimum), 2)
                )
                ours = [
                    *_figures(sample, study),
                    gain,
                    _gap(sample.minimum, reference),
                    sample.count,
                ]
            columns.append((theirs, ours))
    rows = [
        [name, source, *(column[side][index] for column in columns)]
        for index, name in enumerate(names)
        for side, source in enumerate((PUBLISHED, "ours"))
    ]
    rows.append(["Successes", "ours", *(ours[-1] for _, ours in columns)])
    title = (
        f"Table {study.settings_table}. {goal_title({study.objective: 1})} on {study.system} "
        f"at three settings, with NoIter={study.budgets[-1].iterations}"
    )
    notes = ["SR is Equation 38. IoMF is Equation 37, against OCOA from the same source."]
    return Table(title, header, rows, source_notes(used) + _method_notes(reference, study) + notes)


def methods_table(study: Study, matches: Matches) -> Table:
    """Tables 3 to 7."""
    reference, samples, budget = (
        matches.reference(study),
        matches.samples(study),
        Budget(*study.budget),
    )
    header = ["Method", "Source", "Minimum", "Mean", "Maximum", "Npop", "NoIter", "NoSqe"]
    header += ["SR (%)", "Successes", "Gap (%)"]
    rows = [
        [
            method.name,
            PUBLISHED,
            *method[1:],
            study.success_rate.get(method.name, MISSING),
            MISSING,
            _gap(float(method.minimum), reference),
        ]
        for method in study.methods
    ]
    for algorithm, sample in samples.items():
        *statistics, _, success_rate = _figures(sample, study)
        effort = map(str, (budget.population, budget.iterations, sample.trials.evaluations.max()))
        outcome = [success_rate, sample.count, _gap(sample.minimum, reference)]
        rows.append([algorithm, SOURCES[algorithm], *statistics, *effort, *outcome])
    notes = source_notes(samples.values()) + _method_notes(reference, study)
    notes.append("Our NoSqe counts the initial population, which Equation 40 leaves out.")
    if reference and any(float(method.minimum) < reference for method in study.methods):
        notes.append("A published minimum below that optimum may rest on other data or limits.")
    if any(method.name.endswith("*") for method in study.methods):
        notes.append("Numbers in brackets are the paper's references. * reported no solution.")
    else:
        notes.append("Numbers in brackets are the paper's references.")
    title = f"Table {study.table}. {goal_title({study.objective: 1})} on {study.system}, by method"
    if not reference:
        header, rows = header[:-1], [row[:-1] for row in rows]
    return Table(title, header, rows, notes)
