"""How far the running trials are. Their ledgers are polled, so an evaluation pays nothing."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

from coyote_opf.algorithms.ledger import Ledger

POLL_SECONDS = 0.2
_FORMAT = "{l_bar}{bar}| {n:.2f}/{total_fmt} trials [{elapsed}<{remaining}]"

_running: dict[Ledger, int] = {}  # with the number of its trials


@contextmanager
def watched(ledger: Ledger, trials: int) -> Iterator[None]:
    _running[ledger] = trials
    try:
        yield
    finally:
        del _running[ledger]


def under_way() -> float:
    """The trials' worth of evaluations that this process has spent on unfinished trials."""
    return sum(n * ledger.used / ledger.budget.evaluations for ledger, n in _running.copy().items())


@contextmanager
def polling(poll: Callable[[], None]) -> Iterator[None]:
    """Call it every so often, from a thread. Fork no process meanwhile."""
    done = threading.Event()

    def repeat() -> None:
        while not done.wait(POLL_SECONDS):
            poll()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


class Bar(tqdm):
    monitor_interval = 0  # no thread, as the workers are forked

    def __init__(self, name: str, *, wanted: bool) -> None:
        # With `disable=None`, tqdm stays quiet unless it writes to a terminal.
        hidden = None if wanted else True
        options = {"bar_format": _FORMAT, "miniters": 0, "smoothing": 0, "leave": False}
        super().__init__(desc=name, total=0, disable=hidden, **options)
        self._finished = 0

    def expect(self, trials: int) -> None:
        self.total += trials
        self.refresh()

    def finish(self, trials: int) -> None:
        self._finished += trials
        self.show(0)

    def show(self, unfinished: float) -> None:
        """It never goes back, although a trial leaves its worker before it arrives here."""
        self.update(max(min(self._finished + unfinished, self.total) - self.n, 0))
