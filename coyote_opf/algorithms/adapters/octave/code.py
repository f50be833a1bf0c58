"""As much of MATLAB's syntax as it takes to find a file's arguments and its assignments."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from coyote_opf.errors import InputError

PLACEHOLDER = "<value>"  # in an entry that an error shows

_NO_CODE = re.compile(
    r"""(?ms)^[ \t]*[%#]\{[ \t\r]*$.*?^[ \t]*[%#]\}  # a block of comments
    | [%#][^\n]* | \.\.\.[^\n]*\n?
    | (?<![\w)\]}.'])'(?:[^'\n]|'')*' | "(?:[^"\n]|"")*"
    """.replace("[%#]", r"[%\#]"),
    re.VERBOSE,
)
_FUNCTION = re.compile(r"function\b(?:[^=(]*=)?\s*[\w.]+\s*(?:\(([^)]*)\))?")
_ASSIGNMENT = re.compile(r"(\w+|\[[\w\s,~]*\])\s*=(?!=)(.*)", re.DOTALL)
_TO_A_PART = re.compile(r"(\w+)\s*\([^=]*\)\s*=(?!=)(.*)", re.DOTALL)  # as in `lb(3) = 0`
_LOOPS, _OTHER_BLOCKS = ("for", "parfor", "while"), ("if", "switch", "try")


class Statement(NamedTuple):
    start: int
    end: int
    code: str  # with blanks for comments and strings
    in_loop: bool


class ScriptAssignment(NamedTuple):
    statement: Statement
    names: list[str]
    value: str


def only_code(text: str) -> str:
    """Of the same length, with spaces for comments, and quotes for strings."""
    return _NO_CODE.sub(lambda found: ("'" if found[0][0] in "'\"" else " ") * len(found[0]), text)


def statements(text: str) -> Iterator[Statement]:
    code, start, depth, blocks = only_code(text), 0, 0, list[str]()
    for mark in re.finditer(r"[][(){};,\n]|\Z", code):
        depth += (mark[0] in ("(", "[", "{")) - (mark[0] in (")", "]", "}"))
        if depth > 0 or mark[0] in (")", "]", "}"):
            continue
        if words := code[start : mark.start()].strip():
            begin, keyword = code.index(words, start), re.split(r"\W", words)[0]
            yield Statement(begin, begin + len(words), words, any(b in _LOOPS for b in blocks))
            if keyword in (*_LOOPS, *_OTHER_BLOCKS):
                blocks.append(keyword)
            if re.search(r"(^|\s)end(for|while|if|switch|_try_catch)?$", words):
                del blocks[-1:]
        start = mark.end()


def uses(text: str, variable: str) -> bool:
    """Whether the code reads it. A string, a field or an assignment of that name does not."""
    reading = re.compile(rf"(?<![\w.]){variable}\b(?!\s*=(?!=))")
    return any(reading.search(statement.code) for statement in statements(text))


def arguments_of(text: str) -> list[str] | None:
    """Those of the file's first function. None if it is a script."""
    first = next(statements(text), None)
    if not (function := first and _FUNCTION.match(first.code)):
        return None
    return re.findall(r"\w+|~", function[1] or "")


def is_class(text: str) -> bool:
    return any(re.match(r"classdef\b", statement.code) for statement in statements(text))


def assignments(text: str) -> list[ScriptAssignment]:
    """In the script or the first function itself."""
    found: list[ScriptAssignment] = []
    for statement in statements(text):
        if found and _FUNCTION.match(statement.code):
            break
        if assignment := _ASSIGNMENT.fullmatch(statement.code) or _TO_A_PART.fullmatch(
            statement.code
        ):
            found.append(
                ScriptAssignment(statement, re.findall(r"\w+", assignment[1]), assignment[2])
            )
    return found


def with_settings(text: str, function: str, names: list[str]) -> str:
    """A script whose variables of these names come from `coyote_setting`. Lines keep their numbers.

    An assignment stays if it builds on the variable's own value, or changes it within a loop.
    """
    every, edits, seen = assignments(text), [], set[str]()
    for statement, assigned, value in every:
        chosen = [
            name
            for name in assigned
            if name in names
            if name not in seen or not (statement.in_loop or re.search(rf"\b{name}\b", value))
        ]
        seen.update(chosen)
        own = text[statement.start : statement.end]
        kept = f"{own}; " if len(chosen) < len(assigned) else "\n" * own.count("\n")
        if chosen:
            settings = "; ".join(f"{name} = coyote_setting('{name}')" for name in chosen)
            edits.append((statement.start, statement.end, kept + settings))
    if missing := [name for name in names if name not in seen]:
        raise InputError(
            f"'set' names {', '.join(missing)}, but the script assigns no such variable"
        )
    # Octave cannot see the functions at the end of a script, so the script becomes a function too.
    local = next((s.start for s in statements(text) if _FUNCTION.match(s.code)), 0)
    if arguments_of(text) is None and local > edits[-1][0]:
        edits = [(0, 0, f"function {function}(), "), *edits, (local, local, "end; ")]
    for start, end, new in reversed(edits):
        text = text[:start] + new + text[end:]
    return text


def literal(value: object) -> str:
    """An option's value in MATLAB. Text stays text."""
    if isinstance(value, str):
        if value == PLACEHOLDER:
            raise InputError(f"replace {PLACEHOLDER} with the option's value")
        if not value.isprintable():
            raise InputError(f"an option's text must be one printable line: {value!r}")
        return "'" + value.replace("'", "''") + "'"
    if isinstance(value, dict):
        fields = (f"{literal(key)}, {{{literal(inner)}}}" for key, inner in value.items())
        return f"struct({', '.join(fields)})"
    if not isinstance(value, list):
        return "[]" if value is None else repr(value).lower()
    if value and all(isinstance(row, list) and len(row) == len(value[0]) for row in value):
        return f"[{'; '.join(map(literal, value))}]"
    items = ", ".join(map(literal, value))
    return f"[{items}]" if all(isinstance(x, int | float) for x in value) else f"{{{items}}}"
