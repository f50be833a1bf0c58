"""What a table says of one solution, in a system's own terms."""

from dataclasses import dataclass, field
from typing import NamedTuple

from coyote_opf.arrays import Floats

# The doubt of a reading that the labels speak against. Only printed results can establish it.
GUESS = 100


class Printed(NamedTuple):
    """A result that the table states."""

    label: str
    value: float
    last_digit: float


@dataclass(frozen=True)
class Interpretation:
    """What an uncertain label was taken for."""

    label: str
    control: str
    how: str


@dataclass(frozen=True)
class Solution:
    values: Floats
    slack_mw: dict[str, Printed] = field(default_factory=dict)  # as the table states it
    printed: list[Printed] = field(default_factory=list)
    last_digits: Floats | None = None  # of the values, as printed
    interpretations: list[Interpretation] = field(default_factory=list)
    doubt: int = 0  # how far this reading departs from what the labels say


@dataclass(frozen=True)
class Readings:
    """Those of one column that fit the controls' ranges, the least doubtful first."""

    name: str
    solutions: list[Solution]
    problems: list[str] = field(default_factory=list)  # why none holds without confirmation
    incomplete: bool = False  # it only lacks values, as a base case does
