"""Lets the replay of a table's printed results choose among its readings.

Whether a reading is feasible plays no part: that would excuse every infeasible table.
"""

from dataclasses import dataclass, replace
from pathlib import Path

from coyote_opf.errors import listing
from coyote_opf.problem.auditing.audit import Auditor, Findings, all_agree
from coyote_opf.problem.auditing.printed import is_result
from coyote_opf.readers.tables.reading import read_solutions
from coyote_opf.readers.tables.solution import GUESS, Interpretation, Readings, Solution
from coyote_opf.readers.tables.table import Choice

_DECISIVE = 10  # times what rounding explains


@dataclass(frozen=True)
class Audited:
    """One solution among those of a file."""

    name: str
    problems: list[str]  # why it has no verdict
    verdict: Findings | None
    incomplete: bool = False  # its only problem is that it lacks values


def audit_table(
    auditor: Auditor, path: Path, choice: Choice, per_unit: bool
) -> list[tuple[Audited, Solution | None]]:
    columns = read_solutions(path, auditor.system, is_result, choice, per_unit)
    return [_chosen(auditor, readings) for readings in columns]


def _chosen(auditor: Auditor, readings: Readings) -> tuple[Audited, Solution | None]:
    standing = [
        (solution, verdict)
        for solution in readings.solutions
        if (is_plain := solution.doubt < GUESS and not readings.problems) or solution.printed
        if (verdict := auditor.audit(solution)).agrees or is_plain
    ]
    if not standing:
        return Audited(readings.name, readings.problems, None, readings.incomplete), None
    most = max(_support(verdict) for _, verdict in standing)
    (solution, verdict), *rivals = [pair for pair in standing if _support(pair[1]) == most]
    rivals = [pair for pair in rivals if pair[0].doubt // GUESS == solution.doubt // GUESS]
    # 1,099 is the same power with thousands in kW as with a decimal comma in MW.
    rivals = [pair for pair in rivals if (pair[0].values != solution.values).any()]
    if standing[0][0].doubt < GUESS <= solution.doubt and not _is_ruled_out(standing[0][1]):
        rivals = [(solution, verdict)]
        solution, verdict = standing[0][0], _in_doubt(standing[0][1], verdict)
    others = (one for other, _ in rivals for one in other.interpretations)
    undecided = list(dict.fromkeys(one for one in others if one not in verdict.reading))
    if rivals and rivals[0][0].doubt == solution.doubt:
        between = f"{describe(verdict.reading)}, and {describe(undecided)}"
        return Audited(
            readings.name, [f"no printed result can decide between {between}"], None
        ), None
    return Audited(readings.name, [], replace(verdict, undecided=undecided)), solution


def _is_ruled_out(verdict: Findings) -> bool:
    """By so wide a margin that a false result would hardly suit another reading by chance."""
    return (
        not verdict.converged
        or any(one.agrees is False for one in verdict.slack)
        or any(
            abs(one.computed - one.stated) > _DECISIVE * one.allowance
            for one in verdict.printed
            if one.computed is not None and one.allowance is not None
        )
    )


def _in_doubt(verdict: Findings, rival: Findings) -> Findings:
    printed = [
        replace(ours, agrees=None, remark="it agrees if the table is read in another way")
        if theirs.agrees and not ours.agrees
        else ours
        for ours, theirs in zip(verdict.printed, rival.printed, strict=True)
    ]
    return replace(verdict, printed=printed, agrees=all_agree(printed, verdict.slack))


def _support(verdict: Findings) -> tuple[int, int]:
    """The printed results that agree, and then those that do not differ."""
    answers = [one.agrees for one in verdict.printed]
    answers += [one.agrees for one in verdict.slack if one.stated_mw is not None]
    return answers.count(True), answers.count(None) * verdict.converged


def describe(interpretations: list[Interpretation]) -> str:
    """Such as `PG2, PG3 as P2, P5 (by counting)`."""
    phrases = []
    for how in dict.fromkeys(one.how for one in interpretations):
        alike = [one for one in interpretations if one.how == how]
        labels = listing(dict.fromkeys(one.label for one in alike), len(alike))
        phrases.append(f"{labels} as {listing((one.control for one in alike), len(alike))} ({how})")
    return "; ".join(phrases)
