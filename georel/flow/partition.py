"""The three state-space partitions of Paredes and Dueñas-Osorio: F-SSP, I-SSP and ASSP."""

import heapq
from collections.abc import Callable

import numpy as np

from georel.core.arrays import Floats, Ints
from georel.flow.boxes import OPEN, Boxes
from georel.flow.deep import highest_failing
from georel.flow.model import State
from georel.flow.oracle import Oracle
from georel.flow.switching import FAILS, UNKNOWN, WORKS

Open = list[tuple[float, int]]
"""Boxes, each after the negative of its chance, so that the likeliest sorts first."""


class Partition:
    """Closes ever more of some boxes, the likeliest under one field first."""

    def __init__(self, boxes: Boxes, oracle: Oracle, field: Floats, method: str) -> None:
        self.boxes, self.oracle, self.steps = boxes, oracle, 0
        self._step = METHODS[method]
        self._at_most = np.cumsum(np.pad(field, ((0, 0), (1, 0))), axis=1)
        weighed, leaves = boxes.weigh(field), boxes.leaves(OPEN)
        self.closed = {FAILS: weighed.fails, WORKS: weighed.works}
        """Running sums, good for steering. Weigh the boxes for an answer."""
        self._open = list(zip((-weighed.masses()[leaves]).tolist(), leaves.tolist(), strict=True))
        heapq.heapify(self._open)

    @property
    def gap(self) -> float:
        """The chance of the boxes that are not closed."""
        return max(0.0, 1 - self.closed[FAILS] - self.closed[WORKS])

    @property
    def finished(self) -> bool:
        """Whether no box is left to try. One that the solver could not decide stays open."""
        return not self._open

    def step(self) -> None:
        """Work on the likeliest open box."""
        self.steps += 1
        mass, box = heapq.heappop(self._open)
        for child in self._step(self, box, -mass):
            heapq.heappush(self._open, child)

    def from_above(self, box: int, mass: float) -> Open:
        """An F-step: close the states that can carry the flow of the box's highest one."""
        low, high = self.boxes.corners(box)
        verdict = self.oracle.decide(high, low)
        if verdict != WORKS:
            return self._close(box, mass, verdict)
        cut = np.minimum(self.oracle.carrying(), high)
        return self._carve(box, mass, np.flatnonzero(cut > low), low, cut, high, WORKS)

    def from_below(self, box: int, mass: float) -> Open:
        """An I-step: close the states that are held back by a cut of the box's lowest one."""
        low, high = self.boxes.corners(box)
        verdict = self.oracle.decide(low)
        if verdict != FAILS:
            return self._close(box, mass, verdict)
        at_low = self._share_below(np.arange(len(low)), low, low + 1, high)
        last = highest_failing(self.oracle, low, high, at_low)
        return self._carve(box, mass, np.flatnonzero(last < high), low, last + 1, high, FAILS)

    def from_both(self, box: int, mass: float) -> Open:
        """An I-step, then at once an F-step on each box that it leaves."""
        children = self.from_below(box, mass)
        return [left for chance, child in children for left in self.from_above(child, -chance)]

    def _close(self, box: int, mass: float, verdict: int) -> Open:
        if verdict != UNKNOWN:
            self.boxes.close(box, verdict)
            self.closed[verdict] += mass
        return []

    def _carve(
        self, box: int, mass: float, some: Ints, low: State, cut: State, high: State, verdict: int
    ) -> Open:
        below = self._share_below(some, low[some], cut[some], high[some])
        leaving = below if verdict == WORKS else 1 - below
        order = np.argsort(-leaving, kind="stable")
        some, leaving = some[order], leaving[order]
        children = self.boxes.carve(box, some, low[some], cut[some], high[some], verdict)
        staying = mass * np.cumprod(np.append(1, 1 - leaving))
        self.closed[verdict] += staying[-1]
        return list(zip((-staying[:-1] * leaving).tolist(), children.tolist(), strict=True))

    def _share_below(self, some: Ints, low: State, cut: State, high: State) -> Floats:
        start = self._at_most[some, low]
        whole = self._at_most[some, high + 1] - start
        return (self._at_most[some, cut] - start) / np.maximum(whole, 1e-300)


METHODS: dict[str, Callable[[Partition, int, float], Open]] = {
    "fssp": Partition.from_above,
    "issp": Partition.from_below,
    "assp": Partition.from_both,
}
