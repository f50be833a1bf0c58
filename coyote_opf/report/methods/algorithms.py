"""What the methods say of each algorithm: what it is, its population, and how it was called."""

from collections.abc import Iterator

from coyote_opf.algorithms.adapters.octave import code
from coyote_opf.algorithms.adapters.pymoo_class import NO_CONSTRAINTS, lattice
from coyote_opf.algorithms.catalogue import ALGORITHMS
from coyote_opf.experiment import layout
from coyote_opf.experiment.results import Results
from coyote_opf.report.methods.problem import in_digits
from coyote_opf.report.table import counted, in_words
from coyote_opf.report.units import ShownUnits

LIBRARIES = ("mealpy", "pymoo")


def records_of(results: Results) -> list[layout.AlgorithmRecord]:
    return [results.algorithms[label] for label in results.labels or results.algorithms]


def describe_algorithms(results: Results) -> Iterator[str]:
    for record in records_of(results):
        yield f"{record.label} is {_method(record)}{_population(results, record)}."
        if settings := [f"{key} = {value}" for key, value in _own_options(record).items()]:
            yield f"Its options are {in_words(settings)}."
        ways = [f"called as {record.call}"] * bool(record.call)
        ways += ["run in the unit box, with every control scaled to [0, 1]"] * bool(record.box)
        if ways:
            yield f"{record.label} was {' and '.join(ways)}."
        if record.name == "mcoa-sqp":
            yield from _on_mcoa_sqp(results)
    yield from _penalty(results)
    if held := [r.label for r in records_of(results) if r.reactive_limits == "enforce"]:
        yield f"Generators are held at their reactive limits for {in_words(held)}."


def _on_mcoa_sqp(results: Results) -> Iterator[str]:
    if results.objectives:
        yield "It finds the optimum of each objective, and then fills the front's largest gaps."
    yield "It is not a black-box method, because it is told where the problem is not smooth."


def _penalty(results: Results) -> Iterator[str]:
    config = results.config
    if not (labels := [r.label for r in records_of(results) if _gets_the_fitness(results, r)]):
        return
    penalty = f"{in_digits(config.penalty)} times the sum of the squared violations in p.u."
    if config.objectives:
        yield f"The penalty for {in_words(labels)} is {penalty}"
        return
    is_shown_in_kilowatts = ShownUnits.of(results).factor(config.objective) != 1
    unit = f" in {ShownUnits.of(results, stored=True).loss}" * is_shown_in_kilowatts
    yield f"The fitness for {in_words(labels)} is the objective{unit}, plus {penalty}"


def _gets_the_fitness(results: Results, record: layout.AlgorithmRecord) -> bool:
    if record.name in ALGORITHMS:
        return ALGORITHMS[record.name].uses_fitness
    if library_of(record) == "pymoo":
        own = (text for text in results.warnings if text.startswith(f"{record.label}: "))
        return any(NO_CONSTRAINTS in text for text in own)
    return True


def _method(record: layout.AlgorithmRecord) -> str:
    if record.name in ALGORITHMS:
        return ALGORITHMS[record.name].citation
    library, language = library_of(record), "MATLAB" if is_matlab_code(record) else "Python"
    if record.label == record.name:
        return f"a class of {library}" if library else f"{language} code"
    return f"the class {record.name}" if library else f"the {language} code {record.name}"


def is_matlab_code(record: layout.AlgorithmRecord) -> bool:
    return record.name.lower().endswith(".m")


def library_of(record: layout.AlgorithmRecord) -> str | None:
    if record.name in ALGORITHMS:
        return ALGORITHMS[record.name].package
    return next((name for name in LIBRARIES if record.name.startswith(f"{name}.")), None)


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
    if library := library_of(record):
        return f", with the default population of {library}" * ("pop_size" not in record.options)
    return f", with {counted(record.NoGr, 'group')} of {record.NoCoy} coyotes" * bool(algorithm)


def _own_options(record: layout.AlgorithmRecord) -> dict[str, object]:
    defaults = ALGORITHMS[record.name].options if record.name in ALGORITHMS else {}
    return {k: v for k, v in record.options.items() if k not in defaults or v != defaults[k]}
