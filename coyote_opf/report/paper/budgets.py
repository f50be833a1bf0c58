"""The budget that each reading needs to reach each published best."""

from collections.abc import Callable

from coyote_opf.problem.programming.bound.claims import Claim
from coyote_opf.report.paper.matching import TENFOLD, Matches, Sample, tenfold
from coyote_opf.report.paper.published import paper
from coyote_opf.report.paper.tables import READINGS_NOTE, decimals
from coyote_opf.report.progress import Progress
from coyote_opf.report.table import MISSING, Table, number


def budget_table(matches: Matches, progress: Callable[[Sample], Progress | None]) -> Table | None:
    rows = []
    for name, study in paper().problems.items():
        for algorithm, sample in (
            matches.samples(study, tenfold(study)).items() if study.table else ()
        ):
            if not (curves := progress(sample)):
                continue
            printed = study.method("MCOA").minimum
            shares = curves.reached(Claim.read(printed).highest)
            multiples = curves.evaluations / study.budgets[-1].evaluations
            needed = [multiples[enough][:1] for enough in (shares > 0, shares >= 50)]
            trials = len(curves.fitness)
            rows.append(
                [
                    name,
                    printed,
                    algorithm,
                    *(number(multiple[0], 1) if len(multiple) else MISSING for multiple in needed),
                    f"{round(shares[-1] * trials / 100)} of {trials}",
                    number(sample.minimum, decimals(study)),
                ]
            )
    header = [
        "Problem",
        "Published\nbest",
        "Reading\n(ours)",
        "First trial\nreaches it at",
        "Half\nreach it at",
    ]
    header += [f"Reach it\nby {TENFOLD} times", f"Best at\n{TENFOLD} times"]
    notes = [
        f"Each budget is a multiple of the paper's budget. A dash means that {TENFOLD} times "
        "the paper's budget was not enough.",
        READINGS_NOTE,
        "This table shows what can reach the published figures, not what the authors did.",
    ]
    return (
        Table("The budget needed to reach each published best", header, rows, notes)
        if rows
        else None
    )
