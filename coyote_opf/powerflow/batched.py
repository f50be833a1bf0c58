"""The default solver: the compiled kernel."""

import numpy as np

from coyote_opf.arrays import Floats, plain
from coyote_opf.grid.controls import Controls
from coyote_opf.grid.network import Network
from coyote_opf.powerflow.interface import Flows, Layout
from coyote_opf.powerflow.kernel import solve_batch
from coyote_opf.powerflow.lanes import WIDTH
from coyote_opf.powerflow.model import Tile, allocate_tile, build_model
from coyote_opf.powerflow.packing import packed


class BatchedSolver:
    """Holds working memory, so each thread needs its own."""

    def __init__(self, network: Network, controls: Controls, layout: Layout) -> None:
        self._control_count = len(controls)
        self.formulas = [effect for effect in controls.effects if effect.function]
        self.model = packed(build_model(network, controls, layout))
        self._tile = self.new_tile(WIDTH)

    def new_tile(self, width: int) -> Tile:
        """The kernel is compiled again for each width: WIDTH, or 1 for one candidate at a time."""
        return packed(allocate_tile(self.model, self._control_count + len(self.formulas), width))

    def solve(self, values: Floats, switching: bool = False) -> Flows:
        if values.shape[1:] != (self._control_count,):  # the kernel checks no bounds
            raise ValueError(f"expected rows of {self._control_count} values, not {values.shape}")
        if self.formulas:
            with np.errstate(all="ignore"):
                values = np.column_stack([values, *(e.amount(values.T) for e in self.formulas)])
        count = len(values)
        flows = Flows(np.empty(count, bool), np.empty((count, self.model.columns.total)))
        solve_batch(self.model, self._tile, plain(values), switching, *flows)
        return flows
