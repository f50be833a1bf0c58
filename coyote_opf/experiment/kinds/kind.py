"""What every kind of algorithm says: which names are its own, what is recorded, and how it runs."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar

import numpy as np

from coyote_opf.algorithms.adapters.foreign import Demand
from coyote_opf.algorithms.ledger import Ledger
from coyote_opf.algorithms.task import Task, UnitBoxTask
from coyote_opf.experiment.config_file import AlgorithmEntry


class Method(ABC):
    """An entry's algorithm, checked and ready. It is pickled, and needs no file on a worker."""

    keys: ClassVar[tuple[str, ...]]  # those of an entry that it takes, besides everyone's
    digest: str | None = None  # of the user's source
    call: str | None = None  # how foreign code is called
    call_remark = ""  # why, if that is not the usual way
    in_step = False  # it can run many trials together
    single_points = True  # it may call `task.fitness`, which takes long to compile

    @staticmethod
    @abstractmethod
    def recognises(name: str) -> bool: ...

    def __init__(self, entry: AlgorithmEntry, folder: Path, demand: Demand) -> None:
        """Raises InputError for all that can be known to be wrong before work starts."""
        self.name = entry.name
        self.population = entry.population
        self.options: Mapping[str, object] = entry.options or {}
        self.unit_box = entry.box == "unit"
        self.notices: list[str] = []  # what every report of its results must say
        self.versions: dict[str, str] = {}  # of the programs that it runs in, besides Python

    @property
    def keywords(self) -> dict[str, object]:
        return {**self.options, **({"population": self.population} if self.population else {})}

    def settings(self) -> dict[str, object]:
        """What is recorded, and what a resumed run compares."""
        return {
            "name": self.name,
            "population": self.population,
            "options": dict(self.options),
            "source_sha256": self.digest,
            "call": self.call,
            "box": "unit" if self.unit_box else None,
        }

    def unrecorded_settings(self) -> dict[str, object]:
        """What a release that did not record these settings did."""
        return {}

    def task(self, ledger: Ledger, generator: np.random.Generator) -> Task:
        return (UnitBoxTask if self.unit_box else Task)(ledger, generator)

    @abstractmethod
    def run(self, ledger: Ledger, *generators: np.random.Generator) -> None:
        """A trial for each generator. There is only one unless `in_step`."""
