"""A compiled system: tables of which state follows from which. No chance enters into it."""

from dataclasses import dataclass
from typing import NamedTuple

from georel.core.arrays import Ints
from georel.solvers.exact.forecast import Size

DROPPED = -1
"""In a table: the two sides disagree on a component, or the marked node is supplied."""
CUT_OFF = -2
"""In a table of marks: the node is cut off, whatever else happens."""
CERTAIN = 0
"""The row of weight 1."""


def weight_rows(component: int) -> list[int]:
    """The rows of weights for a component's failing and its working."""
    return [2 * component + 1, 2 * component + 2]


class Leaf(NamedTuple):
    """A part that is one link."""

    weights: list[int]
    """The row of weights for each state."""
    n_marks: int = 0
    mark_states: tuple[int, ...] = ()


class Join(NamedTuple):
    """A part made of two earlier ones."""

    left: int
    right: int
    n_states: int
    n_marks: int
    states: Ints
    """Left states × right states."""
    left_marks: Ints
    """Left marks × right states."""
    right_marks: Ints
    """Right marks × left states."""


@dataclass(frozen=True, eq=False)
class Diagram:
    """Parts are numbered: the leaves, then the joins, of which the last is the whole."""

    leaves: list[Leaf]
    joins: list[Join]
    terms: Ints
    """Rows of (answer, weight, mark among all the leaves'). An answer is the sum of its terms."""
    last_states: Ints
    """What each state of the whole stands for."""
    pruned: bool = False


def size_of(join: Join, marks_held: int = 0) -> Size:
    """One join's counts."""
    marked = join.left_marks.size + join.right_marks.size
    return Size(1, join.n_states, join.states.size, marked, marks_held, join.states.size)
