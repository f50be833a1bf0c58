"""Which control of a system each label means."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from coyote_opf.errors import listing
from coyote_opf.grid.solution_file.labels import ON_BRANCHES, Label, read_label
from coyote_opf.grid.system import System

Notify = Callable[[str], None]


class Names:
    def __init__(self, system: System, is_result: Callable[[str], bool]) -> None:
        network, self.is_result = system.network, is_result
        self.slack = [network.unit_names[unit] for unit in network.slack_units]
        self._optional = {*self.slack, *system.controls.fixed}
        self.known = list(
            dict.fromkeys([*network.unit_names, *system.controls.names, *system.controls.fixed])
        )
        self._fixed = system.controls.fixed
        branches, buses = network.branches, network.buses.number
        ends = zip(buses[branches.from_bus].tolist(), buses[branches.to_bus].tolist(), strict=True)
        self._ends = dict(zip((branches.row + 1).tolist(), ends, strict=True))

    def is_control(self, text: str) -> bool:
        """Of any system: one that this system lacks is an error, not a remark."""
        label = read_label(text)
        return bool(label.spelt and (label.number or label.ends or label.name in self.known))

    def names_branch(self, text: str) -> bool:
        """By ends that the system has."""
        label = read_label(text)
        return bool(label.ends and self._between(label.prefix, label.ends))

    def match(self, texts: Sequence[str], notify: Notify) -> list[str | None]:
        """Our name for each label, or None for a label that is not a control's."""
        groups: dict[str, dict[int, Label]] = defaultdict(dict)
        for index, text in enumerate(texts):
            if self.is_control(text):
                groups[read_label(text).prefix][index] = read_label(text)
        found: dict[int, str] = {}
        for prefix, group in groups.items():
            labels = self._without_lookalikes(group, notify)
            labels = self._with_ends_parted(prefix, labels, notify)
            names = {index: label.name for index, label in labels.items() if not label.ends}
            counted = self._counted(prefix, set(names.values()), notify)
            found |= {index: counted.get(name, name) for index, name in names.items()}
            found |= self._by_ends({i: one for i, one in labels.items() if one.ends}, notify)
        return [found.get(index) for index in range(len(texts))]

    def _without_lookalikes(self, group: dict[int, Label], notify: Notify) -> dict[int, Label]:
        """A lone letter that is not our own prefix, such as Q, may be any quantity."""
        firm = {
            index: label
            for index, label in group.items()
            if len(label.spelt) > 1 or label.spelt == label.prefix.casefold()
        }
        fitting = {index: label for index, label in group.items() if label.name in self.known}
        if firm or not fitting:
            return firm
        written = listing(label.words.upper() for label in fitting.values())
        notify(f"reading {written} as {listing(label.name for label in fitting.values())}.")
        return fitting

    def _with_ends_parted(
        self, prefix: str, labels: dict[int, Label], notify: Notify
    ) -> dict[int, Label]:
        """T69 for T6-9, but only if no label fits as it stands."""
        if prefix not in ON_BRANCHES or any(label.name in self.known for label in labels.values()):
            return labels
        parted = {}
        for index, label in labels.items():
            pairs = {
                ends
                for row, (start, end) in self._ends.items()
                for ends in ((start, end), (end, start))
                if f"{prefix}{row}" in self.known and label.number == f"{ends[0]}{ends[1]}"
            }
            if label.ends or len(pairs) != 1:
                return labels
            parted[index] = label._replace(number="", ends=pairs.pop())
        if parted:
            notify(f"reading {listing(label.name for label in labels.values())} as pairs of buses.")
        return parted

    def _between(self, prefix: str, pair: tuple[int, int]) -> dict[str, tuple[int, int]]:
        return {
            f"{prefix}{row}": ends
            for row, ends in self._ends.items()
            if set(pair) == set(ends) and f"{prefix}{row}" in self.known
        }

    def _counted(self, prefix: str, given: set[str], notify: Notify) -> dict[str, str]:
        """Papers often count from 1, not by bus and branch."""
        ours = [name for name in self.known if re.fullmatch(rf"{prefix}\d+(_\d+)?", name)]
        needed = set(ours) - self._optional
        if needed <= given <= set(ours):
            return {}
        orders = [ours]
        if self._fixed.keys() & set(ours) and not set(ours) & set(self.slack):
            free = [name for name in ours if name in needed]
            orders = [sorted(ours, key=lambda name: int(name.removeprefix(prefix))), free]
        for order in orders:
            counted = {f"{prefix}{number}": name for number, name in enumerate(order, 1)}
            used = {theirs: name for theirs, name in counted.items() if theirs in given}
            if used and len(used) == len(given) and needed <= set(used.values()):
                first, last = next(iter(used)), next(reversed(used))
                notify(f"reading {first} to {last} as {listing(used.values())}, in this order.")
                return used
        return {}

    def _by_ends(self, labels: dict[int, Label], notify: Notify) -> dict[int, str]:
        found: dict[int, str] = {}
        taken: Counter[frozenset[int]] = Counter()
        for index, label in labels.items():
            start, end = label.ends or (0, 0)
            pair, written = frozenset((start, end)), f"{label.name} ({start}-{end})"
            if not (between := self._between(label.prefix, (start, end))):
                found[index] = written
                continue
            name = label.name
            if name not in between:
                name = list(between)[min(taken[pair], len(between) - 1)]
                if len(between) > 1:
                    notify(f"taking the parallel {listing(between)} ({start}-{end}) in this order.")
                elif label.number:
                    notify(f"reading {written} as {name}, by its ends.")
            if between[name] != (start, end):
                notify(f"reading {written} as {name}, which the case has from {end} to {start}.")
            found[index] = name
            taken[pair] += 1
        return found
