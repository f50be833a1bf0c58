"""YAML read within limits, with the line of every value.

Scalars stay text, and the schema converts them. YAML 1.1 would otherwise read `1e3` as text,
`010` as eight and the label `no` as False.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from coyote_opf import limits
from coyote_opf.errors import InputError
from coyote_opf.files.text import read_text

Place = tuple[str | int, ...]

_WIDE_COLON = re.compile(r"(?m)^[ -]*\w+ ?\uff1a")  # as Chinese and Japanese keyboards type it


class Unquoted(str):
    """A scalar that may mean a number or a boolean, where no schema says which."""


@dataclass(frozen=True)
class Document:
    source: str
    content: Any
    lines: dict[Place, int] = field(default_factory=dict)
    decimal_commas: frozenset[Place] = frozenset()  # lists spaced like `[55, 0,7]`

    def has(self, key: str) -> bool:
        """At the top level."""
        return (fold_key(key),) in self.lines

    def where(self, *place: str | int) -> str:
        """The file, line and key of a value, to begin a message with."""
        folded = tuple(fold_key(part) if isinstance(part, str) else part for part in place)
        while folded and folded not in self.lines:
            folded = folded[:-1]
        parts = [self.source]
        if folded:
            parts.append(f"line {self.lines[folded]}")
        if place:
            parts.append(" > ".join(f"item {p + 1}" if isinstance(p, int) else p for p in place))
        return ": ".join(parts)


def fold_key(key: str) -> str:
    """Keys and names match whatever their letter case and word separators."""
    return key.strip().casefold().replace("-", "_").replace(" ", "_")


def read_yaml(path: Path) -> Document:
    text = read_text(path, limits.YAML_BYTES)
    builder = _Builder(str(path), yaml.parse(text, Loader=yaml.SafeLoader))
    try:
        return builder.document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = str(error.problem)
        if wide := _WIDE_COLON.search(text):
            line = text.count("\n", 0, wide.start()) + 1
            cause = "found the full-width colon \uff1a after a key; write : and a space"
        elif "'\\t'" in cause:
            cause = "found a tab; use spaces"
        elif error.context and error.context_mark:
            cause += f" ({error.context} from line {error.context_mark.line + 1})"
        raise InputError(f"{path}: line {line}: not valid YAML: {cause}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{path}: line {line}: holds a control character") from None
    except InputError:
        raise
    except (ValueError, OverflowError) as error:  # an escape that is no character
        raise InputError(f"{path}: not valid YAML: {error}") from None


class _Builder:
    def __init__(self, source: str, events: Iterator[Any]) -> None:
        self.source = source
        self.events = events
        self.lines: dict[Place, int] = {}
        self.anchors: dict[str, tuple[object, int]] = {}
        self.decimal_commas: set[Place] = set()
        self.value_count = 0

    def document(self) -> Document:
        content = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                found = self.value(next(self.events), ())
                if found is not None and content is not None:
                    raise self.error(event, "a second document starts here; use a file for each")
                content = content if found is None else found
        return Document(self.source, content, self.lines, frozenset(self.decimal_commas))

    def error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self.source}: line {event.start_mark.line + 1}: {cause}")

    def count(self, event: Any, values: int) -> None:
        self.value_count += values
        if self.value_count > limits.YAML_VALUES:
            raise self.error(
                event, f"more than the limit of {limits.YAML_VALUES:,} values, aliases expanded"
            )

    def value(self, event: Any, place: Place) -> object:
        if len(place) > limits.NESTING_DEPTH:
            raise self.error(event, f"nested deeper than the limit of {limits.NESTING_DEPTH}")
        self.lines.setdefault(place, event.start_mark.line + 1)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error(event, f"the alias *{event.anchor} has no anchor before it")
            value, size = self.anchors[str(event.anchor)]
            self.count(event, size)
            return value
        if event.tag and event.tag.rpartition(":")[2] not in ("str", "int", "float", "bool"):
            raise self.error(event, f"the tag {event.tag} is not supported")
        before = self.value_count
        self.count(event, 1)
        if isinstance(event, yaml.ScalarEvent):
            value = self.scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(place)
        else:
            value = self.mapping(place)
        if event.anchor:
            self.anchors[event.anchor] = (value, self.value_count - before)
        return value

    def scalar(self, event: yaml.ScalarEvent) -> str | None:
        if event.style is None and event.value in ("", "~", "null", "Null", "NULL"):
            return None
        if any("\ud800" <= character <= "\udfff" for character in event.value):
            raise self.error(event, "holds an escape that is no character")
        is_text = event.style is not None or (event.tag or "").endswith(":str")
        return str(event.value) if is_text else Unquoted(event.value)

    def sequence(self, place: Place) -> list[object]:
        items: list[object] = []
        scalars: list[Any] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            items.append(self.value(event, (*place, len(items))))
            if isinstance(event, yaml.ScalarEvent):
                scalars.append(event)
        tight = [b for a, b in pairwise(scalars) if b.start_mark.index == a.end_mark.index + 1]
        padded = any(re.fullmatch(r"0\d+", scalar.value) for scalar in tight)
        has_points = any("." in scalar.value for scalar in scalars)
        if padded or (0 < len(tight) < len(scalars) - 1 and not has_points):
            self.decimal_commas.add(place)
        return items

    def mapping(self, place: Place) -> dict[str, object]:
        entries: dict[str, object] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            line = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                raise self.error(event, "a key must be a plain word")
            key = (self.scalar(event) or "").strip()
            inner = (*place, fold_key(key))
            if inner in self.lines:
                raise self.error(
                    event, f"the key '{key}' is repeated (first on line {self.lines[inner]})"
                )
            self.lines[inner] = line
            entries[key] = self.value(next(self.events), inner)
            if key == "<<" and not all(isinstance(m, dict) for m in _as_list(entries[key])):
                raise self.error(event, "'<<' merges mappings only")
        for merged in _as_list(entries.pop("<<", [])):
            present = {fold_key(key) for key in entries}
            entries.update({k: v for k, v in merged.items() if fold_key(k) not in present})
        return entries


def _as_list(value: object) -> list[Any]:
    return value if isinstance(value, list) else [value]
