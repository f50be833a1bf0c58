"""The few figures of a network that controls act on."""

from dataclasses import replace
from enum import IntEnum

import numpy as np

from coyote_opf.arrays import Floats
from coyote_opf.grid.network import Network


class Parameter(IntEnum):
    OUTPUT = 0  # of a unit, in MW
    SET_POINT = 1  # of a bus, in p.u.
    INJECTED_MW = 2  # at a bus, as less load
    INJECTED_MVAR = 3
    SUSCEPTANCE = 4  # of a bus, in MVAr at 1 p.u.
    COMPENSATION = 5  # of a branch: its reactance x becomes x·(1 - compensation)
    RATIO = 6
    SHIFT = 7  # in degrees


def parameters_of(network: Network) -> list[Floats]:
    """A new array for each parameter, with a value for every element."""
    buses, branches = network.buses, network.branches
    stored = [network.units.output_mw, network.set_points]
    stored += [np.zeros(len(buses)), np.zeros(len(buses)), buses.shunt_mvar]
    stored += [np.zeros(len(branches)), branches.ratio, branches.shift_degrees]
    return [array.copy() for array in stored]


def with_parameters(network: Network, parameters: list[Floats]) -> Network:
    output, set_point, mw, mvar, susceptance, compensation, ratio, shift = parameters
    buses, units, branches = network.buses, network.units, network.branches
    reactance = branches.reactance * (1 - compensation)
    return replace(
        network,
        buses=replace(
            buses,
            load_mw=buses.load_mw - mw,
            load_mvar=buses.load_mvar - mvar,
            shunt_mvar=susceptance,
        ),
        units=replace(units, output_mw=output, voltage=set_point[units.bus]),
        branches=replace(branches, reactance=reactance, ratio=ratio, shift_degrees=shift),
    )


def element_numbers(network: Network, parameter: Parameter) -> Floats:
    """What users call a site: a bus by its number, and a branch by its row from 1."""
    on_branch = parameter >= Parameter.COMPENSATION
    return (network.branches.row + 1 if on_branch else network.buses.number).astype(float)
