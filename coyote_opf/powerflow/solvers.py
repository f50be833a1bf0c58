"""The solvers by name."""

from collections.abc import Callable

from coyote_opf.grid.controls import Controls
from coyote_opf.grid.network import Network
from coyote_opf.powerflow.batched import BatchedSolver
from coyote_opf.powerflow.interface import Layout, Solver
from coyote_opf.powerflow.pypower_solver import PypowerSolver

SOLVERS: dict[str, Callable[[Network, Controls, Layout], Solver]] = {
    "batched": BatchedSolver,
    "pypower": PypowerSolver,
}
