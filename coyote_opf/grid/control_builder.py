"""How each kind of control adds its controls to a network. All problems are collected."""

from collections.abc import Callable, Iterable
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, Field

from coyote_opf.errors import listing, suggest
from coyote_opf.files.schema import Number, OneOrMany, Range, Schema, Whole
from coyote_opf.files.yaml_file import Place, fold_key
from coyote_opf.grid.controls import Control, Controls, Effect, Storage
from coyote_opf.grid.network import Network
from coyote_opf.grid.parameters import Parameter
from coyote_opf.grid.scenarios import Scenarios
from coyote_opf.grid.switches import Switches


def _per_unit(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] <= 0 or pair[1] > 5:
        raise ValueError("must be in p.u., above 0 and at most 5")
    return pair


Positive = Annotated[Number, Field(gt=0)]
PerUnitRange = Annotated[Range, AfterValidator(_per_unit)]
Elements = Annotated[list[Whole], Field(min_length=1), OneOrMany]


class Kind(Schema):
    """Its fields are the keys of one entry in a system file."""

    key: ClassVar[str] = ""  # that holds its entries; without one, every system has the kind
    many: ClassVar[bool] = True

    @classmethod
    def label(cls) -> str:
        return cls.__name__.lower()

    def add_controls(self, builder: "ControlBuilder") -> None:
        raise NotImplementedError


class ControlBuilder:
    def __init__(self, network: Network, scenarios: Scenarios, where: Callable[..., str]) -> None:
        self.network, self.scenarios = network, scenarios
        self.prices: dict[str, tuple[float, ...]] = {}  # by the name of a device's size
        self.switches: Switches | None = None
        self.batteries: dict[str, Storage] = {}
        self.problems: list[str] = []
        self.place: Place = ()  # of the entry that is being added
        self.positions = {
            "bus": {n: i for i, n in enumerate(network.buses.number.tolist())},
            "branch": {row + 1: i for i, row in enumerate(network.branches.row.tolist())},
        }
        self._where = where
        self._remarks: dict[str, list[str]] = {}
        self._controls: dict[str, Control] = {}
        self._effects: list[Effect] = []
        self._held: list[Control] = []

    def problem(self, cause: str, *inner: str | int) -> None:
        if (message := f"{self._where(*self.place, *inner)}: {cause}") not in self.problems:
            self.problems.append(message)

    def remark(self, statement: str, subject: str) -> None:
        """Each statement is made once, with all its subjects."""
        self._remarks.setdefault(statement, []).append(subject)

    @property
    def assumptions(self) -> list[str]:
        return [
            f"{statement}: {listing(subjects)}." for statement, subjects in self._remarks.items()
        ]

    def find(
        self, element: str, numbers: Iterable[int], key: str, prefix: str = ""
    ) -> dict[int, int]:
        """The positions of these buses or branches, none of which has a control of this prefix."""
        found: dict[int, int] = {}
        for number in numbers:
            if number not in self.positions[element]:
                self.problem(f"the case has no {element} {number} in service", key)
            elif number in found or f"{prefix}{number}" in self._controls:
                self.problem(f"{element} {number} is listed twice", key)
            else:
                found[number] = self.positions[element][number]
        return found

    def find_branches(self, given: Iterable[int] | str, key: str) -> dict[int, int]:
        """The positions of a list of rows, or of `all`."""
        if isinstance(given, str):
            return self.positions["branch"]
        return self.find("branch", given, key)

    def profile(self, name: str | None, key: str) -> str | None:
        """A column of the periods, as they spell it."""
        if name is None:
            return None
        if not self.scenarios.has_periods:
            self.problem("needs the key 'periods'", key)
        elif fold_key(name) not in self.scenarios.profiles:
            hint = suggest(name, self.scenarios.profiles)
            self.problem(f"'periods' has no column '{name}' of numbers. {hint}", key)
        return fold_key(name)

    def control(
        self,
        kind: str,
        name: str,
        limits: tuple[float, float],
        unit: str,
        step: float | None = None,
        element: int = -1,
        sites: tuple[int, ...] = (),
        device: str = "",
    ) -> int:
        """Add a control, and give its column."""
        lower, upper = limits
        if step and lower < upper and not 1e-9 <= step <= upper - lower + 1e-12:
            self.problem("must lie between 1e-9 and the range's width", "step")
        self._controls[name] = Control(
            kind, name, element, lower, upper, step or 0.0, unit, sites, device
        )
        return len(self._controls) - 1

    def constant(self, kind: str, name: str, value: float, unit: str, device: str) -> None:
        """No control here, though a printed table may list it as one."""
        self._held.append(Control(kind, name, -1, value, value, 0.0, unit, device=device))

    def site(
        self, kind: str, name: str, element: str, numbers: Iterable[int], device: str = ""
    ) -> int:
        sites = tuple(numbers)
        limits = min(sites, default=0), max(sites, default=0)
        return self.control(kind, name, limits, element, sites=sites, device=device)

    def setter(
        self,
        parameter: Parameter,
        element: int,
        kind: str,
        name: str,
        limits: tuple[float, float],
        unit: str,
        step: float | None = None,
    ) -> None:
        """A control whose value is one element's parameter."""
        column = self.control(kind, name, limits, unit, step, element)
        self._effects.append(Effect(parameter, element, size=column, replaces=True))

    def effect(self, parameter: Parameter, site: int, **factors: Any) -> None:
        device = list(self._controls.values())[site].device
        self._effects.append(Effect(parameter, None, site, device=device, **factors))

    def controls(self) -> Controls:
        return Controls(
            tuple(self._controls.values()),
            tuple(self._effects),
            {},
            tuple(self._held),
            self.prices,
            self.batteries,
            switches=self.switches,
        )
