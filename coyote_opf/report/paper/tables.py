"""Tables 1 to 7."""

from collections.abc import Iterable

from coyote_opf.algorithms.budget import Budget
from coyote_opf.problem.objectives.goal import goal_title
from coyote_opf.problem.programming.bound.claims import Claim, rounded_down
from coyote_opf.report.paper.matching import (
    SOURCES,
    Matches,
    Sample,
    baseline_of,
    improvement,
)
from coyote_opf.report.paper.published import Study, paper
from coyote_opf.report.table import MISSING, Table, number

PUBLISHED = "published"
_STATISTICS = ("Min. fitness", "Mean fitness", "Max. fitness", "Std. deviation", "SR (%)")
READINGS_NOTE = (
    "mcoa and ocoa follow the printed equations. The others are ours and not in the paper: "
    "mcoa-signed draws its weights from [-1, 1], -q holds generators at their reactive limits, "
    "and mcoa-sqp is our own method."
)
_SUCCESS_RATE_NOTE = "SR is the success rate: the share of feasible trials (Equation 38)."
_BELOW_BOUND = " (below the bound)"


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
        READINGS_NOTE,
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


def _marked(printed: str, bound: float | None) -> str:
    return printed + _BELOW_BOUND * (
        bound is not None and printed != MISSING and Claim.read(printed).highest < bound
    )


def _bound_notes(bound: float | None, rows: list[list[str]]) -> list[str]:
    if bound is None:
        return []
    note = f"On our data and limits, no feasible point is below {rounded_down(bound)}, by proof."
    if any(_BELOW_BOUND in cell for row in rows for cell in row):
        note += " A published figure below that bound may rest on other data or limits."
    return [note]


def _method_notes(reference: float | None, study: Study) -> list[str]:
    notes = [
        f"Statistics are over {paper().successes} successful trials, or over the n that succeeded."
    ]
    if reference:
        optimum = number(reference, decimals(study) + 1)
        notes.append(f"The gap is how far the minimum is above {optimum}, IPOPT's local optimum.")
    return notes


def settings_table(study: Study, matches: Matches) -> Table:
    """Tables 1 and 2."""
    reference, bound, rows = matches.reference(study), matches.bound(study), []
    used: list[Sample] = []
    for setting, budget in zip(study.settings, study.budgets, strict=True):
        samples, shape = matches.samples(study, budget), f"{budget.groups}×{budget.coyotes}"
        used += samples.values()
        for name, printed, gain in (
            ("OCOA", setting.OCOA, MISSING),
            ("MCOA", setting.MCOA, setting.improvement),
        ):
            figures = [*(_marked(figure, bound) for figure in printed[:3]), *printed[3:]]
            rows.append(
                [
                    shape,
                    name,
                    PUBLISHED,
                    *figures,
                    MISSING,
                    gain,
                    _gap(float(printed[0]), reference),
                ]
            )
        for name, sample in samples.items():
            base = samples.get(baseline_of(name), sample)
            gain = (
                MISSING if base is sample else number(improvement(base.minimum, sample.minimum), 2)
            )
            outcome = [sample.count, gain, _gap(sample.minimum, reference)]
            rows.append([shape, name, SOURCES[name], *_figures(sample, study), *outcome])
    header = ["NoGr×NoCoy", "Method", "Source", *_STATISTICS, "Successes", "IoMF (%)", "Gap (%)"]
    title = (
        f"Table {study.settings_table}. {goal_title({study.objective: 1})} on {study.system} "
        f"at three settings, with NoIter={study.budgets[-1].iterations}"
    )
    notes = [
        "NoGr is the number of groups, NoCoy of coyotes in a group, and NoIter of iterations.",
        _SUCCESS_RATE_NOTE,
        "IoMF is the improvement of the minimum fitness (Equation 37). It is measured against "
        "OCOA of the same source and limits.",
    ]
    notes += _bound_notes(bound, rows)
    return Table(title, header, rows, source_notes(used) + _method_notes(reference, study) + notes)


def methods_table(study: Study, matches: Matches) -> Table:
    """Tables 3 to 7."""
    reference, samples, budget = (
        matches.reference(study),
        matches.samples(study),
        Budget(*study.budget),
    )
    bound = matches.bound(study)
    header = ["Method", "Source", "Minimum", "Mean", "Maximum", "Npop", "NoIter", "NoSqe"]
    header += ["SR (%)", "Successes", "Gap (%)"]
    rows = [
        [
            method.name,
            PUBLISHED,
            *(_marked(figure, bound) for figure in method[1:4]),
            *method[4:],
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
    notes += [
        "Npop is the size of the population, NoIter the number of iterations, and NoSqe the number "
        "of evaluations in a trial. Our NoSqe counts the initial population, which Equation 40 "
        "leaves out.",
        _SUCCESS_RATE_NOTE,
    ]
    notes += _bound_notes(bound, rows)
    if bound is None and reference and any(float(m.minimum) < reference for m in study.methods):
        notes.append("A published minimum below that optimum may rest on other data or limits.")
    if any(method.name.endswith("*") for method in study.methods):
        notes.append("Numbers in brackets are the paper's references. * reported no solution.")
    else:
        notes.append("Numbers in brackets are the paper's references.")
    title = f"Table {study.table}. {goal_title({study.objective: 1})} on {study.system}, by method"
    if not reference:
        header, rows = header[:-1], [row[:-1] for row in rows]
    return Table(title, header, rows, notes)
