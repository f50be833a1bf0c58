"""Safe output: whole writes or none, and users' text that stays text."""

import contextlib
import csv
import hashlib
import io
import os
import re
from collections.abc import Iterable
from pathlib import Path

_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
PARTIAL_SUFFIX = ".partial"


def write_atomically(path: Path, text: str, *, durable: bool = True) -> None:
    partial = path.with_name(path.name + PARTIAL_SUFFIX)
    try:
        with partial.open("wb") as file:
            file.write(text.encode())
            if durable:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    except BaseException:
        with contextlib.suppress(OSError):
            partial.unlink()
        raise


def append_atomically(path: Path, text: str) -> None:
    with path.open("ab", buffering=0) as file:
        size = file.seek(0, os.SEEK_END)
        try:
            remaining = memoryview(text.encode())
            while remaining:
                remaining = remaining[file.write(remaining) :]
            os.fsync(file.fileno())
        except BaseException:
            file.truncate(size)
            raise


def describe_os_error(error: OSError, folder: Path) -> str:
    """With the file's name: on Windows, a file that a spreadsheet has open cannot be replaced."""
    path = str(error.filename2 or error.filename or folder).removesuffix(PARTIAL_SUFFIX)
    hint = "; if another program has it open, close it" * isinstance(error, PermissionError)
    return f"{path}: {error.strerror or error}{hint}"


def csv_text(text: str) -> str:
    """A user's text as a cell that no spreadsheet takes for a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "'", "\t", "\r")) else text


def csv_lines(rows: Iterable[Iterable[object]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(rows)
    return buffer.getvalue()


def file_name(text: str) -> str:
    """A file name for a user's text: the text itself where that is safe on every system."""
    plain = re.sub(r"[^\w .+=,()@-]", "_", text).strip(". ")[:50]
    if plain == text and text and not _WINDOWS_DEVICE.fullmatch(text):
        return text
    # The digest keeps apart texts that differ only in the replaced characters.
    return f"{plain.replace('.', '_')}-{hashlib.sha256(text.encode()).hexdigest()[:8]}"


def file_key(text: str) -> str:
    """Equal for texts that would share a file, as some file systems ignore letter case."""
    return file_name(text).casefold()
