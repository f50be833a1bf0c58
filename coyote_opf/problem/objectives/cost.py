"""Equation 1: the running units' costs, with valve points and fuels."""

from coyote_opf.grid.curves import has_reactive_costs
from coyote_opf.grid.system import System
from coyote_opf.problem.curve import Curve
from coyote_opf.problem.objectives.definition import Objective, Term, lacks_unit_data


def _lacks(system: System) -> str | None:
    if has_reactive_costs(system.case, system.network):
        return (
            f"{system.case.where('gencost', len(system.case.gen))}: reactive power costs are not "
            "modelled; remove the second half of 'gencost' to minimise the active cost alone"
        )
    return lacks_unit_data(system, "segments", "cost data ('gencost' in the case)")


def _terms(system: System) -> list[Term]:
    terms = []
    for unit, curves in enumerate(system.curves):
        valve = (curves.valve_amplitude, curves.valve_frequency, system.network.units.min_mw[unit])
        terms.append(Term("unit_mw", unit, Curve(curves.segments, valve)))
    return terms


COST = Objective(
    "cost", "Fuel cost", "$/h", lacks=_lacks, terms=_terms, spellings=("egfc", "fuel_cost")
)
