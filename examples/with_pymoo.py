"""A pymoo class with other operators. Run it with `coyote-opf run examples/with_pymoo.yaml`."""

from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM


class WideGA(GA):
    """A low `eta` puts children further from their parents."""

    def __init__(self, pop_size: int = 40, eta: float = 5) -> None:
        super().__init__(pop_size, crossover=SBX(eta=eta), mutation=PM(eta=2 * eta))
