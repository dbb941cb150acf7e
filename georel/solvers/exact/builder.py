"""Builds a block's diagram, join by join, merging equal states."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from georel.core.arrays import Floats, Ints
from georel.solvers.exact.blocks import NOTHING, Link
from georel.solvers.exact.budget import Budget
from georel.solvers.exact.diagram import CERTAIN, Diagram, Join, Leaf, size_of, weight_rows
from georel.solvers.exact.layout import Layout
from georel.solvers.exact.numbering import Numbering
from georel.solvers.exact.pruning import Pruning, Rows
from georel.solvers.exact.transition import (
    Seam,
    join_marks,
    join_states,
    link_marks,
    link_states,
    seam_of,
)

_PRUNING_BYTES_PER_PAIR = 60
_NO_MASS = np.empty(0)


class _Part(NamedTuple):
    """A part that waits to be joined."""

    states: Rows
    marks: Rows

    @property
    def bytes(self) -> int:
        return sum(array.nbytes for rows in self for array in rows)


def build(
    layout: Layout,
    budget: Budget,
    pruning: Pruning | None = None,
    joined: Callable[[], None] = lambda: None,
) -> Diagram:
    """Compile a block, calling `joined` after each join. Raises TooLargeError past the budget."""
    builder = _Builder(layout, budget, pruning)
    for link in layout.links_in_order:
        builder.add_leaf(link)
    for left, right in layout.order:
        builder.add_join(left, right)
        joined()
    return builder.diagram()


class _Builder:
    def __init__(self, layout: Layout, budget: Budget, pruning: Pruning | None) -> None:
        self._layout, self._budget, self._pruning = layout, budget, pruning
        self._slot = layout.slots()
        self._leaves: dict[int, Leaf] = {}
        self._joins: list[Join] = []
        self._terms: list[tuple[int, int, int, int]] = []
        self._waiting: dict[int, _Part] = {}
        self._working_bytes = self._waiting_marks = 0
        self._weighed = {NOTHING}
        self._pruned = False

    def add_leaf(self, index: int) -> None:
        link = self._layout.block.links[index]
        states = link_states(link, self._layout.boundaries[index], self._slot)
        # A shared component's chance counts once, at the first of its links.
        weighed = link.component in self._weighed
        weights = [CERTAIN] * len(states) if weighed else weight_rows(link.component)
        self._weighed.add(link.component)
        marks = self._ask(index, link, weights)
        self._leaves[index] = Leaf(weights, len(marks), tuple(marks[:, 0].tolist()))
        masses: tuple[Floats, Floats] = _NO_MASS, _NO_MASS
        if self._pruning:
            masses = self._pruning.weights[weights], self._pruning.weights[weights][marks[:, 0]]
        self._waiting[index] = _Part(Rows(states, masses[0]), Rows(marks, masses[1]))
        self._working_bytes += self._waiting[index].bytes
        self._waiting_marks += len(marks)

    def add_join(self, one: int, other: int) -> None:
        index = len(self._leaves) + len(self._joins)
        left, right = self._waiting.pop(one), self._waiting.pop(other)
        boundaries = self._layout.boundaries
        seam = seam_of(boundaries[one], boundaries[other], boundaries[index], self._slot)
        rows, columns = len(left.states.words), len(right.states.words)
        pairs = rows * columns + len(left.marks.words) * columns + len(right.marks.words) * rows
        scratch = 4 * rows * columns * len(seam.pivots)
        scratch += pairs * (_PRUNING_BYTES_PER_PAIR if self._pruning else 4)
        self._check(scratch)
        self._working_bytes += scratch

        through = np.empty((rows * columns, len(seam.pivots)), np.int32)
        states, table = self._join_states(left, right, seam, through)
        marks, mark_tables = self._join_marks(left, right, seam, through, table, states)
        join = Join(one, other, len(states.words), len(marks.words), table, *mark_tables)
        self._joins.append(join)
        self._waiting[index] = _Part(states, marks)
        self._working_bytes += self._waiting[index].bytes - left.bytes - right.bytes - scratch
        self._budget.size += size_of(join, self._waiting_marks + join.n_marks)
        self._waiting_marks += join.n_marks - len(left.marks.words) - len(right.marks.words)
        self._check(0)

    def diagram(self) -> Diagram:
        leaves = [self._leaves[index] for index in range(len(self._leaves))]
        first_mark = np.cumsum([0] + [leaf.n_marks for leaf in leaves])
        answer, weight, leaf, mark = np.array(self._terms, np.int64).reshape(-1, 4).T
        terms = np.column_stack([answer, weight, first_mark[leaf] + mark])
        (whole,) = self._waiting.values()
        return Diagram(leaves, self._joins, terms, whole.states.words, self._pruned)

    def _ask(self, index: int, link: Link, weights: list[int]) -> Ints:
        """Record the terms of the answers that start at a link; gives the link's marks."""
        terms = [
            (node, weight, mark)
            for node in self._layout.asked_at.get(index, [])
            for weight, mark in zip(weights, link_marks(link, node, self._slot), strict=True)
        ]
        if link.probe != NOTHING:
            # Both ends are cut off just when one is, with the link working.
            terms.append((link.probe, CERTAIN, link_marks(link, link.head, self._slot)[-1]))
        marks: dict[tuple[int, int], int] = {}
        for answer, weight, mark in terms:
            self._terms.append((answer, weight, index, marks.setdefault(mark, len(marks))))
        return np.array(list(marks), np.int32).reshape(-1, 2)

    def _join_states(
        self, left: _Part, right: _Part, seam: Seam, through: Ints
    ) -> tuple[Rows, Ints]:
        """The joined states, and the one that each pair leads to."""
        expected = max(len(left.states.words), len(right.states.words))
        states = Numbering(1 + len(seam.exits), expected, self._check)
        produce = partial(join_states, left.states.words, right.states.words, seam, through)
        table = states.number(len(through), produce).reshape(len(left.states.words), -1)
        if not self._pruning:
            return Rows(states.rows.copy(), _NO_MASS), table
        most = self._pruning.most_states
        self._pruned |= len(states.rows) > most
        return self._pruning.apply(states.rows, most, (table, left.states, right.states)), table

    def _join_marks(
        self, left: _Part, right: _Part, seam: Seam, through: Ints, table: Ints, states: Rows
    ) -> tuple[Rows, list[Ints]]:
        """The joined marks, and the tables that lead to them from each side."""
        pruning, (rows, columns) = self._pruning, table.shape
        stand_ins = (pruning.most_states, pruning.word) if pruning else (len(states.words), 0)
        expected = max(len(left.marks.words), len(right.marks.words))
        marks = Numbering(2, expected, lambda more: self._check(states.words.nbytes + more))
        pairings = []
        for side, other, strides in (
            (left.marks, right.states, (columns, columns, 1)),
            (right.marks, left.states, (rows, 1, columns)),
        ):
            join = partial(join_marks, side.words, strides, seam, through, table.ravel(), stand_ins)
            places = marks.number(len(side.words) * len(other.words), join)
            pairings.append((places.reshape(len(side.words), len(other.words)), side, other))
        tables = [pairing[0] for pairing in pairings]
        if not pruning:
            return Rows(marks.rows.copy(), _NO_MASS), tables
        self._pruned |= len(marks.rows) > pruning.most_marks
        return pruning.apply(marks.rows, pruning.most_marks, *pairings), tables

    def _check(self, more_bytes: float) -> None:
        self._budget.check(self._working_bytes + more_bytes)
