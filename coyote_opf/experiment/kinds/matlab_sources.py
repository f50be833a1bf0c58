"""Finds the files that a MATLAB function or script needs."""

import hashlib
import os
import re
from collections.abc import Iterator
from pathlib import Path

from coyote_opf import limits
from coyote_opf.algorithms.adapters.octave.sources import Sources
from coyote_opf.errors import InputError
from coyote_opf.experiment import layout
from coyote_opf.files.text import read_bytes

_DEPTH = 3  # of subfolders
_TOTAL_BYTES = 64 * limits.CODE_BYTES
_DATA = (".mat", ".txt", ".csv", ".dat")


def read_sources(path: Path) -> Sources:
    function = re.sub(r"\W", "_", path.stem, flags=re.ASCII)
    function = function if function[:1].isalpha() else f"m{function}"
    files = {f"{function}.m": read_bytes(path, limits.CODE_BYTES)}
    words = _words(files[f"{function}.m"]) | {"private"}
    while found := [
        (name, file)
        for file in _mentioned(path.parent, words, _DEPTH)
        if not _is_itself(file, path)
        and (name := file.relative_to(path.parent).as_posix()) not in files
    ]:
        for name, file in found:
            files[name] = read_bytes(file, _TOTAL_BYTES)
            words |= _words(files[name]) if file.suffix == ".m" else set()
            if sum(map(len, files.values())) > _TOTAL_BYTES:
                raise InputError(f"{path}: its files are above the limit of {_TOTAL_BYTES:,} bytes")
    # A checkout on Windows changes the ends of lines, and nothing else.
    plain = sorted((name, content.replace(b"\r\n", b"\n")) for name, content in files.items())
    digest = hashlib.sha256(repr(plain).encode()).hexdigest()
    # A name may be computed, so the other small functions beside it come along, unwatched.
    for file in sorted(path.parent.glob("*.m")):
        small = file.is_file() and file.stat().st_size <= limits.CODE_BYTES // 16
        if small and not _is_itself(file, path) and os.access(file, os.R_OK):
            files.setdefault(file.name, read_bytes(file, limits.CODE_BYTES))
    return Sources(path, function, tuple(files.items()), digest, len(plain))


def _is_itself(file: Path, path: Path) -> bool:
    """A disk that ignores case may list it in another spelling. A link of another name is apart."""
    return file.name.casefold() == path.name.casefold() and file.exists() and file.samefile(path)


def _words(source: bytes) -> set[str]:
    # Only whole lines of comments are left out: these words decide a stored digest.
    code = re.sub(rb"(?m)^\s*%.*", b"", source).decode("utf-8", errors="replace")
    return set(re.findall(r"\w+", code))


def _mentioned(folder: Path, words: set[str], depth: int) -> Iterator[Path]:
    for entry in sorted(folder.iterdir()) if os.access(folder, os.R_OK) else []:
        named = set(re.findall(r"\w+", entry.stem)) <= words or folder.name.startswith("@")
        if entry.name.startswith("."):
            continue
        if entry.is_dir():
            is_results = (entry / layout.MANIFEST).exists()
            if depth and (named or "genpath" in words) and not is_results:
                yield from _mentioned(entry, words, depth - 1)
        elif named and entry.suffix in (".m", *_DATA):
            yield entry
