"""The methods paragraph, fit to paste into a paper. It names only what the experiment used."""

import re
from collections import Counter
from collections.abc import Iterator

from coyote_opf.algorithms.adapters.octave import code
from coyote_opf.algorithms.adapters.pymoo_class import lattice
from coyote_opf.algorithms.catalogue import ALGORITHMS
from coyote_opf.errors import listing
from coyote_opf.experiment import layout
from coyote_opf.experiment.results import Results
from coyote_opf.grid.building import UNUSED_COLUMNS
from coyote_opf.problem.objectives.catalogue import OBJECTIVES
from coyote_opf.problem.objectives.goal import goal_name
from coyote_opf.report.solutions import varying_controls
from coyote_opf.report.statistics import SIGNIFICANCE, TIE
from coyote_opf.report.table import MISSING, counted, in_words
from coyote_opf.report.units import ShownUnits

# By the kinds of `Outline.limits`: what is limited, and what has such a limit.
_LIMITS = {
    "slack power": ("active power", "slack unit"),
    "reactive power": ("reactive power", "generator bus"),
    "flow at the from end": ("apparent power", "branch"),
    "angle difference": ("angle difference", "branch"),
    "ramp": ("ramp rate", "unit"),
    "prohibited zone": ("prohibited zones", "unit"),
    "stored energy": ("stored energy", "battery"),
}
_CONTROLS = {
    "P": "active power output",
    "V": "generator voltage",
    "Qc": "shunt compensation",
    "T": "tap ratio",
    "Open": "open switch",
    "PV": "photovoltaic site",
}
_LIBRARIES = ("mealpy", "pymoo")
_PACKAGE_NAMES = {"python": "Python", "numpy": "NumPy", "scipy": "SciPy", "numba": "Numba"}
_PACKAGE_NAMES |= {"pypower": "PYPOWER", "daqp": "DAQP", "piqp": "PIQP"}
_PACKAGE_NAMES |= {"casadi": "CasADi", "clarabel": "Clarabel"}
_PACKAGE_NAMES |= {"octave": "GNU Octave", "matlab": "MATLAB"}


def methods(results: Results) -> str:
    parts = _problem, _limits, _algorithms, _trials, _checks, _software
    return " ".join(sentence for part in parts for sentence in part(results))


def _records(results: Results) -> list[layout.AlgorithmRecord]:
    return [results.entrants[label] for label in results.labels or results.entrants]


def _problem(results: Results) -> Iterator[str]:
    config, system = results.config, results.manifest.system
    yield (
        f"The system is {config.system} (fingerprint {system.fingerprint[:12]}), with "
        f"{counted(system.buses, 'bus')} and {counted(len(varying_controls(results)), 'control')}."
    )
    yield from _controls(results)
    titles = [
        ShownUnits.of(results).title({name: 1}) for name in config.objectives or config.objective
    ]
    titles = [title if ":" in title else title[0].lower() + title[1:] for title in titles]
    if config.objectives:
        yield f"The objectives are {in_words(titles)}, and fronts are compared by hypervolume."
    elif goal_name(config.objective) in OBJECTIVES:
        yield f"The objective is the {titles[0]}."
    else:
        yield f"The objective is {goal_name(config.objective)}."
    if results.feeder and any(best.state.open_switches for best in results.feeder.best.values()):
        yield "The switches always form a radial network that feeds every bus."
    yield from (text for text in system.assumptions if not text.startswith(UNUSED_COLUMNS))


def _controls(results: Results) -> Iterator[str]:
    """Each kind with its count, and the range of each size."""
    kinds = Counter[tuple[str, str]]()
    for name, (lower, upper, unit) in varying_controls(results).items():
        name, _, period = name.partition("@")
        if period not in ("", "1"):
            continue
        letters, each = re.split(r"\d", name)[0], " in each period" * bool(period)
        device, size = ("battery", "output") if letters == "BATTERY" else (letters, "size")
        if letters in _CONTROLS:
            kinds[_CONTROLS[letters], each] += 1
        elif unit in ("bus", "branch"):
            kinds[f"{device} site", each] += 1
        elif name.endswith("_pf"):
            kinds[f"{device} power factor", each] += 1
        else:
            span = f" of {lower} to {upper} {unit}".rstrip() * (lower != MISSING)
            kinds[f"{device} {size}", span + each] += 1
    if kinds:
        parts = [counted(count, noun) + detail for (noun, detail), count in kinds.items()]
        yield f"The algorithms choose {in_words(parts)}."


def _limits(results: Results) -> Iterator[str]:
    config, system = results.config, results.manifest.system
    counts = results.outline.limits if results.outline else {}
    limits = [*_voltage_limits(results)] + [
        f"the {quantity} of {counted(counts[kind], element)}"
        for kind, (quantity, element) in _LIMITS.items()
        if kind in counts
    ]
    if not results.outline:  # a folder of an earlier release does not say which they are
        limits.append("every other quantity that the system limits")
    if limits:
        yield f"Limits apply to {in_words(limits)}."
    if config.constraints:
        yield f"The study adds {counted(len(config.constraints), 'constraint')} of its own:"
        yield f"{in_words(config.constraints)}."
    if system.periods:
        yield f"Every limit must hold in each of {system.periods:,} periods."
    if system.outages:
        yield (
            "With the same controls, every limit must also hold after the loss of any one of the "
            f"branches {listing(system.outages, 50)}. The objective is that of the intact grid."
        )
    yield (
        f"A solution is feasible if it violates no limit by more than {config.tolerance:g} p.u. "
        f"Where an algorithm uses a penalty, its factor is {config.penalty:g}."
    )
    if held := [r.label for r in _records(results) if r.reactive_limits == "enforce"]:
        yield f"Generators are held at their reactive limits for {in_words(held)}."


def _voltage_limits(results: Results) -> Iterator[str]:
    if not (results.folder / layout.BEST_STATE).exists():
        yield "the bus voltages"
        return
    buses = results.best_state.query("kind == 'voltage' and lower < upper")
    if ranges := [
        f"{lower:g} to {upper:g} p.u. at {counted(count, 'bus')}"
        for (lower, upper), count in buses.groupby(["lower", "upper"]).size().items()
    ]:
        yield f"the voltages ({listing(ranges, 4)})"


def _algorithms(results: Results) -> Iterator[str]:
    for record in _records(results):
        yield f"{record.label} is {_method(record)}{_population(results, record)}."
        if settings := [f"{key} = {value}" for key, value in _own_options(record).items()]:
            yield f"Its options are {in_words(settings)}."
        ways = [f"called as {record.call}"] * bool(record.call)
        ways += ["run in the unit box, with every control scaled to [0, 1]"] * bool(record.box)
        if ways:
            yield f"{record.label} was {' and '.join(ways)}."


def _method(record: layout.AlgorithmRecord) -> str:
    if record.name in ALGORITHMS:
        return ALGORITHMS[record.name].citation
    if _is_matlab_code(record):
        return f"the MATLAB code {record.name}"
    if library := _library(record):
        return f"the class {record.name.rpartition(':')[2]} of {library} ({record.name})"
    return f"the Python code {record.name}"


def _is_matlab_code(record: layout.AlgorithmRecord) -> bool:
    return record.name.lower().endswith(".m")


def _library(record: layout.AlgorithmRecord) -> str | None:
    if record.name in ALGORITHMS:
        return ALGORITHMS[record.name].package
    return next((name for name in _LIBRARIES if record.name.startswith(f"{name}.")), None)


def _population(results: Results, record: layout.AlgorithmRecord) -> str:
    algorithm = ALGORITHMS.get(record.name)
    if record.call and not code.uses(record.call, "N"):
        return ""  # one is recorded all the same, as it decides when the code starts again
    if record.name == "nsga3":
        count = lattice(len(results.objectives), record.population)[1]
        return f", with {count:,} reference directions and a population of that size"
    if results.objectives and record.name.startswith("pymoo."):  # it may have directions too
        return f", with a population of at most {record.population:,}" if record.population else ""
    if record.population:
        return f", with a population of {record.population:,}"
    if algorithm and algorithm.default_population:
        variables = len(results.manifest.system.controls)
        first, last = algorithm.default_population(record.budget.evaluations, variables)
        size = f"of {first:,}" if first == last else f"that shrinks from {first:,} to {last:,}"
        return f", with a population {size}"
    if library := _library(record):
        return f", with the default population of {library}" * ("pop_size" not in record.options)
    return f", with {counted(record.NoGr, 'group')} of {record.NoCoy} coyotes" * bool(algorithm)


def _own_options(record: layout.AlgorithmRecord) -> dict[str, object]:
    defaults = ALGORITHMS[record.name].options if record.name in ALGORITHMS else {}
    return {k: v for k, v in record.options.items() if k not in defaults or v != defaults[k]}


def _trials(results: Results) -> Iterator[str]:
    plans: dict[str, list[str]] = {}
    scenarios = results.manifest.system.scenarios
    for record in _records(results):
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
    config, records = results.config, _records(results)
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
        **dict.fromkeys(("octave", "matlab"), any(map(_is_matlab_code, records))),
        **{name: name in map(_library, records) for name in _LIBRARIES},
    }
    used = [
        f"{_PACKAGE_NAMES.get(name, name)} {version.replace(', ', ' then ')}"
        for name, version in results.manifest.versions.items()
        if is_used.get(name, True)
    ]
    yield f"The software is {in_words(used)}."
