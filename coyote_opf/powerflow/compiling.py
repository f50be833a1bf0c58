"""Compilation by numba: cached on disk, and announced when it happens."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from coyote_opf.errors import notices

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile a function that Python calls."""
    # Numba's cache watches only the function's own file, not those of the functions it calls.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename).parent)
    dispatcher = numba.njit(function, nogil=True, error_model="numpy")
    try:
        dispatcher.enable_caching()
    except RuntimeError:  # neither the package's folder nor the home folder is writable
        _Announcer.caching = "Set NUMBA_CACHE_DIR to a writable folder to do this only once."
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(function, error_model="numpy", **options))


def specialised(function: Any, arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """The machine code for arguments of exactly these types, which it does not check again.

    Working out the types of nested tuples takes longer than a small power flow.
    """
    return cast(Callable[..., Any], function.compile(tuple(map(numba.typeof, arguments))))


@functools.cache
def _digest(folder: Path) -> str:
    sources = b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:8]


class _Announcer(event.Listener):
    announced = False
    caching = "The result is cached."

    def on_start(self, started: Any) -> None:
        ours = started.data["dispatcher"].py_func.__module__.startswith("coyote_opf")
        if ours and not self.announced:
            self.announced = True
            notices.warning(f"Compiling for this machine, which takes some seconds. {self.caching}")

    def on_end(self, ended: Any) -> None:
        """Nothing to say."""


event.register("numba:compile", _Announcer())
