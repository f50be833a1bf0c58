"""The study of readings: each coyote variant against the one that differs from it in one way."""

from collections.abc import Iterator, Sequence
from itertools import permutations

from coyote_opf.algorithms.catalogue import ALGORITHMS
from coyote_opf.experiment.layout import AlgorithmRecord
from coyote_opf.experiment.results import Results
from coyote_opf.report.comparison import RANKING_NOTE, TEST_NOTE
from coyote_opf.report.statistics import SIGNIFICANCE, rank_sum_tests
from coyote_opf.report.table import Table, decimals_for, number, significant

# Each change, as an option with its values before and after.
_CHANGES: dict[str, tuple[str, object, object]] = {
    "modification 1 alone": ("modifications", [], [1]),
    "modification 2 alone": ("modifications", [], [2]),
    "modification 3 alone": ("modifications", [], [3]),
    "all three modifications": ("modifications", [], [1, 2, 3]),
    "weights in [-1, 1]": ("signed", False, True),
    "scalar draws": ("draws", "per-variable", "scalar"),
    "whole-population update": ("update", "sequential", "population"),
    "held at reactive limits": ("reactive_limits", "penalize", "enforce"),
}
_HEADER = (
    "Experiment",
    "Change",
    "From",
    "To",
    "Median from",
    "Median to",
    "SR from (%)",
    "SR to (%)",
    "A12",
    "p (Holm)",
    "Effect",
)


def readings_tables(experiments: Sequence[Results]) -> tuple[Table, Table] | None:
    """The effect of each change, in brief and in full, from experiments that mix modifications."""
    studies = [
        r for r in experiments if any(r.algorithms[label].name == "coyote" for label in r.labels)
    ]
    if not (rows := [row for results in studies for row in _rows(results)]):
        return None
    notes = [
        TEST_NOTE,
        RANKING_NOTE,
        "Modification 1 is Equation 21, 2 is Equation 22, and 3 is the unconditional exchange.",
    ]
    effects: dict[tuple[str, str], dict[str, str]] = {}
    for name, change, before, *_, a12, _, effect in rows:
        effects.setdefault((change, before), {})[name] = f"{effect} ({a12})"
    names = [results.name for results in studies]
    brief = [[*key, *(found.get(name, "-") for name in names)] for key, found in effects.items()]
    chance = "A12, in brackets, is the chance that a trial with the change beats one without."
    return (
        Table("Which change helps", ["Change", "Made to", *names], brief, [chance, *notes]),
        Table(
            "The study of readings", _HEADER, rows, ["Medians are over successful trials.", *notes]
        ),
    )


def _reading(record: AlgorithmRecord) -> dict[str, object]:
    implied = {
        "modifications": [1, 2, 3] if record.name.startswith("mcoa") else [],
        "signed": record.name == "mcoa-signed",
        "reactive_limits": record.reactive_limits,
    }
    return (
        implied
        | record.options
        | {"budget": (record.NoGr, record.NoCoy, record.NoIter, record.evaluations)}
    )


def _rows(results: Results) -> Iterator[list[str]]:
    coyotes = [name for name, algorithm in ALGORITHMS.items() if algorithm.rules]
    records = [results.algorithms[label] for label in results.labels]
    readings = {record.label: _reading(record) for record in records if record.name in coyotes}
    pairs = {
        (after, before): change
        for change, (option, old, new) in _CHANGES.items()
        for before, after in permutations(readings, 2)
        if readings[before][option] == old and readings[after] == readings[before] | {option: new}
    }
    summary = results.summary.set_index("label")
    decimals = decimals_for(summary["min"].min())
    for test in rank_sum_tests(results, list(pairs)).itertuples():
        both = summary.loc[[test.second, test.first]]
        direction = "helps" if test.a12 > 0.5 else "hurts"
        yield [
            results.name,
            pairs[test.first, test.second],
            test.second,
            test.first,
            *(number(value, decimals) for value in both["median"]),
            *(number(value, 1) for value in both.success_rate),
            number(test.a12, 2),
            significant(test.p_holm, 2),
            direction if test.p_holm < SIGNIFICANCE else "no clear effect",
        ]
