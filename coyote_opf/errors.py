"""What can go wrong, and the channel for what the user should merely know."""

import difflib
import logging
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

notices = logging.getLogger("coyote_opf")

_PROBLEMS_SHOWN = 25


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause."""


class RunError(RuntimeError):
    """A run that could not finish. Its finished trials are stored."""


@contextmanager
def withheld_notices() -> Iterator[list[str]]:
    """Collect this thread's notices instead of showing them."""
    heard, thread = [], threading.get_ident()

    def passes(record: logging.LogRecord) -> bool:
        if record.thread == thread:
            heard.append(record.getMessage())
        return record.thread != thread

    notices.addFilter(passes)
    try:
        yield heard
    finally:
        notices.removeFilter(passes)


def refuse(problems: Sequence[str]) -> None:
    """Raise all problems together, if there are any."""
    if not problems:
        return
    shown = list(problems[:_PROBLEMS_SHOWN])
    if len(problems) > _PROBLEMS_SHOWN:
        shown.append(f"... and {len(problems) - _PROBLEMS_SHOWN} more")
    raise InputError("\n".join(shown))


def suggest(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """A sentence to append to a message about an unknown word.

    If no known word is close, it is `otherwise`, or else a list of them.
    """
    by_folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    if close:
        return f"Did you mean '{by_folded[close[0]]}'?"
    return otherwise or f"Known: {listing(by_folded.values(), most=20)}."


def listing(items: Iterable[object], most: int = 8) -> str:
    """Items joined by commas, cut short when there are many."""
    names = [str(item) for item in items]
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def missing_extra(feature: str, package: str, extra: str) -> str:
    return (
        f"{feature} needs the package {package}. Install it with "
        f'`pip install "{package}"`, or with `pip install ".[{extra}]"` in the coyote-opf checkout.'
    )
