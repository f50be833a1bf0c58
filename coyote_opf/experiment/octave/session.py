"""An Octave process, and the messages that pass over its standard input and output.

Numbers travel as their 64 bits, in hexadecimal: exact and of fixed width, and safe from Windows,
which alters raw bytes on these streams. From Octave, a message is a mark, a letter and numbers, to
the end of a line. All else that it prints is dropped. To Octave, it is a count and numbers.
"""

import contextlib
import os
import re
import shutil
import struct
import subprocess
import sys
import tempfile
from binascii import hexlify, unhexlify
from collections import deque
from pathlib import Path
from typing import IO, cast

import numpy as np
from numpy.typing import ArrayLike

from coyote_opf.arrays import Floats
from coyote_opf.errors import InputError
from coyote_opf.experiment.octave.sources import Sources
from coyote_opf.experiment.octave.workspace import BRIDGE, USER, furnish

INTERPRETER = "COYOTE_OPF_OCTAVE"  # the environment variable
_MARK = b"@coyote@"
_HINT = (
    'Install it with "apt install octave", "brew install octave" or "winget install GNU.Octave". '
    f"If it is not on the PATH, name it with 'interpreter' or {INTERPRETER}."
)


class OctaveError(InputError):
    """Octave's message, and the lines of the user's files that led to it."""


def find_interpreter(named: str | None) -> str:
    named = named or os.environ.get(INTERPRETER)
    for name in [named] if named else ["octave-cli", "octave"]:
        if found := shutil.which(Path(name).expanduser()):
            return str(Path(found).absolute())
    missing = f"the interpreter '{named}' was not found" if named else "Octave was not found"
    raise InputError(f"{missing}. A MATLAB function needs GNU Octave. {_HINT}")


class Session:
    def __init__(self, sources: Sources, interpreter: str | None) -> None:
        program = find_interpreter(interpreter)
        self._sources = sources
        self._ending = b"\n" if _is_matlab(program) else b""  # it can only read lines
        self._printed: deque[bytes] = deque(maxlen=5)
        self._folder = Path(tempfile.mkdtemp(prefix="coyote-opf-")).resolve()
        self.closed = False
        try:
            furnish(self._folder, sources)
            # In sessions of their own, as Ctrl-C is for the run to handle.
            self._process = subprocess.Popen(
                _command(program, sources.function),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                cwd=self._folder / USER,
                env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
                start_new_session=True,
            )
        except OSError as error:
            shutil.rmtree(self._folder, ignore_errors=True)
            raise InputError(f"{program} cannot be started: {error.strerror}") from None
        guard = [sys.executable, "-I", "-S", str(Path(__file__).with_name("guard.py"))]
        self._guard = subprocess.Popen(
            [*guard, str(self._process.pid), str(self._folder)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self._input = cast(IO[bytes], self._process.stdin)
        self._output = cast(IO[bytes], self._process.stdout)
        try:
            self.arguments = int(self.receive()[1][0])  # negative with varargin
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        if not self.closed:
            self.closed = True
            self._guard.communicate()
            with contextlib.suppress(OSError), self._process:
                self._process.kill()

    def send(self, numbers: ArrayLike) -> None:
        flat = np.ravel(numbers)
        self._write(np.append(len(flat), flat).astype(">f8").tobytes())

    def send_bare(self, number: float) -> None:
        """With no count before it."""
        self._write(struct.pack(">d", number))

    def _write(self, bits: bytes) -> None:
        try:
            self._input.write(hexlify(bits) + self._ending)
            self._input.flush()
        except OSError:
            raise self._ended() from None

    def receive(self) -> tuple[bytes, Floats]:
        while line := self._output.readline():
            _, marked, message = line.partition(_MARK)
            if not marked:
                self._printed.append(line[-500:])
                continue
            kind, numbers = message[:1], np.frombuffer(unhexlify(message[1:].rstrip()), ">f8")
            if kind == b"e":
                raise OctaveError(self._explained(numbers.astype(np.uint8).tobytes()))
            return kind, numbers.astype(float)
        raise self._ended()

    def _ended(self) -> OctaveError:
        self.close()
        said = b"".join(self._printed).decode(errors="replace").strip()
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
        return "\n  called from ".join([f"{first}: {message}", *callers[:10]])


def _command(program: str, function: str) -> list[str]:
    # No path is spelt out, so none needs quoting.
    start = f"warning('off', 'all'); addpath(fullfile(fileparts(pwd), '{BRIDGE}')); "
    start += f"coyote_serve('{function}')"
    if _is_matlab(program):
        return [program, "-nodesktop", "-nosplash", "-r", start]
    options = ["--norc", "--quiet", "--no-history", "--no-window-system", "--no-line-editing"]
    return [program, *options, "--eval", start]


def _is_matlab(program: str) -> bool:
    return Path(program).stem.lower() == "matlab"
