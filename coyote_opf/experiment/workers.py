"""Where jobs run: in this process, or in worker processes on this machine."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing.connection import wait
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Protocol, TypeVar

from coyote_opf.errors import RunError
from coyote_opf.experiment.kept_sessions import close_kept_session
from coyote_opf.experiment.progress import POLL_SECONDS, polling, under_way
from coyote_opf.limits import THREAD_VARIABLES

if TYPE_CHECKING:
    from ctypes import Array, c_double
    from multiprocessing.sharedctypes import Synchronized

Answer = TypeVar("Answer")
Call = Callable[[], Answer]
Watch = Callable[[float], None]  # is told the trials' worth of unfinished work

_MAIN_GUARD = (
    'On Windows and macOS, a script must call run() under `if __name__ == "__main__":`, '
    "or with jobs=1"
)
_WINDOWS_WORKERS = 61  # the most processes that one pool can wait for there

_report: Callable[[], None]  # in a worker process: tells the parent how far it is


class Workers(Protocol):
    count: int
    local: bool

    def complete(
        self, calls: Sequence[Call[Answer]], watch: Watch
    ) -> Generator[Answer, None, None]:
        """The calls' results, as they come. Closing the iterator abandons the rest."""


def core_count() -> int:
    """The cores that this process may use, which a batch system often restricts."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalWorkers:
    local = True

    def __init__(self, count: int) -> None:
        self.count = min(count, _WINDOWS_WORKERS) if sys.platform == "win32" else count

    def complete(
        self, calls: Sequence[Call[Answer]], watch: Watch
    ) -> Generator[Answer, None, None]:
        if self.count == 1:
            try:
                with polling(lambda: watch(under_way())):
                    yield from (call() for call in calls)
            finally:
                close_kept_session()
            return
        # A fork inherits the imports and the loaded kernel. It is safe only on Linux.
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        others = set(multiprocessing.active_children())
        count = min(self.count, len(calls))
        shares, started = context.RawArray("d", count), context.Value("i")
        with (
            _one_thread_each(),
            ProcessPoolExecutor(count, context, _start_worker, (shares, started)) as pool,
        ):
            try:
                ready: SimpleQueue[Future[Answer]] = SimpleQueue()
                for call in calls:
                    pool.submit(_work, call).add_done_callback(ready.put)
                for _ in calls:
                    yield _next(ready, lambda: watch(sum(shares))).result()
            except BrokenProcessPool:
                if not started.value:
                    raise RunError(f"no worker process could start. {_MAIN_GUARD}") from None
                raise RunError("a worker process died, perhaps for lack of memory") from None
            except BaseException:
                for worker in set(multiprocessing.active_children()) - others:
                    worker.kill()
                raise


@contextmanager
def _one_thread_each() -> Iterator[None]:
    """Spawned workers inherit this. threadpoolctl cannot limit Apple's Accelerate once it runs."""
    added = [name for name in THREAD_VARIABLES if name not in os.environ]
    os.environ.update(dict.fromkeys(added, "1"))
    try:
        yield
    finally:
        for name in added:
            del os.environ[name]


def _next(ready: "SimpleQueue[Future[Answer]]", meanwhile: Callable[[], None]) -> Future[Answer]:
    """In short waits, as on Windows Ctrl-C does not end a long one."""
    while True:
        try:
            return ready.get(timeout=POLL_SECONDS)
        except Empty:
            meanwhile()


def leave_if_worker_is_starting() -> None:
    """A spawned worker imports the user's script, and without a guard would run its study again."""
    if getattr(multiprocessing.current_process(), "_inheriting", False):
        sys.exit(1)  # the parent says why


def _start_worker(shares: "Array[c_double]", started: "Synchronized[int]") -> None:
    global _report
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    with started.get_lock():
        slot, started.value = started.value, started.value + 1

    def report() -> None:
        shares[slot] = under_way()

    _report = report
    threading.Thread(target=_report_while_parent_lives, daemon=True).start()


def _work(call: Call[Answer]) -> Answer:
    try:
        return call()
    finally:
        _report()  # or the finished trials would count twice for a moment


def _report_while_parent_lives() -> None:
    if parent := multiprocessing.parent_process():
        while not wait([parent.sentinel], POLL_SECONDS):
            _report()
        os._exit(1)
