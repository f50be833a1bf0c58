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
from coyote_opf.experiment.progress import POLL_SECONDS, polling, under_way
from coyote_opf.experiment.residents import dismiss

Call = Callable[[], Any]
Watch = Callable[[float], None]  # is told the trials' worth of unfinished work

_report: Callable[[], None]  # in a worker process: tells the parent how far it is


class Workers(Protocol):
    count: int
    local: bool

    def complete(self, calls: Sequence[Call], watch: Watch) -> Iterator[Any]:
        """The calls' results, as they come. Closing the iterator abandons the rest."""


def core_count() -> int:
    """The cores that this process may use, which a batch system often restricts."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalWorkers:
    local = True

    def __init__(self, count: int) -> None:
        self.count = count

    def complete(self, calls: Sequence[Call], watch: Watch) -> Iterator[Any]:
        if self.count == 1:
            try:
                with polling(lambda: watch(under_way())):
                    yield from (call() for call in calls)
            finally:
                dismiss()
            return
        # A fork inherits the imports and the loaded kernel. It is safe only on Linux.
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        others = set(multiprocessing.active_children())
        count = min(self.count, len(calls))
        shares, started = context.RawArray("d", count), context.Value("i")
        with ProcessPoolExecutor(count, context, _start_worker, (shares, started)) as pool:
            try:
                futures = as_completed({pool.submit(_work, call) for call in calls})
                with polling(lambda: watch(sum(shares))):
                    for future in futures:
                        yield future.result()
            except BrokenProcessPool:
                raise RunError("a worker process died, perhaps for lack of memory") from None
            except BaseException:
                for worker in set(multiprocessing.active_children()) - others:
                    worker.kill()
                raise


def _start_worker(shares: Any, started: Any) -> None:
    global _report
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    with started.get_lock():
        slot, started.value = started.value, started.value + 1

    def report() -> None:
        shares[slot] = under_way()

    _report = report
    threading.Thread(target=_report_while_parent_lives, daemon=True).start()


def _work(call: Call) -> Any:
    try:
        return call()
    finally:
        _report()  # or the finished trials would count twice for a moment


def _report_while_parent_lives() -> None:
    if parent := multiprocessing.parent_process():
        while not wait([parent.sentinel], POLL_SECONDS):
            _report()
        os._exit(1)
