"""The default solver: the compiled kernel."""

from functools import cached_property

import numpy as np

from coyote_opf.arrays import Floats, plain
from coyote_opf.grid.controls import Controls
from coyote_opf.grid.network import Network
from coyote_opf.powerflow.interface import Flows, Layout
from coyote_opf.powerflow.kernel import solve_batch
from coyote_opf.powerflow.lanes import WIDTH
from coyote_opf.powerflow.model import Model, Tile, allocate_tile, build_model
from coyote_opf.powerflow.packing import Packed


class BatchedSolver:
    """Holds working memory, so each thread needs its own."""

    def __init__(self, network: Network, controls: Controls, layout: Layout) -> None:
        self._control_count = len(controls)
        self.formulas = [effect for effect in controls.effects if effect.function]
        self._model = build_model(network, controls, layout)
        self._wide = self._with_tile(WIDTH)

    def _with_tile(self, width: int) -> Packed[tuple[Model, Tile]]:
        columns = self._control_count + len(self.formulas)
        return Packed((self._model, allocate_tile(self._model, columns, width)))

    @cached_property
    def narrow(self) -> Packed[tuple[Model, Tile]]:
        """For one candidate, with no idle lanes. It is the same source, compiled again."""
        return self._with_tile(1)

    def solve(self, values: Floats, switching: bool = False) -> Flows:
        if values.shape[1:] != (self._control_count,):  # the kernel checks no bounds
            raise ValueError(f"expected rows of {self._control_count} values, not {values.shape}")
        if self.formulas:
            with np.errstate(all="ignore"):
                values = np.column_stack([values, *(e.amount(values.T) for e in self.formulas)])
        count = len(values)
        flows = Flows(np.empty(count, bool), np.empty((count, self._model.columns.total)))
        solve_batch(self.narrow if count == 1 else self._wide, plain(values), switching, *flows)
        return flows
