"""The control variables of Equation 2, and what they do to a network's parameters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from coyote_opf.arrays import Floats, Integers, Operand
from coyote_opf.files.yaml_file import fold_key
from coyote_opf.grid.network import Network
from coyote_opf.grid.parameters import Parameter, element_numbers, parameters_of, with_parameters
from coyote_opf.grid.switches import OPEN, Switches

POWER_UNITS = ("MW", "MVAr")


class Control(NamedTuple):
    """Continuous, stepped, or a choice among sites."""

    kind: str  # for people, and to tell which sites exclude each other
    name: str
    element: int  # the position of its unit, bus or branch; -1 if that is a control too
    lower: float
    upper: float
    step: float
    unit: str
    sites: tuple[int, ...] = ()  # bus numbers or branch rows
    device: str = ""  # that it belongs to, such as DG1

    @property
    def varies(self) -> bool:
        """Whether it can have more than one value. A feeder's substation voltage often cannot."""
        return self.lower < self.upper


class Effect(NamedTuple):
    """Adds gain · size · function(argument) to a parameter. A factor without a column is 1."""

    parameter: Parameter
    element: int | None  # its position, unless a control chooses the site
    site: int | None = None  # this, `size` and `argument` are columns of the controls
    size: int | None = None
    gain: float = 1.0
    argument: int | None = None
    function: Callable[[Operand], Operand] | None = None  # monotonic; for NumPy and casadi alike
    replaces: bool = False  # the case's own value, instead of adding to it
    profile: str | None = None  # one more factor, which changes from period to period
    factor: int | None = None  # that profile's column, in a row of a snapshot
    device: str = ""  # that has it, even if all of its controls are fixed

    def amount(self, values: Operand) -> Operand:
        """`values` is indexed by control."""
        amount = self.gain if self.size is None else self.gain * values[self.size]
        amount = amount if self.factor is None else amount * values[self.factor]
        return amount * self.function(values[self.argument]) if self.function else amount


class Storage(NamedTuple):
    efficiency: float  # of charging, and again of discharging
    least_mwh: float
    most_mwh: float
    start_mwh: float  # it must end with no less


@dataclass(frozen=True)
class Controls:
    """The first period's controls come first, and effects refer to those.

    Then, for each later period, come the controls that take a value in each period.
    """

    items: tuple[Control, ...]
    effects: tuple[Effect, ...]
    fixed: Mapping[str, float] = field(default_factory=dict)  # held, and so not among the items
    held: tuple[Control, ...] = ()  # those, and what an entry gives only one value
    prices: Mapping[str, tuple[float, ...]] = field(default_factory=dict)  # by a device's size
    batteries: Mapping[str, Storage] = field(default_factory=dict)  # likewise
    periodic: tuple[int, ...] = ()  # the columns that take a value in each period
    periods: int = 1  # that they have
    switches: Switches | None = None

    def __len__(self) -> int:
        return len(self.items)

    @cached_property
    def names(self) -> list[str]:
        return [control.name for control in self.items]

    def named_by(self, key: str) -> list[int]:
        """The columns that a user's key names: one control, or a whole kind such as `P`."""
        return [
            column
            for column, control in enumerate(self.items)
            if fold_key(key) in (fold_key(control.name), fold_key(control.kind))
        ]

    @cached_property
    def lower(self) -> Floats:
        return np.array([control.lower for control in self.items], dtype=float)

    @cached_property
    def upper(self) -> Floats:
        return np.array([control.upper for control in self.items], dtype=float)

    @cached_property
    def step(self) -> Floats:
        return np.array([control.step for control in self.items], dtype=float)

    @cached_property
    def columns(self) -> Integers:
        """Periods × the first period's controls: where each one's value stands."""
        further = (self.periods - 1) * len(self.periodic)
        columns = np.tile(np.arange(len(self) - further), (self.periods, 1))
        later = np.arange(len(self) - further, len(self))
        columns[1:, list(self.periodic)] = later.reshape(self.periods - 1, len(self.periodic))
        return columns

    @cached_property
    def stepped(self) -> Integers:
        return np.flatnonzero(self.step)

    @cached_property
    def sited(self) -> list[int]:
        """The columns that choose a device's site."""
        return [column for column, c in enumerate(self.items) if c.sites and c.kind != OPEN]

    @cached_property
    def opened(self) -> list[int]:
        """The columns that name the open switches. They stand together."""
        return [column for column, control in enumerate(self.items) if control.kind == OPEN]

    @cached_property
    def rivals(self) -> list[tuple[int, int]]:
        """Pairs of columns that may not choose the same site: first, the one that yields.

        Controls with fewer sites choose first.
        """
        order = sorted(self.sited, key=lambda column: len(self.items[column].sites))
        return [
            (later, earlier)
            for earlier, later in combinations(order, 2)
            if self.items[earlier].kind == self.items[later].kind
        ]

    def crowded(self) -> list[str]:
        """The controls whose rivals could take all of their sites."""
        sites = [set(control.sites) for control in self.items]
        takers: list[list[set[int]]] = [[] for _ in sites]
        for column, other in self.rivals:
            if sites[column] & sites[other]:
                takers[column].append(sites[other])
        return [
            f"{control.name} has too few sites, as two of a kind never share one"
            for column, control in enumerate(self.items)
            if control.unit in ("bus", "branch") and len(takers[column]) >= len(control.sites)
            if sites[column] <= set().union(*takers[column])
        ][:1]

    def setting(self, parameter: Parameter) -> dict[int, int]:
        """By element, the column whose value is the parameter itself."""
        return {
            effect.element: effect.size
            for effect in self.effects
            if effect.parameter == parameter and effect.replaces
            if effect.element is not None and effect.size is not None
        }

    def base_parameters(self, network: Network) -> list[Floats]:
        """What the effects add to."""
        parameters = parameters_of(network)
        for effect in self.effects:
            if effect.replaces:
                parameters[effect.parameter][effect.element] = 0
        return parameters

    def applied(self, network: Network, values: Floats) -> Network:
        """The network of one candidate."""
        parameters = self.base_parameters(network)
        for effect in self.effects:
            element: Any = effect.element
            if effect.site is not None:
                element = element_numbers(network, effect.parameter) == values[effect.site]
            parameters[effect.parameter][element] += effect.amount(values)
        return with_parameters(network, parameters)

    def stored_values(self, network: Network) -> Floats:
        """The case's own operating point, which may lie outside the controls' ranges."""
        values = np.clip(0.0, self.lower, self.upper)
        for parameter, stored in zip(Parameter, parameters_of(network), strict=True):
            for element, column in self.setting(parameter).items():
                values[self.columns[:, column]] = stored[element]
        if self.switches:
            values[self.opened] = self.switches.rows[self.switches.ties]
        return values

    def unknown_sites(self, network: Network, batch: Floats) -> dict[str, str]:
        """By control, the first site in these rows that the network does not have."""
        opened = np.sort(batch[:, self.opened], axis=1)
        if len(twice := opened[:, 1:][opened[:, 1:] == opened[:, :-1]]):
            return {self.names[self.opened[-1]]: f"branch {twice[0]:g} is listed as open twice"}
        return {
            self.names[site]: f"there is no {self.items[site].unit} {number:g} in service"
            for parameter, _, site, *_ in self.effects
            if site is not None
            for number in np.setdiff1d(batch[:, site], element_numbers(network, parameter))[:1]
        }
