"""A partition of the states into boxes, kept as a tree of splits so that it can be weighed again.

A box gives each component a range of levels. Box 0 is the whole space, and split s parts one box
into boxes 2s + 1, the lower levels of one component, and 2s + 2, its higher levels. Nothing here
depends on the chances, and weighing the whole tree takes one pass.
"""

import numpy as np

from georel.core.arrays import Floats, Ints
from georel.flow.model import State
from georel.flow.switching import FAILS, UNKNOWN, WORKS
from hazard.compiling import kernel

OPEN = UNKNOWN
_BOX, _COMPONENT, _LOW, _CUT, _HIGH = range(5)
_UNLIKELY = 1e-40
"""Stands for a chance of 0, so that an impossible level can still be conditioned on."""


class Boxes:
    """Each box that is not split FAILS, WORKS or is OPEN. Triples are in that order."""

    def __init__(self, top: State) -> None:
        self.top, self.n_splits = top, 0
        self._splits = np.empty((0, 5), np.int32)
        self._verdict = np.full(1, OPEN, np.int32)
        self._split_of = np.full(1, -1, np.int32)

    def corners(self, box: int) -> tuple[State, State]:
        """A box's lowest and highest states."""
        low, high = np.zeros_like(self.top), self.top.copy()
        _narrow(self._splits, box, low, high)
        return low, high

    def close(self, box: int, verdict: int) -> None:
        """Say that every state of a box works, or that every one fails."""
        self._verdict[box] = verdict

    def carve(
        self, box: int, components: Ints, low: State, cut: State, high: State, verdict: int
    ) -> Ints:
        """Close a corner of a box, and return the open boxes that remain, one per component.

        The corner works where all these components are at `cut` or above, or fails where all are
        below it. `low`, `cut` and `high` have one level for each of them.
        """
        first, self.n_splits = self.n_splits, self.n_splits + len(components)
        self._make_room()
        splits = np.arange(first, self.n_splits)
        kept = np.append(box, 2 * splits + (2 if verdict == WORKS else 1))
        self._splits[splits] = np.column_stack([kept[:-1], components, low, cut, high])
        self._split_of[kept[:-1]] = splits
        self.close(kept[-1], verdict)
        return 2 * splits + (1 if verdict == WORKS else 2)

    def leaves(self, verdict: int) -> Ints:
        """The boxes with a verdict."""
        count = 2 * self.n_splits + 1
        return np.flatnonzero((self._verdict[:count] == verdict) & (self._split_of[:count] < 0))

    def weigh(self, field: Floats) -> "Weighed":
        """The boxes under one field: components × levels."""
        return Weighed(self, np.require(field, float, ["C", "W"]))

    def _make_room(self) -> None:
        if (lacking := self.n_splits - len(self._splits)) > 0:
            more = lacking + self.n_splits
            self._splits = np.vstack([self._splits, np.empty((more, 5), np.int32)])
            self._verdict = np.append(self._verdict, np.full(2 * more, OPEN, np.int32))
            self._split_of = np.append(self._split_of, np.full(2 * more, -1, np.int32))


class Weighed:
    """Boxes and one field."""

    def __init__(self, boxes: Boxes, field: Floats) -> None:
        self._boxes, self._field, self._splits = boxes, field, boxes._splits[: boxes.n_splits]
        count = 2 * boxes.n_splits + 1
        self._share, self._within = np.ones(count), np.zeros((count, 3))
        _weigh(self._splits, boxes._verdict, field, self._share, self._within)
        self.fails, self.works, self.gap = (float(self._within[0, v]) for v in (FAILS, WORKS, OPEN))

    def masses(self) -> Floats:
        """Each box's chance."""
        mass = self._share.copy()
        _accumulate(self._splits, mass)
        return mass

    def draw(self, places: Floats, rng: np.random.Generator) -> State:
        """States of the open boxes, which are laid end to end from 0 to 1: one at each place."""
        boxes = self._boxes
        states = np.empty((len(places), len(boxes.top)), np.uint8)
        tree = self._splits, boxes._split_of, self._share * self._within[:, OPEN]
        _draw(*tree, boxes.top, self._field, places, rng.random(states.shape), states)
        return states

    def given_levels(self) -> Floats:
        """Components × levels × verdicts: each verdict's chance with one component held."""
        field = np.maximum(self._field, _UNLIKELY)
        possible = Weighed(self._boxes, field)
        given = np.tile(possible._within[0], (*field.shape, 1))
        _condition(self._splits, field, possible.masses(), possible._within, given)
        return np.clip(given, 0, 1)


@kernel
def _narrow(splits: Ints, box: int, low: State, high: State) -> None:
    while box:
        split = (box - 1) // 2
        component, cut = splits[split, _COMPONENT], splits[split, _CUT]
        if box % 2:
            high[component] = min(high[component], cut - 1)
        else:
            low[component] = max(low[component], cut)
        box = splits[split, _BOX]


@kernel
def _chance(field: Floats, component: int, low: np.integer, stop: np.integer) -> float:
    total = 0.0
    for level in range(np.int64(low), np.int64(stop)):
        total += field[component, level]
    return total


@kernel
def _weigh(splits: Ints, verdict: Ints, field: Floats, share: Floats, within: Floats) -> None:
    """Each box's share of its parent, and the chance of each verdict within it."""
    for box in range(len(share)):
        within[box, verdict[box]] = 1
    for split in range(len(splits) - 1, -1, -1):
        component, cut, lower = splits[split, _COMPONENT], splits[split, _CUT], 2 * split + 1
        below = _chance(field, component, splits[split, _LOW], cut)
        above = _chance(field, component, cut, splits[split, _HIGH] + np.int32(1))
        whole = max(below + above, 1e-300)
        share[lower], share[lower + 1] = below / whole, above / whole
        for kind in range(3):
            within[splits[split, _BOX], kind] = (
                share[lower] * within[lower, kind] + share[lower + 1] * within[lower + 1, kind]
            )


@kernel
def _accumulate(splits: Ints, mass: Floats) -> None:
    for box in range(1, len(mass)):
        mass[box] *= mass[splits[(box - 1) // 2, _BOX]]


@kernel
def _draw(
    splits: Ints,
    split_of: Ints,
    open_share: Floats,
    top: State,
    field: Floats,
    places: Floats,
    marks: Floats,
    states: State,
) -> None:
    for row, place in enumerate(places):
        box = 0
        while split_of[box] >= 0:
            box = 2 * split_of[box] + 1
            lower = open_share[box] / (open_share[box] + open_share[box + 1])
            if place < lower or lower == 1:
                place /= lower
            else:
                box, place = box + 1, (place - lower) / (1 - lower)
        low, high = np.zeros(len(top), np.uint8), top.copy()
        _narrow(splits, box, low, high)
        for component in range(len(top)):
            level, last = np.int32(low[component]), np.int32(high[component])
            mark = marks[row, component] * _chance(field, component, level, last + 1)
            while level < last and mark >= field[component, level]:
                mark -= field[component, level]
                level += 1
            states[row, component] = level


@kernel
def _condition(splits: Ints, field: Floats, mass: Floats, within: Floats, given: Floats) -> None:
    """Holding a component changes the chances only where it is split: add up those changes."""
    for split in range(len(splits)):
        box, component = splits[split, _BOX], splits[split, _COMPONENT]
        low, stop = splits[split, _LOW], splits[split, _HIGH] + np.int32(1)
        reached = mass[box] / _chance(field, component, low, stop)
        for level in range(low, stop):
            child = 2 * split + 1 + (level >= splits[split, _CUT])
            for kind in range(3):
                given[component, level, kind] += reached * (within[child, kind] - within[box, kind])
