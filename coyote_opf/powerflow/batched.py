"""The default solver: the compiled kernel."""

from collections.abc import Callable

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.grid.controls import Controls
from coyote_opf.grid.network import Network
from coyote_opf.powerflow.compiling import specialised
from coyote_opf.powerflow.interface import Flows, Layout
from coyote_opf.powerflow.kernel import solve_batch
from coyote_opf.powerflow.lanes import WIDTH
from coyote_opf.powerflow.model import allocate_tile, build_model


class BatchedSolver:
    """Holds working memory, so each thread needs its own."""

    def __init__(self, network: Network, controls: Controls, layout: Layout) -> None:
        self._control_count = len(controls)
        self._formulas = [effect for effect in controls.effects if effect.function]
        self._model = build_model(network, controls, layout)
        self._tile = allocate_tile(self._model, len(controls) + len(self._formulas), WIDTH)
        self._kernel: Callable[..., None] | None = None

    def solve(self, values: Floats, switching: bool = False) -> Flows:
        if values.shape[1:] != (self._control_count,):  # the kernel checks no bounds
            raise ValueError(f"expected rows of {self._control_count} values, not {values.shape}")
        if self._formulas:
            with np.errstate(all="ignore"):
                values = np.column_stack([values, *(e.amount(values.T) for e in self._formulas)])
        values = np.require(values, float, ["C", "W"])
        count = len(values)
        flows = Flows(np.empty(count, bool), np.empty((count, self._model.columns.total)))
        arguments = (self._model, self._tile, values, switching, *flows)
        self._kernel = self._kernel or specialised(solve_batch, arguments)
        self._kernel(*arguments)
        return flows
