"""Where jobs run: in this process, or in worker processes on this machine."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import wait
from typing import Any, Protocol

from coyote_opf.errors import RunError

Call = Callable[[], Any]


class Workers(Protocol):
    count: int
    local: bool

    def complete(self, calls: Sequence[Call]) -> Iterator[Any]:
        """The calls' results, as they come. Closing the iterator abandons the rest."""


def core_count() -> int:
    """The cores that this process may use, which a batch system often restricts."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalWorkers:
    local = True

    def __init__(self, count: int) -> None:
        self.count = count

    def complete(self, calls: Sequence[Call]) -> Iterator[Any]:
        if self.count == 1:
            yield from (call() for call in calls)
            return
        # A fork inherits the imports and the loaded kernel. It is safe only on Linux.
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        others = set(multiprocessing.active_children())
        with ProcessPoolExecutor(min(self.count, len(calls)), context, _start_worker) as pool:
            try:
                for future in as_completed(pool.submit(call) for call in calls):
                    yield future.result()
            except BrokenProcessPool:
                raise RunError("a worker process died, perhaps for lack of memory") from None
            except BaseException:
                for worker in set(multiprocessing.active_children()) - others:
                    worker.kill()
                raise


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        wait([parent.sentinel])
        os._exit(1)
