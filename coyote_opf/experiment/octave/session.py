"""An Octave process, and the messages that pass over its standard input and output.

From Octave, a message is a mark, a letter and numbers, to the end of a line. Whatever else it says
is dropped. To Octave, it is a count and numbers. Numbers travel as their 64 bits in hexadecimal,
as Windows may alter raw bytes on these streams. Elsewhere, the one frequent message is raw: a
point for `fobj`, and its value.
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
from binascii import hexlify, unhexlify
from collections import deque
from pathlib import Path
from typing import IO, cast

import numpy as np
from numpy.typing import ArrayLike

from coyote_opf.arrays import Floats
from coyote_opf.errors import InputError
from coyote_opf.experiment.octave.interpreter import command_line, find_interpreter, is_matlab
from coyote_opf.experiment.octave.sources import Sources
from coyote_opf.experiment.octave.workspace import USER, furnish

_MARK = b"@coyote@"
_POINT_MARK = b"@point@\n"
_NUMBER = struct.Struct("d")


class OctaveError(InputError):
    """Octave's message, and the lines of the user's files that led to it."""


class Session:
    def __init__(self, sources: Sources, interpreter: str | None) -> None:
        program = find_interpreter(interpreter)
        self._sources = sources
        self._ending = b"\n" if is_matlab(program) else b""  # it can only read lines
        self._printed: deque[bytes] = deque(maxlen=5)
        self._folder = Path(tempfile.mkdtemp(prefix="coyote-opf-")).resolve()
        self.closed = False
        try:
            furnish(self._folder, sources)
            # In sessions of their own, as Ctrl-C is for the run to handle.
            self._process = subprocess.Popen(
                command_line(program, sources.function),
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
        self._send_bits(np.append(len(flat), flat).astype(">f8").tobytes())

    def refuse(self) -> None:
        """Makes the request an error in Octave."""
        self._send_bits(struct.pack(">d", math.nan))

    def send_raw(self, value: float) -> None:
        self._write(_NUMBER.pack(value))

    def _send_bits(self, bits: bytes) -> None:
        self._write(hexlify(bits) + self._ending)

    def _write(self, message: bytes) -> None:
        try:
            self._input.write(message)
            self._input.flush()
        except OSError:
            raise self._ended() from None

    def receive(self) -> tuple[bytes, Floats]:
        while line := self._output.readline():
            if line.endswith(_POINT_MARK):
                [count] = _NUMBER.unpack(self._output.read(8))
                return b"p", np.frombuffer(bytearray(self._output.read(8 * int(count))))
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
