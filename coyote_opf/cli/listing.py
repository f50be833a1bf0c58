"""What `list` prints: an overview of all that is bundled, or the entries that some words choose."""

import re
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from coyote_opf.algorithms.catalogue import ALGORITHMS
from coyote_opf.errors import InputError, suggest
from coyote_opf.files.bundled import bundled
from coyote_opf.problem.objectives.catalogue import OBJECTIVES
from coyote_opf.problem.objectives.goal import goal_title
from coyote_opf.readers.cases.reading import PYPOWER_CASES
from coyote_opf.report.table import Table, as_text

_KINDS = ("systems", "configs", "algorithms", "objectives")
_EVERYTHING = "all"
_PYPOWER = "PYPOWER's cases"
_HINT = """Add a word to see names and descriptions:
  coyote-opf list feeder         the entries with this word
  coyote-opf list algorithms     or systems, configs, objectives
  coyote-opf list days configs   the entries with both words
  coyote-opf list all"""
# Other words of the field, each with the word that the entries use.
_SYNONYMS = {
    "battery": "batteries",
    "storage": "batteries",
    "contingency": "secure",
    "ieee33": "feeder33",
    "ieee69": "feeder69",
    "distribution": "feeder",
    "radial": "feeder",
    "orpd": "reactive",
    "pareto": "front",
    "multiobjective": "front",
    "reconfiguration": "switches",
    "renewable": "solar",
    "svc": "facts",
    "tcsc": "facts",
}


class BundledEntry(NamedTuple):
    kind: str  # one of `_KINDS`
    study: str  # empty for algorithms and objectives
    name: str
    description: str

    def matches(self, word: str) -> bool:
        if word in _KINDS or f"{word}s" in _KINDS:
            return self.kind.startswith(word)
        # Inside a word only a number counts: `30` finds ieee30, but `de` does not find feeder.
        start = r"(?<!\d)" if word[0].isdigit() else r"(?<![a-z])"
        end = r"(?![a-z])" if len(word) <= 2 else ""
        text = " ".join(self[1:]).casefold()
        own = f"{re.escape(word)}|{re.escape(_SYNONYMS.get(word, word))}"
        return word == _EVERYTHING or bool(re.search(f"{start}(?:{own}){end}", text))


def overview() -> str:
    entries, rows = _entries(), []
    for study in dict.fromkeys(entry.study for entry in entries if entry.study):
        systems, configs = (_names(entries, kind, study) for kind in _KINDS[:2])
        example = min(configs or systems, key=lambda name: (len(name), name))
        rows.append([study, str(len(systems)), str(len(configs)), example])
    table = Table("Bundled studies", ["study", "systems", "configs", "for example"], rows)
    lines = [
        textwrap.fill(f"{kind.capitalize()}: {', '.join(_names(entries, kind))}", 100)
        for kind in _KINDS[2:]
    ]
    return "\n".join([as_text(table), *lines, "", _HINT])


def narrowed(words: Sequence[str]) -> str:
    entries, words = _entries(), " ".join(words).casefold().split()
    sections: dict[str, list[BundledEntry]] = {}
    for entry in entries:
        if all(map(entry.matches, words)):
            title = f"{entry.study}, {entry.kind}" if entry.study else entry.kind.capitalize()
            sections.setdefault(title, []).append(entry)
    if not sections:
        raise InputError(f"nothing bundled matches '{' '.join(words)}'. {_hint(words, entries)}")
    return "\n\n".join(_section(title, own) for title, own in sections.items())


def _hint(words: Sequence[str], entries: list[BundledEntry]) -> str:
    unknown = [word for word in words if not any(entry.matches(word) for entry in entries)]
    if not unknown:
        return "Try fewer words."
    known = [*_KINDS, _EVERYTHING, *_SYNONYMS, *(entry.name for entry in entries)]
    return suggest(unknown[0], known, otherwise="`coyote-opf list all` shows everything.")


def _section(title: str, entries: list[BundledEntry]) -> str:
    width = max(len(entry.name) for entry in entries) + 2
    lines = [f"  {entry.name:<{width}}{entry.description}".rstrip() for entry in entries]
    return "\n".join([f"{title}:", *lines])


def _names(entries: list[BundledEntry], kind: str, study: str = "") -> list[str]:
    return [entry.name for entry in entries if (entry.kind, entry.study) == (kind, study)]


def _entries() -> list[BundledEntry]:
    files = [
        _of_file(kind, path)
        for folder, kind in (("cases", "systems"), ("configs", "configs"))
        for path in bundled(folder).values()
    ]
    return [
        *sorted(files, key=lambda entry: (entry.study != "The paper", entry.study)),
        *(BundledEntry("systems", _PYPOWER, name, "") for name in PYPOWER_CASES),
        *(
            BundledEntry("algorithms", "", name, one.description)
            for name, one in ALGORITHMS.items()
        ),
        *(BundledEntry("objectives", "", name, goal_title({name: 1})) for name in OBJECTIVES),
    ]


def _of_file(kind: str, path: Path) -> BundledEntry:
    """A bundled file's first comment describes it, and another names its kind of study."""
    text = path.read_text(encoding="utf-8")
    study = text.partition("# Study: ")[2].partition("\n")[0]
    return BundledEntry(kind, study, path.stem, text.partition("\n")[0].removeprefix("# "))
