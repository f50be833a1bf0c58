"""Compilation by numba: cached on disk, and announced when it happens.

Compiled code allocates nothing, so it is built without reference counts.
"""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from coyote_opf.errors import notices

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_SOURCES = ("powerflow/*.py", "problem/scoring/*.py", "algorithms/ledger.py")


def compiled(function: Function) -> Function:
    """Compile a function that Python calls."""
    # Numba's cache watches only the function's own file, not those of the functions it calls.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename).parent.name)
    dispatcher = numba.njit(function, nogil=True, **_OPTIONS)
    try:
        dispatcher.enable_caching()
    except RuntimeError:  # neither the package's folder nor the home folder is writable
        _Announcer.caching = "Set NUMBA_CACHE_DIR to a writable folder to do this only once."
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(
        Function, numba.njit(function, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)
    )


@functools.cache
def _digest(folder: str) -> str:
    """Of the compiled sources that a function in this folder can call."""
    last = next(index for index, pattern in enumerate(_SOURCES) if f"{folder}/" in pattern)
    package = Path(__file__).parent.parent
    paths = (path for pattern in _SOURCES[: last + 1] for path in sorted(package.glob(pattern)))
    return hashlib.sha256(b"".join(map(Path.read_bytes, paths))).hexdigest()[:8]


class _Announcer(event.Listener):
    announced = False
    caching = "The result is cached."

    def on_start(self, started: event.Event) -> None:
        ours = started.data["dispatcher"].py_func.__module__.startswith("coyote_opf")
        if ours and not self.announced:
            self.announced = True
            notices.warning(f"Compiling for this machine, which takes some seconds. {self.caching}")

    def on_end(self, ended: event.Event) -> None:
        """Nothing to say."""


event.register("numba:compile", _Announcer())
