"""Proposes which control each entry means.

Entries of one quantity whose labels have the same letters are a family, such as Pw1 and Pw2. A
family's numbers are either those of buses and branches, or a count from 1. A proposal takes one of
these for each family, and gives every needed control exactly one entry.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

from coyote_opf.errors import listing, suggest
from coyote_opf.grid.controls import Control
from coyote_opf.grid.switches import OPEN
from coyote_opf.grid.system import System
from coyote_opf.readers.tables import labels as words
from coyote_opf.readers.tables.entries import Entry
from coyote_opf.readers.tables.solution import GUESS

_MOST_COMBINATIONS = 20_000
_COMPENSATOR = re.compile("c|sh|var|^b")  # in a label's letters; a bare Q may be a unit's


class Match(NamedTuple):
    entry: Entry
    how: str  # empty if the label leaves no doubt


class Proposal(NamedTuple):
    matches: dict[str, Match]  # by the control's name
    doubt: int


class Group:
    """The controls that share a quantity, such as all taps or the sites of all generators."""

    def __init__(
        self, system: System, labels: words.Labels, controls: list[Control], free: set[str]
    ) -> None:
        self.controls = {control.name: control for control in controls}
        self.needed = [c.name for c in controls if c.varies and c.name in free]
        self._system, self._branch_ends = system, labels.branch_ends
        self._numbers = {
            name: tuple(map(int, re.findall(r"\d+", name.partition("@")[0])))
            for name in self.controls
        }

    def proposals(self, entries: list[Entry]) -> list[Proposal]:
        by_number = self._by_number(entries)
        if self._is_whole(by_number, entries):
            return [Proposal(by_number, 0)]
        families = defaultdict(list)
        for entry in entries:
            families[entry.label.stem].append(entry)
        options = [list(self._for_family(family)) for family in families.values()]
        found = []
        for parts in islice(product(*options), _MOST_COMBINATIONS):
            matches = {name: match for part in parts for name, match in part.matches.items()}
            is_disjoint = len(matches) == sum(len(part.matches) for part in parts)
            if is_disjoint and self._is_whole(matches, entries):
                found.append(Proposal(matches, sum(part.doubt for part in parts)))
        certain = [entry for entry in entries if not self._may_be_result(entry)]
        for listed, order in product((certain, entries), (list(self.controls), self.needed)):
            if listed and len(listed) == len(order):
                matches = {n: Match(e, "by its row") for n, e in zip(order, listed, strict=True)}
                found.append(Proposal(matches, 2 * GUESS))
        return found

    def missing(self, entries: list[Entry]) -> list[str]:
        matches = self._by_number(entries)
        return [name for name in self.needed if name not in matches]

    def lacks(self, entries: list[Entry]) -> bool:
        """Whether too few entries are why they do not fit."""
        certain = sum(not self._may_be_result(entry) for entry in entries)
        return bool(self.missing(entries)) and certain < len(self.controls)

    def problems(self, entries: list[Entry]) -> list[str]:
        """Why the entries do not fit, if their numbers are those of buses and branches."""
        matches, problems = self._by_number(entries), []
        used, name = [match.entry for match in matches.values()], self._system.name
        for entry in entries:
            if entry not in used and not self._may_be_result(entry):
                twin = next(iter(self._by_number([entry])), None)
                hint = suggest(entry.label.words, self._system.controls.names)
                cause = (
                    f"repeated (first on line {matches[twin].entry.line})"
                    if twin in matches
                    else f"not a control of {name}. {hint}"
                )
                problems.append(f"line {entry.line}: {entry.label.text}: {cause}")
        return list(dict.fromkeys(problems))

    def sizes_in_wrong_units(self, entries: list[Entry]) -> list[str]:
        """A size in kVAr is no generator's P, and one in kW is no compensator's Q."""
        ours = next((control.unit for control in self.controls.values()), "")
        wrong = {"MW": ("kvar", "mvar"), "MVAr": ("kw", "mw")}.get(ours, ())
        cause = f"this unit does not suit {listing(self.controls)}, in {ours}"
        sizes = (e for e in entries if e.quantity == words.SIZE and e.label.unit in wrong)
        return [f"line {entry.line}: {entry.label.text}: {cause}" for entry in islice(sizes, 1)]

    def _is_whole(self, matches: dict[str, Match], entries: list[Entry]) -> bool:
        used = {id(match.entry) for match in matches.values()}
        return matches.keys() >= set(self.needed) and all(
            id(entry) in used or self._may_be_result(entry) for entry in entries
        )

    def _may_be_result(self, entry: Entry) -> bool:
        """Such as a unit's Q or a load's voltage, which tables print among the controls."""
        label, network = entry.label, self._system.network
        if not (label.numbers or label.ends):
            return not (
                label.device or (self._system.controls.sited and entry.quantity in words.OF_DEVICES)
            )
        number, buses = label.numbers[0] if label.numbers else 0, network.buses.number
        if entry.quantity == words.REACTIVE and not _COMPENSATOR.search(label.stem):
            return (
                "g" in label.stem
                or number <= len(network.units)
                or number in buses[network.units.bus]
            )
        is_load = entry.quantity == words.VOLTAGE and "g" not in label.stem
        return is_load and number in buses[network.load_buses]

    def _by_number(self, entries: list[Entry]) -> dict[str, Match]:
        """Parallel branches are taken in their order."""
        matches: dict[str, Match] = {}
        by_numbers = {numbers: name for name, numbers in self._numbers.items()}
        for entry in sorted(entries, key=self._may_be_result):
            label = entry.label
            names, how = [by_numbers[label.numbers]] if label.numbers in by_numbers else [], ""
            if entry.quantity == words.RATIO and label.ends:
                between = [name for name in self.controls if {*self._ends(name)} == {*label.ends}]
                is_clear = len(between) == 1 and self._ends(between[0]) == label.ends
                if not (names and names[0] in between):
                    names, how = between, "by its ends" * bool(label.numbers or not is_clear)
            elif "slack" in label.text.casefold() and not names and entry.quantity == words.ACTIVE:
                network = self._system.network
                names = [network.unit_names[unit] for unit in network.slack_units]
            if entry.quantity == words.REACTIVE and self._may_be_result(entry):
                names = [name for name in names if name in self.needed and "g" not in label.stem]
                how = "by its bus"
            if name := next((name for name in names if name not in matches), None):
                matches[name] = Match(entry, how)
        return matches

    def _ends(self, name: str) -> tuple[int, int]:
        return self._branch_ends[self._numbers[name][0]]

    def _for_family(self, family: list[Entry]) -> Iterator[Proposal]:
        yield Proposal({}, 0)
        quantity, stem = family[0].quantity, family[0].label.stem
        if quantity == words.REACTIVE and "g" in stem and not _COMPENSATOR.search(stem):
            return
        if matches := self._by_number(family):
            yield Proposal(
                {n: Match(m.entry, m.how or "by its number") for n, m in matches.items()}, 0
            )
        if any(entry.label.ends for entry in family):
            return
        if quantity == words.POWER_FACTOR and len(family) == 1 and not family[0].label.numbers:
            family = family * len(self.controls)  # one for all
        counts = [e.label.numbers or (place,) for place, e in enumerate(family, 1)]
        for order, how, doubt in self._orders(quantity):
            if len(set(counts)) == len(counts) and all(count in order for count in counts):
                matches = {order[n]: Match(e, how) for n, e in zip(counts, family, strict=True)}
                if matches.keys() & set(self.needed) or quantity in words.OF_DEVICES:
                    yield Proposal(matches, doubt)

    def _orders(self, quantity: str) -> Iterator[tuple[dict[tuple[int, ...], str], str, int]]:
        """Other ways to number the controls, each with its doubt."""
        every, network = list(self.controls), self._system.network
        rising = sorted(every, key=self._numbers.__getitem__)
        is_of_units = quantity in (words.ACTIVE, words.VOLTAGE)
        counted = [(every if is_of_units else rising, 1), (rising if is_of_units else every, 2)]
        counted.append((self.needed, GUESS if quantity == words.ACTIVE else 3))
        if quantity == words.ACTIVE:  # thermal units, wind farms and solar plants, each by itself
            sources = dict(zip(network.unit_names, self._system.curves, strict=True))
            for source in {type(curves.renewable) for curves in sources.values()}:
                counted.append(
                    (
                        [
                            n
                            for n in every
                            if type(sources[n.partition("@")[0]].renewable) is source
                        ],
                        1,
                    )
                )
        if quantity == words.RATIO:
            counted.append((sorted(every, key=lambda name: sorted(self._ends(name))), GUESS))
            joined: dict[tuple[int, ...], str] = {
                (int(f"{a}{b}"),): n for n in every for a, b in (self._ends(n), self._ends(n)[::-1])
            }
            yield joined, "by its ends", 1
        for index, (names, doubt) in enumerate(counted):
            if names not in [earlier for earlier, _ in counted[:index]]:
                yield {(count,): name for count, name in enumerate(names, 1)}, "by counting", doubt


class Groups:
    """All groups of one system. Each period has its own."""

    def __init__(self, system: System, labels: words.Labels) -> None:
        network, controls = system.network, system.controls
        # Units and their buses keep the case's order, in which papers count them.
        generator_buses = network.buses.number[network.generator_buses]
        place = {
            name: i
            for i, name in enumerate([*network.unit_names, *map("V{}".format, generator_buses)])
        }
        every = [*controls.items, *controls.held, *_slack_outputs(system)]
        members, free = defaultdict(list), set(controls.names)
        for control in sorted(every, key=lambda c: place.get(c.name.partition("@")[0], len(place))):
            is_device, period = (
                control.kind in (*labels.devices.values(), OPEN),
                control.name.partition("@")[2],
            )
            kind = (control.kind, _quantity_of(control)) if is_device else ("", control.kind)
            members[*kind, int(period or 0)].append(control)
        self._groups = {key: Group(system, labels, members[key], free) for key in members}
        self._nothing = Group(system, labels, [], free)
        self._devices = list(dict.fromkeys(labels.devices.values()))

    def sorted(self, entries: list[Entry]) -> list[tuple[Group, list[Entry]]]:
        shares: dict[Group, list[Entry]] = {g: [] for g in (*self._groups.values(), self._nothing)}
        for entry in entries:
            device = entry.label.device
            if not device and entry.quantity in words.OF_DEVICES and len(self._devices) == 1:
                [device] = self._devices
            key = device, entry.quantity, entry.label.period
            shares[self._groups.get(key, self._nothing)].append(entry)
        return list(shares.items())


def _slack_outputs(system: System) -> list[Control]:
    """They are results, but tables print them among the controls."""
    network, scenarios = system.network, system.scenarios
    endings = [f"@{p}" for p in range(1, scenarios.periods + 1)] if scenarios.has_periods else [""]
    return [
        Control("P", network.unit_names[unit] + ending, unit, limits[0], limits[1], 0.0, "MW")
        for unit in network.slack_units
        for limits in [(network.units.min_mw[unit], network.units.max_mw[unit])]
        for ending in endings
    ]


def _quantity_of(control: Control) -> str:
    if control.unit in ("bus", "branch"):
        return words.SITE
    return words.POWER_FACTOR if "_pf" in control.name else words.SIZE
