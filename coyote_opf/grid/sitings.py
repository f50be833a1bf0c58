"""The ways to place a system's devices. Twins that swap places are the same siting."""

import itertools
import math
from collections.abc import Iterator

from coyote_opf.grid.controls import Controls


def twins(controls: Controls) -> list[list[int]]:
    """The site columns, grouped where their devices are alike in every way."""
    groups: dict[object, list[int]] = {}
    for site in controls.sited:
        likeness = tuple(
            (
                effect.parameter,
                effect.gain,
                effect.profile,
                effect.size is not None and _extras(controls, effect.size),
                *(
                    None if column is None else controls.items[column]._replace(name="", device="")
                    for column in (site, effect.size, effect.argument)
                ),
            )
            for effect in controls.effects
            if effect.site == site
        )
        groups.setdefault(likeness, []).append(site)
    return list(groups.values())


def _extras(controls: Controls, size: int) -> object:
    name = controls.names[size].partition("@")[0]
    return controls.prices.get(name), controls.batteries.get(name), size in controls.periodic


def siting_count(controls: Controls) -> int:
    """At most this many."""
    return math.prod(math.comb(len(controls.items[g[0]].sites), len(g)) for g in twins(controls))


def sitings(controls: Controls) -> Iterator[tuple[int, ...]]:
    """A site for each of `controls.sited`."""
    groups = twins(controls)
    options = (itertools.combinations(controls.items[g[0]].sites, len(g)) for g in groups)
    for chosen in itertools.product(*options):
        site = dict(zip(itertools.chain(*groups), itertools.chain(*chosen), strict=True))
        if all(site[one] != site[other] for one, other in controls.rivals):
            yield tuple(site[column] for column in controls.sited)
