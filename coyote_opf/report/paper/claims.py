"""The claims of the abstract and the conclusions, each as cases that our results decide."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coyote_opf.algorithms.budget import Budget
from coyote_opf.report.paper.matching import Matches, Sample, baseline_of, improvement
from coyote_opf.report.paper.published import Study, paper
from coyote_opf.report.paper.tables import decimals
from coyote_opf.report.progress import Progress
from coyote_opf.report.statistics import success_interval
from coyote_opf.report.table import MISSING, number

_CLOSE_PERCENT = 0.1
_SHARE_OF_CLAIM = 0.8  # a claimed size counts as reached from this share of it


class Finding(NamedTuple):
    holds: bool | None
    evidence: str


Cases = dict[str, Finding]
UNTESTED = Finding(None, "too few trials")


@dataclass(frozen=True)
class Evidence:
    """Our results, with one algorithm in the part of MCOA."""

    matches: Matches
    algorithm: str
    progress: Callable[[Sample], Progress | None]

    @property
    def baseline(self) -> str:
        return baseline_of(self.algorithm)

    def sample(
        self, study: Study, algorithm: str = "", budget: Budget | None = None
    ) -> Sample | None:
        """None with fewer trials than the paper ran, as a small sample passes or fails by luck."""
        found = self.matches.sample(study, algorithm or self.algorithm, budget)
        return found if found and len(found.trials) >= paper().successes else None


def _main_studies() -> dict[str, Study]:
    return {name: study for name, study in paper().problems.items() if study.table}


def _alone(ours: Evidence, judge: Callable[[Study, Sample], Finding]) -> Cases:
    return {
        name: judge(study, sample) if (sample := ours.sample(study)) else UNTESTED
        for name, study in _main_studies().items()
    }


def _against_ocoa(ours: Evidence, judge: Callable[[Study, Sample, Sample], Finding]) -> Cases:
    def paired(study: Study, sample: Sample) -> Finding:
        ocoa = ours.sample(study, ours.baseline)
        return judge(study, sample, ocoa) if ocoa else UNTESTED

    return _alone(ours, paired)


def _shown(value: float, places: int) -> str:
    return "none" if (text := number(value, places)) == MISSING else text


def _lower(value: float, other: float, places: int) -> Finding:
    """Having a value beats having none."""
    holds = value < other or (np.isnan(other) and not np.isnan(value))
    return Finding(bool(holds), f"{_shown(value, places)} against {_shown(other, places)}")


def _reaches(measured: float, claimed: float) -> Finding:
    shown = "none" if np.isnan(measured) else f"{measured:.3g}%"
    return Finding(bool(measured >= _SHARE_OF_CLAIM * claimed), f"{shown}; published {claimed:g}%")


def _gain(base: Sample | None, new: Sample | None, claimed: float) -> Finding:
    return _reaches(improvement(base.minimum, new.minimum), claimed) if base and new else UNTESTED


def best_values(ours: Evidence) -> Cases:
    def judge(study: Study, sample: Sample) -> Finding:
        printed = study.method("MCOA").minimum
        close = improvement(float(printed), sample.minimum) >= -_CLOSE_PERCENT
        return Finding(close, f"{_shown(sample.minimum, decimals(study))}; published {printed}")

    return _alone(ours, judge)


def success_rates(ours: Evidence) -> Cases:
    def judge(study: Study, sample: Sample) -> Finding:
        printed = study.success_rate["MCOA"]
        highest = success_interval(len(sample.successes), len(sample.trials))[1]
        evidence = f"{sample.success_rate:.1f}% ({sample.count}); published {printed}%"
        return Finding(bool(highest >= float(printed)), evidence)

    return _alone(ours, judge)


def higher_success_rate(ours: Evidence) -> Cases:
    def judge(_: Study, sample: Sample, ocoa: Sample) -> Finding:
        rate, other = sample.success_rate, ocoa.success_rate
        return Finding(rate > other, f"{rate:.1f}% against {other:.1f}%")

    return _against_ocoa(ours, judge)


def better_best(ours: Evidence) -> Cases:
    return _against_ocoa(ours, lambda study, a, b: _lower(a.minimum, b.minimum, decimals(study)))


def more_stable(ours: Evidence) -> Cases:
    def judge(_: Study, sample: Sample, ocoa: Sample) -> Finding:
        if min(len(sample.successes), len(ocoa.successes)) < 2:
            return Finding(None, "too few successes")
        return _lower(sample.objectives.std(), ocoa.objectives.std(), 3)

    return _against_ocoa(ours, judge)


def faster(ours: Evidence) -> Cases:
    def judge(study: Study, sample: Sample, ocoa: Sample) -> Finding:
        curves, others = ours.progress(sample), ours.progress(ocoa)
        if not (curves and others):
            return Finding(None, "no convergence files")
        halfway = curves.fitness[: len(sample.trials), len(curves.evaluations) // 2]
        final = others.fitness[: len(ocoa.trials), -1]
        return _lower(float(np.median(halfway)), float(np.median(final)), decimals(study))

    return _against_ocoa(ours, judge)


def fewer_steps(ours: Evidence) -> Cases:
    def judge(_: Study, sample: Sample, ocoa: Sample) -> Finding:
        return _lower(sample.trials.evaluations.mean(), ocoa.trials.evaluations.mean(), 0)

    return _against_ocoa(ours, judge)


def size_of_improvement(ours: Evidence) -> Cases:
    cases = {}
    for objective, claimed in paper().best_improvement.items():
        gains = [
            improvement(ocoa.minimum, sample.minimum)
            for study in _main_studies().values()
            for budget in study.budgets
            if study.objective == objective
            and (ocoa := ours.sample(study, ours.baseline, budget))
            and (sample := ours.sample(study, budget=budget))
        ]
        cases[objective] = _reaches(np.fmax.reduce(gains), claimed) if gains else UNTESTED
    return cases


def beats_other_methods(ours: Evidence) -> Cases:
    def judge(study: Study, sample: Sample) -> Finding:
        beaten = sum(sample.minimum < float(method.minimum) for method in study.others)
        evidence = f"below {beaten} of {len(study.others)} published minima"
        return Finding(beaten == len(study.others), evidence)

    return _alone(ours, judge)


def improvement_on_others(ours: Evidence) -> Cases:
    def judge(study: Study, sample: Sample) -> Finding:
        [(name, claimed)] = study.improvement_on.items()
        return _reaches(improvement(float(study.method(name).minimum), sample.minimum), claimed)

    return _alone(ours, judge)


def fewer_evaluations(ours: Evidence) -> Cases:
    def judge(study: Study, sample: Sample) -> Finding:
        used = sample.trials.evaluations.max() - study.budgets[-1].population  # as Equation 40
        stated = [method for method in study.others if method.evaluations != MISSING]
        fewer = sum(int(method.evaluations.lstrip("≈")) < used for method in stated)
        return Finding(not fewer, f"{used}; {fewer} of {len(stated)} published counts are lower")

    return _alone(ours, judge)


def photovoltaic_saving(ours: Evidence) -> Cases:
    studies = paper().problems
    return {
        f"{printed_name}, {objective}": _gain(
            ours.sample(studies[f"ieee30_{objective}"], algorithm),
            ours.sample(studies[f"ieee30_pv_{objective}"], algorithm),
            claimed,
        )
        for printed_name, algorithm in (("OCOA", ours.baseline), ("MCOA", ours.algorithm))
        for objective, claimed in paper().photovoltaic_saving[printed_name].items()
    }


def photovoltaic_improvement(ours: Evidence) -> Cases:
    cases = {}
    for objective, claimed in paper().photovoltaic_improvement.items():
        study = paper().problems[f"ieee30_pv_{objective}"]
        cases[objective] = _gain(ours.sample(study, ours.baseline), ours.sample(study), claimed)
    return cases


class PublishedClaim(NamedTuple):
    statement: str
    condition: str  # under which it holds in one case
    cases: Callable[[Evidence], Cases]


_SIZE = f"is at least {_SHARE_OF_CLAIM:.0%} of the published figure"
CLAIMS = (
    PublishedClaim(
        "MCOA finds the best values of Tables 3 to 7",
        f"our minimum is at most {_CLOSE_PERCENT}% above the published minimum",
        best_values,
    ),
    PublishedClaim(
        "MCOA succeeds at the published rates",
        "the 95% confidence interval of our success rate reaches the published rate",
        success_rates,
    ),
    PublishedClaim(
        "MCOA succeeds more often than OCOA", "MCOA's success rate is higher", higher_success_rate
    ),
    PublishedClaim("MCOA finds better solutions than OCOA", "MCOA's minimum is lower", better_best),
    PublishedClaim(
        "MCOA improves on OCOA by as much as published",
        f"the improvement of the minimum, at the setting where it is largest, {_SIZE}",
        size_of_improvement,
    ),
    PublishedClaim(
        "MCOA is more stable than OCOA", "MCOA's standard deviation is lower", more_stable
    ),
    PublishedClaim(
        "MCOA converges faster than OCOA",
        "MCOA's median fitness at half of the budget is below OCOA's at the end",
        faster,
    ),
    PublishedClaim(
        "MCOA takes fewer computation steps than OCOA",
        "MCOA uses fewer power flows. Other steps are not counted",
        fewer_steps,
    ),
    PublishedClaim(
        "MCOA finds better solutions than the other methods",
        "MCOA's minimum is below the published minimum of every other method",
        beats_other_methods,
    ),
    PublishedClaim(
        "MCOA improves on other methods by as much as published",
        f"MCOA's gain on the method that the paper compares it with {_SIZE}",
        improvement_on_others,
    ),
    PublishedClaim(
        "MCOA uses no more evaluations than the other methods",
        "no other method is published with fewer evaluations than MCOA",
        fewer_evaluations,
    ),
    PublishedClaim(
        "A PV plant lowers cost and loss by as much as published",
        f"the fall of the minimum {_SIZE}",
        photovoltaic_saving,
    ),
    PublishedClaim(
        "With PV, MCOA improves on OCOA by as much as published",
        f"the improvement of the minimum {_SIZE}",
        photovoltaic_improvement,
    ),
)


def verdict(cases: Cases) -> str:
    tested = [case.holds for case in cases.values() if case.holds is not None]
    if not tested:
        return "not tested"
    word = "holds" if all(tested) else "partly holds" if any(tested) else "does not hold"
    untested = f", {len(cases) - len(tested)} not tested" * (len(tested) < len(cases))
    return f"{word} ({sum(tested)} of {len(tested)}{untested})"
