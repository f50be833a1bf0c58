"""The built-in algorithms by name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from coyote_opf.algorithms import cma_es, differential_evolution, mcoa_sqp, nsga, particle_swarm
from coyote_opf.algorithms.mcoa import MCOA, MCOA_SIGNED
from coyote_opf.algorithms.ocoa import OCOA
from coyote_opf.algorithms.packs import Rules

_READING = {"draws": "per-variable", "update": "sequential"}
_FOR_FRONTS: dict[str, Any] = {
    "package": "pymoo",
    "least_population": 4,
    "uses_fitness": False,
    "takes_one": False,
    "takes_several": True,
}


@dataclass(frozen=True)
class Algorithm:
    """Either coyote rules, which step many trials together, or a search of one task."""

    description: str
    citation: str = field(kw_only=True)  # what a paper's methods section calls it
    rules: Rules | None = None
    search: Callable[..., None] | None = None  # of a StructuredTask, and any `population`
    options: Mapping[str, object] = field(default_factory=dict)  # with their defaults
    package: str | None = None  # an optional dependency, in the extra of the same name
    least_population: int = 0  # 0 if it takes no `population`
    # Its first and its last size, from the evaluations and the number of controls.
    default_population: Callable[[int, int], tuple[int, int]] | None = None
    uses_fitness: bool = True  # and so the penalty; the others have their own rules for limits
    takes_one: bool = True  # objective
    takes_several: bool = False
    has_covariance: bool = False  # so its memory grows with the square of the controls


ALGORITHMS = {
    "mcoa-sqp": Algorithm(
        "ours, recommended: signed coyote search, then SQP",
        citation="a modified coyote search with weights in [-1, 1], followed by sequential "
        "quadratic programming",
        search=mcoa_sqp.search,
        takes_several=True,
    ),
    "mcoa": Algorithm(
        "the paper's MCOA, exactly as printed",
        MCOA,
        citation="the modified coyote optimization algorithm (MCOA)",
        options=_READING,
    ),
    "mcoa-signed": Algorithm(
        "our reading of MCOA, with weights in [-1, 1]",
        MCOA_SIGNED,
        citation="the modified coyote optimization algorithm (MCOA) with weights in [-1, 1]",
        options=_READING,
    ),
    "ocoa": Algorithm(
        "the paper's OCOA, exactly as printed",
        OCOA,
        citation="the original coyote optimization algorithm (OCOA)",
        options=_READING,
    ),
    "coyote": Algorithm(
        "OCOA with any of MCOA's three modifications",
        OCOA,
        citation="a variant of the coyote optimization algorithm",
        options={**_READING, "signed": False, "modifications": []},
    ),
    "de": Algorithm(
        "differential evolution with feasibility rules",
        citation="adaptive differential evolution (current-to-pbest/1) under feasibility rules",
        search=differential_evolution.search,
        default_population=differential_evolution.default_population,
        uses_fitness=False,
        least_population=4,
    ),
    "pso": Algorithm(
        "particle swarm with feasibility rules",
        citation="particle swarm optimization under feasibility rules",
        search=particle_swarm.search,
        default_population=particle_swarm.default_population,
        uses_fitness=False,
        least_population=2,
    ),
    "cma-es": Algorithm(
        "dd-CMA-ES, not plain CMA-ES: active, with restarts and our own penalty",
        citation="active dd-CMA-ES with restarts and an adaptive penalty",
        search=cma_es.search,
        default_population=cma_es.default_population,
        uses_fitness=False,
        has_covariance=True,
        least_population=4,
    ),
    "nsga2": Algorithm(
        "for fronts: pymoo's NSGA-II",
        citation="NSGA-II",
        search=nsga.by_crowding,
        default_population=lambda *_: (nsga.POPULATION,) * 2,
        **_FOR_FRONTS,
    ),
    "nsga3": Algorithm(
        "for fronts: pymoo's NSGA-III, by reference directions",
        citation="NSGA-III",
        search=nsga.by_directions,
        **_FOR_FRONTS,
    ),
}


def algorithms_for(objective_count: int) -> list[str]:
    """The names of those that take so many objectives."""
    return [
        name
        for name, one in ALGORITHMS.items()
        if (one.takes_several if objective_count > 1 else one.takes_one)
    ]


def configured(rules: Rules, options: Mapping[str, Any]) -> Rules:
    changes = dict(options)
    for modification in changes.pop("modifications", []):
        part = ("move", "breed", "exchanges")[modification - 1]
        changes[part] = getattr(MCOA, part)
    return replace(rules, **changes)
