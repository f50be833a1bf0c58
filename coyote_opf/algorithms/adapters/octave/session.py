"""An Octave process, and the messages that pass between it and us.

All numbers are doubles. A request is a letter, a count, and so many numbers. An answer is a matrix:
its rows, its columns, and its numbers. The one frequent answer is shorter: the value of one point.
"""

import contextlib
import math
import os
import re
import shutil
import struct
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coyote_opf.algorithms.adapters.octave import channel
from coyote_opf.algorithms.adapters.octave.interpreter import (
    TOOLBOX_HINT,
    command_line,
    find_interpreter,
)
from coyote_opf.algorithms.adapters.octave.sources import Sources
from coyote_opf.algorithms.adapters.octave.workspace import USER, furnish
from coyote_opf.arrays import Floats
from coyote_opf.errors import InputError

_NUMBER, _PAIR = struct.Struct("d"), struct.Struct("2d")
_PRINTED = "printed"  # the file that takes whatever the code prints
_MOST_BYTES = 100 * 2**20  # in the session's files, before it is started afresh
_NEW_PROCESS_GROUP = 0x200  # subprocess has this name on Windows only


class OctaveError(InputError):
    """Octave's message, and the lines of the user's files that led to it."""


def apart_from_ctrl_c() -> dict[str, Any]:
    """Options for Popen. Ctrl-C is for the run to handle, and must not end the guard."""
    if sys.platform == "win32":
        return {"creationflags": _NEW_PROCESS_GROUP}
    return {"start_new_session": True}


class Session:
    def __init__(self, sources: Sources, interpreter: str | None) -> None:
        program = find_interpreter(interpreter)
        self._sources = sources
        self._folder = Path(tempfile.mkdtemp(prefix="coyote-opf-")).resolve()
        self._owner, self._is_closed = os.getpid(), False
        self.has_pipes = channel.has_named_pipes()
        self._opened = contextlib.ExitStack()
        try:
            self._open(program)
            self._channel.connect(lambda: self._process.poll() is None)
            greeting = self.receive()[1].astype(np.uint8).tobytes().decode(errors="replace")
            self.program, _, self.version = greeting.partition(" ")
        except BaseException as error:
            self.close()
            shutil.rmtree(self._folder, ignore_errors=True)  # if there was no guard yet
            if isinstance(error, OSError):
                raise InputError(f"{program} cannot be started: {error.strerror}") from None
            raise

    def _open(self, program: str) -> None:
        """The guard comes first, so that it cleans up after a start that is cut short."""
        self._guard = subprocess.Popen(
            [sys.executable, "-I", "-S", Path(__file__).with_name("guard.py"), self._folder],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            **apart_from_ctrl_c(),
        )
        self._opened.callback(self._end_process)
        furnish(self._folder, self._sources)
        self._channel = (channel.Pipes if self.has_pipes else channel.Files)(self._folder)
        self._opened.callback(self._channel.close)  # first, as Windows cannot delete an open file
        with (self._folder / _PRINTED).open("wb") as printed:
            self._process = subprocess.Popen(
                command_line(program),
                stdin=subprocess.DEVNULL,
                stdout=printed,
                stderr=subprocess.STDOUT,
                cwd=self._folder / USER,
                env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
                **apart_from_ctrl_c(),
            )
        self._tell_guard(str(self._process.pid))

    def _tell_guard(self, line: str) -> None:
        assert self._guard.stdin
        with contextlib.suppress(OSError, ValueError):  # it has done its work already
            self._guard.stdin.write(f"{line}\n".encode())

    def _end_process(self) -> None:
        self.kill()
        self._guard.communicate()
        if hasattr(self, "_process"):
            with self._process:
                self._process.kill()

    @property
    def closed(self) -> bool:
        """A forked process has a copy of the session, and must neither use it nor end it."""
        return self._is_closed or os.getpid() != self._owner

    @closed.setter
    def closed(self, value: bool) -> None:
        self._is_closed = value

    def close(self) -> None:
        if not self.closed:
            self.closed = True
            with contextlib.suppress(OSError):
                self._opened.close()

    def close_if_large(self) -> None:
        names = (_PRINTED, channel.REQUESTS, channel.ANSWERS)
        if not self.closed and sum((self._folder / n).stat().st_size for n in names) > _MOST_BYTES:
            self.close()

    def kill(self) -> None:
        """With all that it started. Whatever waits for a message then gets an error."""
        self._tell_guard("")  # closing its input is not enough, as a fork may hold a copy

    def send(self, numbers: ArrayLike) -> None:
        matrix = np.array(numbers, dtype=float, ndmin=2)
        self._write(_PAIR.pack(*matrix.shape) + matrix.tobytes(order="F"))

    def refuse(self) -> None:
        """Makes the request an error in Octave."""
        self._write(_PAIR.pack(math.nan, math.nan))

    def send_value(self, value: float) -> None:
        self._write(_NUMBER.pack(value))

    def _write(self, message: bytes) -> None:
        try:
            self._channel.write(message)
        except OSError:
            raise self._ended() from None

    def receive(self) -> tuple[str, Floats]:
        if len(head := self._channel.read(16)) < 16:
            raise self._ended()
        code, count = _PAIR.unpack(head)
        if len(body := self._channel.read(8 * int(count))) < 8 * count:
            raise self._ended()
        kind, numbers = chr(int(code)), np.frombuffer(bytearray(body))
        if kind == "e":
            raise OctaveError(self._explained(numbers.astype(np.uint8).tobytes()))
        return kind, numbers

    def _ended(self) -> OctaveError:
        said = ""
        with contextlib.suppress(OSError), (self._folder / _PRINTED).open("rb") as printed:
            printed.seek(max(printed.seek(0, os.SEEK_END) - 2000, 0))
            said = "\n".join(printed.read().decode(errors="replace").strip().splitlines()[-5:])
        self.close()
        words = f" It last printed:\n{said}" if said else ""
        return OctaveError(f"{self._sources.path}: the interpreter ended unexpectedly.{words}")

    def _explained(self, report: bytes) -> str:
        """With the paths of the user's own files, rather than those of their copies."""
        path, copies = self._sources.path, self._folder / USER
        text = report.decode(errors="replace")
        text = text.replace(str(copies / f"{self._sources.function}.m"), str(path))
        text = text.replace(str(copies), str(path.parent))
        frame = re.compile(r"\n\t(.*)\t(-?\d+)\t(.*)")
        message = frame.sub("", text).strip()
        places = [
            f"{file}: line {line}"
            for file, line, _ in frame.findall(text)
            if file.startswith(str(path.parent)) and not file.startswith(str(self._folder))
        ]
        first, *callers = places or [str(path)]
        explained = "\n  called from ".join([f"{first}: {message}", *callers[:10]])
        missing = re.match(r"'(\w+)' undefined|Undefined function '(\w+)'", message)
        if missing and self._sources.calls(name := missing[1] or missing[2]):
            explained += f"\nIf {name} is a function of your own, put its file beside this one. "
            explained += TOOLBOX_HINT
        return explained
