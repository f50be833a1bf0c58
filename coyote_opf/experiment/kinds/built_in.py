"""An algorithm of ours, by its name."""

import importlib.util
from pathlib import Path

import numpy as np

from coyote_opf.algorithms.adapters.foreign import Demand
from coyote_opf.algorithms.catalogue import ALGORITHMS, algorithms_for, configured
from coyote_opf.algorithms.ledger import Ledger
from coyote_opf.algorithms.packs import Packs, Rules, draws_from, scatter
from coyote_opf.algorithms.task import StructuredTask
from coyote_opf.errors import InputError, missing_extra
from coyote_opf.experiment.config_file import AlgorithmEntry
from coyote_opf.experiment.kinds.kind import Method

_OPTIONS = ("draws", "update", "signed", "modifications")


class BuiltIn(Method):
    keys = (*_OPTIONS, "population")
    single_points = False

    @staticmethod
    def recognises(name: str) -> bool:
        return name in ALGORITHMS

    def __init__(self, entry: AlgorithmEntry, folder: Path, demand: Demand) -> None:
        super().__init__(entry, folder, demand)
        algorithm = ALGORITHMS[self.name]
        if self.name not in (names := algorithms_for(demand.objective_count)):
            cause = "minimises one objective only" if algorithm.takes_one else "needs 'objectives'"
            raise InputError(f"{self.name} {cause}. These fit: {', '.join(names)}")
        if algorithm.package and not importlib.util.find_spec(algorithm.package):
            raise InputError(missing_extra(self.name, algorithm.package, algorithm.package))
        given = entry.model_dump(include=set(_OPTIONS), exclude_none=True)
        if foreign := [option for option in given if option not in algorithm.options]:
            takers = ", ".join(n for n, other in ALGORITHMS.items() if foreign[0] in other.options)
            raise InputError(f"{self.name} has no option '{foreign[0]}'; it belongs to {takers}")
        if self.population and not algorithm.least_population:
            raise InputError(f"{self.name} has no 'population'; NoGr and NoCoy set its size")
        if self.population and self.population < algorithm.least_population:
            raise InputError(
                f"{self.name} needs a population of at least {algorithm.least_population}"
            )
        if "modifications" in given:
            given["modifications"] = sorted(set(given["modifications"]))
        self.options = {**algorithm.options, **given}
        self.in_step = algorithm.rules is not None

    def run(self, ledger: Ledger, *generators: np.random.Generator) -> None:
        algorithm = ALGORITHMS[self.name]
        if algorithm.rules:
            _run_coyotes(configured(algorithm.rules, self.options), ledger, list(generators))
        elif algorithm.search:
            algorithm.search(StructuredTask(ledger, *generators), **self.keywords)


def _run_coyotes(rules: Rules, ledger: Ledger, generators: list[np.random.Generator]) -> None:
    budget, space, draw = ledger.budget, ledger.problem.space, draws_from(generators)
    position = scatter(draw, budget.groups, budget.coyotes, space.lower, space.upper)
    packs = Packs(
        rules, position, (space.lower, space.upper), lambda x: ledger.evaluate(x).fitness, draw
    )
    for _ in range(budget.iterations):
        packs.iterate()
