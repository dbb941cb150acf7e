"""States and marks: what they are for one link, and what they become when two parts join.

A state is a row of 32-bit words that says all that the rest needs to know of a part. Word 0 has a
bit for each shared component on the boundary, set if it works. Then comes a word for each exit:
REACHED if a source reaches it inside the part, else a bit for each entry that does.

A mark follows one node of the part: a state's number, and a bit for each entry that reaches the
node. It is dropped once a source reaches the node, and settled once nothing can.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from georel.core.arrays import Ints
from georel.solvers.exact.blocks import NOTHING, Link
from georel.solvers.exact.diagram import CUT_OFF, DROPPED
from georel.solvers.exact.layout import Boundary
from hazard.compiling import kernel

REACHED = 1
"""The bit of the source, whose slot is 0."""
UNDECIDED = 0


class Seam(NamedTuple):
    """One join, in slots."""

    left_exits: Ints
    right_exits: Ints
    exits: Ints
    pivots: Ints
    """The nodes on both boundaries, at which a path can change sides."""
    entries: int
    common_components: int
    open_components: int


def seam_of(left: Boundary, right: Boundary, joined: Boundary, slot: dict[int, int]) -> Seam:
    """Put a join's three boundaries in the form that the kernels read."""

    def slots(nodes: Iterable[int]) -> Ints:
        return np.array([slot[node] for node in sorted(nodes)], np.int64)

    def bits(vertices: Iterable[int]) -> int:
        return sum(1 << slot[vertex] for vertex in vertices)

    return Seam(
        slots(left.exits),
        slots(right.exits),
        slots(joined.exits),
        slots((left.entries & right.exits) | (left.exits & right.entries)),
        bits(joined.entries),
        bits(left.components & right.components),
        bits(joined.components),
    )


def link_states(link: Link, boundary: Boundary, slot: dict[int, int]) -> Ints:
    """A link's states: broken, if it can be, and then working."""
    feeder = {head: 1 << slot[tail] for tail, head in link.arcs}
    working = [1 << slot[~link.component] if link.shared else 0]
    working += [feeder[node] for node in sorted(boundary.exits)]
    broken = [] if link.component == NOTHING else [[0] * len(working)]
    return np.array([*broken, working], np.int32)


def link_marks(link: Link, node: int, slot: dict[int, int]) -> list[tuple[int, int]]:
    """The mark for one of a link's ends, in each of its states."""
    alone, both = 1 << slot[node], 1 << slot[link.tail] | 1 << slot[link.head]
    return [(0, both)] if link.component == NOTHING else [(0, alone), (1, both)]


@kernel
def join_states(
    left: Ints, right: Ints, seam: Seam, through: Ints, start: int, joined: Ints, places: Ints
) -> None:
    """Join the pairs of states from `start` on, and note in `through` what reaches each pivot."""
    feeders = np.zeros(32, np.int32)
    one, other = start // len(right), start % len(right) - 1
    for index in range(len(places)):
        other += 1
        if other == len(right):
            one, other = one + 1, 0
        if (left[one, 0] ^ right[other, 0]) & seam.common_components:
            places[index] = DROPPED
            continue
        for slot in range(32):
            feeders[slot] = 0
        for column in range(len(seam.left_exits)):
            feeders[seam.left_exits[column]] = left[one, column + 1]
        for column in range(len(seam.right_exits)):
            feeders[seam.right_exits[column]] |= right[other, column + 1]
        for pivot in seam.pivots:
            bit, beyond = np.int32(1 << pivot), feeders[pivot]
            for slot in range(32):
                feeders[slot] |= beyond if feeders[slot] & bit else np.int32(0)
        for column in range(len(seam.pivots)):
            through[start + index, column] = feeders[seam.pivots[column]]
        joined[index, 0] = (left[one, 0] | right[other, 0]) & seam.open_components
        for column in range(len(seam.exits)):
            slot = seam.exits[column]
            word = feeders[slot]
            joined[index, column + 1] = (
                REACHED if word & REACHED else word & seam.entries & ~(1 << slot)
            )
        places[index] = UNDECIDED


@kernel
def join_marks(
    marks: Ints,
    strides: tuple[int, int, int],
    seam: Seam,
    through: Ints,
    state_of: Ints,
    stand_ins: tuple[int, int],
    start: int,
    joined: Ints,
    places: Ints,
) -> None:
    """Join one side's marks with the other side's states, from pair `start` on.

    `strides` are the other side's number of states, and the steps in `state_of` for a state of
    this side and of that. `stand_ins` are the first state that stands in for pruned ones, and
    the word for marks in such a state.
    """
    others, own_stride, other_stride = strides
    mark, other = start // others, start % others - 1
    for index in range(len(places)):
        other += 1
        if other == others:
            mark, other = mark + 1, 0
        pair = marks[mark, 0] * own_stride + other * other_stride
        state, before = state_of[pair], marks[mark, 1]
        word = np.int64(before)
        for column in range(len(seam.pivots)):
            word |= through[pair, column] & -(before >> seam.pivots[column] & 1)
        if state >= stand_ins[0]:
            word = np.int64(stand_ins[1])
        if state == DROPPED or word & REACHED:
            places[index] = DROPPED
        elif word & seam.entries == 0 and seam.open_components == 0:
            places[index] = CUT_OFF
        else:
            joined[index, 0], joined[index, 1] = state, word & seam.entries
            places[index] = UNDECIDED
