"""Jobs on dask.distributed workers. A job carries its system and code, so they share no files."""

import logging
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from importlib import metadata
from typing import TYPE_CHECKING

from coyote_opf.errors import InputError, RunError, missing_extra, notices
from coyote_opf.experiment.workers import Answer, Call, Watch
from coyote_opf.version import __version__

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS = 5


@contextmanager
def connect(address: str) -> Iterator["Cluster"]:
    try:
        import distributed
    except ImportError:
        raise InputError(missing_extra("--scheduler", "dask[distributed]", "dask")) from None
    # Dask logs each failure with a traceback before it raises it.
    levels = {name: logging.getLogger(name).level for name in ("distributed", "distributed.client")}
    for name in levels:
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"--scheduler {address}: no Dask scheduler answers: {error}") from None
        with client:
            yield Cluster(client, address)
    finally:
        for name, level in levels.items():
            logging.getLogger(name).setLevel(level)


class Cluster:
    local = False

    def __init__(self, client: "Client", address: str) -> None:
        self._client, self._address = client, address
        self._check_versions()
        self.count = sum(client.nthreads().values())
        if not self.count:
            self.count = 1
            notices.warning(f"The scheduler at {address} has no workers yet; waiting for some.")

    def _check_versions(self) -> None:
        found = self._client.get_versions()
        here = _essentials(found["client"])
        for name, versions in {"the scheduler": found["scheduler"], **found["workers"]}.items():
            if (there := _essentials(versions)) != here:
                raise InputError(f"--scheduler {self._address}: {name} has {there}, not {here}")
        # A function of the standard library, which also runs where coyote-opf is missing.
        answers = self._client.run(metadata.version, "coyote-opf", on_error="return")
        for name, version in answers.items():
            if version != __version__:
                there = f"coyote-opf {version}" if isinstance(version, str) else "no coyote-opf"
                raise InputError(
                    f"--scheduler {self._address}: the worker {name} has {there}; "
                    f"install version {__version__} there"
                )

    def complete(
        self, calls: Sequence[Call[Answer]], watch: Watch
    ) -> Generator[Answer, None, None]:
        import distributed

        closed = getattr(distributed.client, "ClosedClientError", OSError)  # from 2025.4 on
        pending = distributed.as_completed(loop=self._client.loop)
        try:
            for order, call in enumerate(calls):
                # `partial` keeps Dask from searching the job for tasks of its own.
                checked = partial(_on_worker, __version__, call)
                pending.add(self._client.submit(checked, pure=False, priority=-order))
            for future in pending:
                yield future.result()
        except distributed.KilledWorker:
            raise RunError("the same job was running on several workers when they died") from None
        except (CancelledError, OSError, closed):
            raise RunError(f"the scheduler at {self._address} was lost") from None
        except (ImportError, RuntimeError) as error:
            raise RunError(f"a worker cannot run the job: {error}") from None
        finally:
            pending.clear()


def _on_worker(version: str, call: Call[Answer]) -> Answer:
    """A worker may join after the versions were checked."""
    if version != __version__:
        raise RuntimeError(f"it has coyote-opf {__version__}, not {version}")
    return call()


def _essentials(versions: dict[str, dict[str, object]]) -> str:
    packages = versions["packages"]
    python = ".".join(str(packages.get("python")).split(".")[:2])
    return f"Python {python} and distributed {packages.get('distributed')}"
