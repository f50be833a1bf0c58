"""The claims of the abstract and the conclusions, each as cases that our results decide."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coyote_opf.report.paper.matching import Matches, Sample, improvement
from coyote_opf.report.paper.published import Study, paper
from coyote_opf.report.paper.tables import decimals
from coyote_opf.report.progress import Progress
from coyote_opf.report.statistics import success_interval
from coyote_opf.report.table import MISSING, number

_CLOSE_PERCENT = 0.1
_SHARE_OF_CLAIM = 0.8  # a claimed size counts as reached from this share of it


class Case(NamedTuple):
    name: str
    holds: bool | None  # None without the results that it needs
    evidence: str = "no results"


@dataclass(frozen=True)
class Trialled:
    """Our results, with one algorithm in the part of MCOA."""

    matches: Matches
    algorithm: str
    progress: Callable[[Sample], Progress | None]

    def sample(self, study: Study) -> Sample | None:
        return self.matches.sample(study, self.algorithm)


Judgement = tuple[bool, str] | None


def _main_studies() -> dict[str, Study]:
    return {name: study for name, study in paper().problems.items() if study.table}


def _alone(run: Trialled, judge: Callable[[str, Study, Sample], Judgement]) -> Iterator[Case]:
    for name, study in _main_studies().items():
        sample = run.sample(study)
        yield Case(name, *(sample and judge(name, study, sample)) or (None,))


def _against_ocoa(
    run: Trialled, judge: Callable[[Study, Sample, Sample], Judgement]
) -> Iterator[Case]:
    def paired(_: str, study: Study, sample: Sample) -> Judgement:
        ocoa = run.matches.sample(study, "ocoa")
        return judge(study, sample, ocoa) if ocoa else None

    return _alone(run, paired)


def _shown(value: float, places: int) -> str:
    return "none" if (text := number(value, places)) == MISSING else text


def _lower(value: float, other: float, places: int) -> Judgement:
    """Having a value beats having none."""
    holds = value < other or (np.isnan(other) and not np.isnan(value))
    return bool(holds), f"{_shown(value, places)} against {_shown(other, places)}"


def _reaches(measured: float, claimed: str) -> Judgement:
    shown = "none" if np.isnan(measured) else f"{measured:.3g}%"
    return bool(measured >= _SHARE_OF_CLAIM * float(claimed)), f"{shown}; published {claimed}%"


def best_values(run: Trialled) -> Iterator[Case]:
    def judge(_: str, study: Study, sample: Sample) -> Judgement:
        printed = study.methods[-1].minimum
        close = improvement(float(printed), sample.minimum) >= -_CLOSE_PERCENT
        return bool(close), f"{_shown(sample.minimum, decimals(study))}; published {printed}"

    return _alone(run, judge)


def success_rates(run: Trialled) -> Iterator[Case]:
    def judge(_: str, study: Study, sample: Sample) -> Judgement:
        printed = study.success_rate["MCOA"]
        highest = success_interval(len(sample.successes), len(sample.trials))[1]
        evidence = f"{sample.success_rate:.1f}% ({sample.count}); published {printed}%"
        return bool(highest >= float(printed)), evidence

    return _alone(run, judge)


def higher_success_rate(run: Trialled) -> Iterator[Case]:
    def judge(_: Study, sample: Sample, ocoa: Sample) -> Judgement:
        ours, theirs = sample.success_rate, ocoa.success_rate
        return ours > theirs, f"{ours:.1f}% against {theirs:.1f}%"

    return _against_ocoa(run, judge)


def better_best(run: Trialled) -> Iterator[Case]:
    return _against_ocoa(run, lambda study, a, b: _lower(a.minimum, b.minimum, decimals(study)))


def more_stable(run: Trialled) -> Iterator[Case]:
    return _against_ocoa(run, lambda _, a, b: _lower(a.objectives.std(), b.objectives.std(), 3))


def faster(run: Trialled) -> Iterator[Case]:
    def judge(study: Study, sample: Sample, ocoa: Sample) -> Judgement:
        ours, theirs = run.progress(sample), run.progress(ocoa)
        if not (ours and theirs):
            return None
        halfway = ours.fitness[: len(sample.trials), len(ours.evaluations) // 2]
        final = theirs.fitness[: len(ocoa.trials), -1]
        return _lower(float(np.median(halfway)), float(np.median(final)), decimals(study))

    return _against_ocoa(run, judge)


def fewer_steps(run: Trialled) -> Iterator[Case]:
    return _against_ocoa(
        run, lambda _, a, b: _lower(a.trials.evaluations.mean(), b.trials.evaluations.mean(), 0)
    )


def size_of_improvement(run: Trialled) -> Iterator[Case]:
    for objective, claimed in paper().claims["best_improvement"].items():
        pairs = [
            (
                run.matches.sample(study, "ocoa", budget),
                run.matches.sample(study, run.algorithm, budget),
            )
            for study in _main_studies().values()
            for budget in study.budgets
            if study.objective == objective
        ]
        gains = [improvement(ocoa.minimum, ours.minimum) for ocoa, ours in pairs if ocoa and ours]
        yield Case(objective, *(gains and _reaches(np.fmax.reduce(gains), claimed)) or (None,))


def beats_other_methods(run: Trialled) -> Iterator[Case]:
    def judge(_: str, study: Study, sample: Sample) -> Judgement:
        beaten = sum(sample.minimum < float(method.minimum) for method in study.others)
        return beaten == len(
            study.others
        ), f"below {beaten} of {len(study.others)} published minima"

    return _alone(run, judge)


def improvement_on_others(run: Trialled) -> Iterator[Case]:
    def judge(name: str, study: Study, sample: Sample) -> Judgement:
        worst = max(float(method.minimum) for method in study.others)
        return _reaches(
            improvement(worst, sample.minimum), paper().claims["improvement_on_others"][name]
        )

    return _alone(run, judge)


def fewer_evaluations(run: Trialled) -> Iterator[Case]:
    def judge(_: str, study: Study, sample: Sample) -> Judgement:
        used = sample.trials.evaluations.max() - study.budgets[-1].population  # as Equation 40
        stated = [method for method in study.others if method.evaluations != MISSING]
        fewer = sum(int(method.evaluations.lstrip("≈")) < used for method in stated)
        return not fewer, f"{used}; {fewer} of {len(stated)} published counts are lower"

    return _alone(run, judge)


def photovoltaic_saving(run: Trialled) -> Iterator[Case]:
    for printed_name, algorithm in (("OCOA", "ocoa"), ("MCOA", run.algorithm)):
        for objective, claimed in paper().claims["photovoltaic_saving"][printed_name].items():
            plain, sited = (
                run.matches.sample(paper().problems[f"{system}_{objective}"], algorithm)
                for system in ("ieee30", "ieee30_pv")
            )
            judgement = (
                plain and sited and _reaches(improvement(plain.minimum, sited.minimum), claimed)
            )
            yield Case(f"{printed_name}, {objective}", *judgement or (None,))


def photovoltaic_improvement(run: Trialled) -> Iterator[Case]:
    for objective, claimed in paper().claims["photovoltaic_improvement"].items():
        study = paper().problems[f"ieee30_pv_{objective}"]
        ocoa, ours = run.matches.sample(study, "ocoa"), run.sample(study)
        judgement = ocoa and ours and _reaches(improvement(ocoa.minimum, ours.minimum), claimed)
        yield Case(objective, *judgement or (None,))


class Claim(NamedTuple):
    statement: str
    test: str
    cases: Callable[[Trialled], Iterator[Case]]


_SIZE = f"is at least {_SHARE_OF_CLAIM:.0%} of the published figure."
CLAIMS = (
    Claim(
        "MCOA finds the best values of Tables 3 to 7",
        f"Our minimum is at most {_CLOSE_PERCENT}% above the published one.",
        best_values,
    ),
    Claim(
        "MCOA succeeds at the published rates",
        "Our 95% interval reaches the published rate.",
        success_rates,
    ),
    Claim("MCOA succeeds more often than OCOA", "Its success rate is higher.", higher_success_rate),
    Claim("MCOA finds better solutions than OCOA", "Its minimum is lower.", better_best),
    Claim(
        "MCOA improves on OCOA by as much as published",
        f"The largest IoMF of any setting {_SIZE}",
        size_of_improvement,
    ),
    Claim("MCOA is more stable than OCOA", "Its standard deviation is lower.", more_stable),
    Claim(
        "MCOA converges faster than OCOA",
        "Its median fitness at half of the budget is below OCOA's at the end.",
        faster,
    ),
    Claim(
        "MCOA takes fewer computation steps than OCOA",
        "It uses fewer power flows. Other steps are not counted.",
        fewer_steps,
    ),
    Claim(
        "MCOA finds better solutions than the other methods",
        "Its minimum is below all of theirs.",
        beats_other_methods,
    ),
    Claim(
        "MCOA improves on other methods by as much as published",
        f"Its gain on the worst of them {_SIZE}",
        improvement_on_others,
    ),
    Claim(
        "MCOA uses no more evaluations than the other methods",
        "No published NoSqe is below its own.",
        fewer_evaluations,
    ),
    Claim(
        "A PV plant lowers cost and loss by as much as published",
        f"The fall of the minimum {_SIZE}",
        photovoltaic_saving,
    ),
    Claim(
        "With PV, MCOA improves on OCOA by as much as published",
        f"IoMF {_SIZE}",
        photovoltaic_improvement,
    ),
)


def verdict(cases: list[Case]) -> str:
    tested = [case.holds for case in cases if case.holds is not None]
    if not tested:
        return "not tested"
    word = "holds" if all(tested) else "partly holds" if any(tested) else "does not hold"
    untested = f", {len(cases) - len(tested)} not tested" * (len(tested) < len(cases))
    return f"{word} ({sum(tested)} of {len(tested)}{untested})"
