"""A system: a network, its controls and its units' curves."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from coyote_opf.grid.case import Branch, Case
from coyote_opf.grid.controls import Controls, Storage
from coyote_opf.grid.curves import (
    Curves,
)
from coyote_opf.grid.fingerprint import fingerprint_of
from coyote_opf.grid.network import Network
from coyote_opf.grid.scenarios import Scenarios
from coyote_opf.grid.snapshot import Snapshot, snapshot_of


@dataclass(frozen=True, eq=False, repr=False)
class System:
    name: str
    case: Case
    network: Network
    controls: Controls
    curves: tuple[Curves, ...]  # one for each running unit
    notices: tuple[str, ...]  # the assumptions that bear on every objective
    scenarios: Scenarios = field(default_factory=Scenarios)
    cost_remarks: tuple[str, ...] = ()  # no notices: whoever asks for the cost gets an error

    def __repr__(self) -> str:
        return (
            f"<System {self.name}: {len(self.network.buses)} buses, {len(self.controls)} controls>"
        )

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint_of(self.network, self.controls, self.curves, self.scenarios)

    @property
    def assumptions(self) -> tuple[str, ...]:
        return self.notices + self.cost_remarks

    @property
    def is_radial(self) -> bool:
        """Whether each bus has one path to a slack bus, in every candidate."""
        network = self.network
        loops = len(network.branches) - len(network.buses) + len(network.slack_buses)
        return bool(self.controls.opened) or not loops

    def as_stored(self) -> Network:
        """The case's own operating point, with its switches as the case has them."""
        network = self.network.as_stored()
        status = (self.case.branch[network.branches.row, Branch.STATUS] == 1).astype(float)
        return replace(network, branches=replace(network.branches, status=status))

    @cached_property
    def snapshot(self) -> Snapshot:
        return snapshot_of(self.controls, self.curves, self.scenarios)

    @cached_property
    def batteries(self) -> dict[int, Storage]:
        """By the column of its power in the first period, which is also that in a row."""
        names = self.snapshot.controls.names
        return {names.index(name): battery for name, battery in self.controls.batteries.items()}
