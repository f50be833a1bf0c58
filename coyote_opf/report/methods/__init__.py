"""The methods paragraph, fit to paste into a paper. It names only what the experiment used."""

from collections.abc import Iterator

from coyote_opf.experiment import layout
from coyote_opf.experiment.results import Results
from coyote_opf.report.methods.algorithms import (
    LIBRARIES,
    describe_algorithms,
    is_matlab_code,
    library_of,
    records_of,
)
from coyote_opf.report.methods.problem import describe_problem
from coyote_opf.report.statistics import SIGNIFICANCE, TIE
from coyote_opf.report.table import counted, in_words

_PACKAGE_NAMES = {"python": "Python", "numpy": "NumPy", "scipy": "SciPy", "numba": "Numba"}
_PACKAGE_NAMES |= {"pypower": "PYPOWER", "daqp": "DAQP", "piqp": "PIQP"}
_PACKAGE_NAMES |= {"casadi": "CasADi", "clarabel": "Clarabel"}
_PACKAGE_NAMES |= {"octave": "GNU Octave", "matlab": "MATLAB"}


def methods(results: Results) -> str:
    parts = describe_problem, describe_algorithms, _trials, _checks, _software
    text = " ".join(sentence for part in parts for sentence in part(results))
    return text.replace("p.u..", "p.u.")


def _trials(results: Results) -> Iterator[str]:
    plans: dict[str, list[str]] = {}
    scenarios = results.manifest.system.scenarios
    for record in records_of(results):
        count = record.budget.evaluations
        budget = f"{count * scenarios:,} power flows"
        budget = f"{count:,} evaluations, which are {budget}" if scenarios > 1 else budget
        trials = counted(len(results.trials_of(record.label)), "independent trial")
        plan = f"ran {trials}. A trial could use {budget}."
        if record.max_trials:
            plan += (
                f" Trials were to go on until {record.trials:,} were feasible, or "
                f"{record.max_trials:,} had run."
            )
        plans.setdefault(plan, []).append(record.label)
    for plan, labels in plans.items():
        is_every = len(plans) == 1 and len(labels) > 1
        yield f"{'Each algorithm' if is_every else in_words(labels)} {plan}"
    yield f"The seed is {results.config.seed}."


def _checks(results: Results) -> Iterator[str]:
    yield "The result of every trial was checked with PYPOWER's runpf."
    if results.reference is not None:
        yield "The reference values are local optima found by IPOPT."
    if results.bound is not None:
        yield "The lower bound comes from a convex relaxation."
    if len(results.labels) > 1:
        holm = ", with Holm's correction" * (len(results.labels) > 2)
        yield (
            "Algorithms were compared by the two-sided Wilcoxon rank-sum test at the "
            f"{SIGNIFICANCE:.0%} level{holm}. Results within {TIE:.4%} of each other count as ties."
        )
        if not results.trials.feasible.all():
            yield "Infeasible trials rank last, by their violation."


def _software(results: Results) -> Iterator[str]:
    config, records = results.config, records_of(results)
    # mcoa-sqp's subproblem is sparse where controls take a value in each period.
    is_sparse = any("@2" in name for name in results.manifest.system.controls)
    has_pilot = bool(config.objectives) and not (config.ideal and config.worst)  # for the scale
    has_sqp = has_pilot or any(record.name == "mcoa-sqp" for record in records)
    has_bound = (results.folder / layout.BOUND).exists()
    is_used = {
        "numba": config.solver == "batched",
        "daqp": has_sqp and not is_sparse,
        "piqp": has_sqp and is_sparse,
        "moocore": bool(config.objectives),
        "casadi": config.reference or has_bound,
        "clarabel": has_bound,
        **dict.fromkeys(("octave", "matlab"), any(map(is_matlab_code, records))),
        **{name: name in map(library_of, records) for name in LIBRARIES},
    }
    used = [
        f"{_PACKAGE_NAMES.get(name, name)} {version.replace(', ', ' then ')}"
        for name, version in results.manifest.versions.items()
        if is_used.get(name, True)
    ]
    yield f"The software is {in_words(used)}."
