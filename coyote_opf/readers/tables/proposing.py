"""All readings of one column that fit a system's controls."""

from dataclasses import replace
from itertools import islice, product

import numpy as np

from coyote_opf.errors import listing
from coyote_opf.grid.switches import OPEN, radial_faults
from coyote_opf.grid.system import System
from coyote_opf.readers.tables.entries import Entries
from coyote_opf.readers.tables.matching import Group, Groups
from coyote_opf.readers.tables.numbers import HALF_DIGIT
from coyote_opf.readers.tables.scaling import Value, Values, scaled
from coyote_opf.readers.tables.solution import GUESS, Printed, Readings, Solution
from coyote_opf.readers.tables.table import Notify

_MOST_READINGS = 24  # each costs a power flow


def readings_of(
    name: str, by_mark: list[Entries], system: System, groups: Groups, unmarked: str, notify: Notify
) -> Readings:
    """Where the decimal mark is in doubt, the ranges rule one out, or else both are proposed."""
    found = [_readings(name, entries, system, groups, unmarked, notify) for entries in by_mark]
    fitting = [readings for readings, fits in found if fits and not readings.problems]
    first, *others = sorted(fitting, key=lambda one: one.solutions[0].doubt) or [found[0][0]]
    rivals = [replace(one, doubt=one.doubt + 1) for other in others for one in other.solutions]
    return replace(first, solutions=sorted(first.solutions + rivals, key=lambda one: one.doubt))


def _readings(
    name: str, entries: Entries, system: System, groups: Groups, unmarked: str, notify: Notify
) -> tuple[Readings, bool]:
    """And whether the plainest of them fits the ranges."""
    shares = groups.sorted(entries.controls)
    faults = entries.problems or _miscounted_switches(entries, system)
    faults = faults or [
        fault for group, members in shares for fault in group.sizes_in_wrong_units(members)
    ]
    if faults or entries.gaps:
        return Readings(name, [], faults + entries.gaps, incomplete=not faults), False
    only_lacks = True
    missing, problems, choices = list[str](), list[str](), []
    for group, members in shares:
        proposals = sorted(group.proposals(members), key=lambda proposal: proposal.doubt)
        base_mva = system.network.base_mva
        every = [v for p in proposals for v in scaled(p, group.controls, base_mva, unmarked)]
        choices.append(_fitting(every, group))
        if not proposals or proposals[0].doubt >= GUESS:
            missing += group.missing(members)
            problems += group.problems(members)
            only_lacks &= group.lacks(members)
        elif not choices[-1] or choices[-1][0].doubt >= GUESS:
            if problem := _wrong_unit(every[0], choices[-1], group):
                problems.append(problem)
                only_lacks = False
            else:
                choices[-1].insert(0, every[0])  # out of range, which the audit will say
    if missing:
        problems.insert(0, f"missing controls of {system.name}: {listing(missing, 30)}")
    solutions, used = [], set()
    combinations = sorted(islice(product(*choices), 5000), key=_doubt)
    for index, parts in enumerate(combinations[:_MOST_READINGS]):
        found = {control: value for part in parts for control, value in part.by_control.items()}
        solution = _solution(found, _doubt(parts), entries, system)
        misfits = _misfits(found, solution, system)
        solutions += [solution] * (not misfits)
        if not index:
            problems += misfits
            used = {value.label for value in found.values()}
    unused = [
        *entries.others,
        *(e.label.text for e in entries.controls if e.label.text not in used),
    ]
    if problems and entries.others:
        problems.append(f"not understood: {_quoted(entries.others)}")
    elif unused and not problems:
        notify(f"passing over {_quoted(unused)}: neither controls nor objectives.")
    fits = bool(solutions) and all(part.fits for part in combinations[0])
    return Readings(name, solutions, problems, bool(missing) and only_lacks), fits


def _miscounted_switches(entries: Entries, system: System) -> list[str]:
    listed, needed = (
        [e for e in entries.controls if e.label.device == OPEN],
        len(system.controls.opened),
    )
    if not (listed and needed) or len(listed) == needed:
        return []
    faults = radial_faults(system.network, [float(entry.value) for entry in listed])
    found = "".join(f"; {kind}: {elements}" for kind, elements in faults.items())
    cause = f"{len(listed)} switches are open, but a radial network has {needed}"
    return [f"line {listed[0].line}: {cause}{found}"]


def _quoted(texts: list[str]) -> str:
    return listing((f"'{text}'" for text in dict.fromkeys(texts)), 30)


def _doubt(parts: tuple[Values, ...]) -> int:
    return sum(part.doubt for part in parts)


def _fitting(every: list[Values], group: Group) -> list[Values]:
    """Each once, with its least doubt."""
    distinct: dict[tuple[float, ...], Values] = {}
    for choice in sorted(every, key=lambda choice: choice.doubt):
        if choice.fits:
            distinct.setdefault(tuple(choice.by_control[n].value for n in group.needed), choice)
    return list(distinct.values())


def _wrong_unit(as_labelled: Values, fitting: list[Values], group: Group) -> str | None:
    """Values that are out of range, but would fit in another unit, are no finding."""
    name, first = next(iter(as_labelled.by_control.items()))
    unit = group.controls[name].unit
    if unit in ("bus", "branch"):
        return None
    is_far = unit == "p.u." and not 0.3 < first.value < 2
    if not (is_far or any(choice.doubt % GUESS == as_labelled.doubt for choice in fitting)):
        return None
    cause = f"the values do not fit the ranges in this unit; {name} is in {unit}"
    return f"line {first.line}: {first.label}: {cause}"


def _solution(found: dict[str, Value], doubt: int, entries: Entries, system: System) -> Solution:
    """A control that has only one value need not be given."""
    network, controls = system.network, system.controls.items
    units = {network.unit_names[unit] for unit in network.slack_units}
    slack = [name for name in found if name.partition("@")[0] in units]
    return Solution(
        np.array([found[c.name].value if c.name in found else c.lower for c in controls]),
        {n: Printed(v.label, v.value, v.last_digit) for n in slack if (v := found.get(n))},
        entries.printed,
        np.array([found[c.name].last_digit if c.name in found else 0.0 for c in controls]),
        [value.interpretation for value in found.values() if value.interpretation],
        doubt,
    )


def _misfits(found: dict[str, Value], solution: Solution, system: System) -> list[str]:
    unknown = system.controls.unknown_sites(system.network, solution.values[None, :])
    return [f"line {found[name].line}: {name}: {cause}" for name, cause in unknown.items()] + [
        f"line {given.line}: {given.label}: is {given.value:g}, but {system.name} "
        f"fixes it at {control.lower:g}"
        for control in system.controls.held
        if (given := found.get(control.name)) and abs(given.value - control.lower) > HALF_DIGIT
    ]
