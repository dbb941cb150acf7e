"""Finding the lines near a point."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy.spatial import KDTree

from georel.core.arrays import Bools, Floats, Ints
from georel.network.drawing import SLACK_M, Drawing
from georel.network.earth import dot, unit
from georel.network.groups import best_of_each, count_off

CHORD_M = 40.0
POINTS_AT_ONCE = 20_000


@dataclass(frozen=True, eq=False)
class Hits:
    """Pairs of a point and a place on a span near it."""

    point: Ints
    span: Ints
    mark: Floats
    distance: Floats
    heading: Floats
    """Unit vectors along the line."""
    offset: Floats
    """Vectors from the place on the line to the point."""

    @classmethod
    def none(cls) -> "Hits":
        """No hits."""
        rows, vectors = np.empty(0, np.intp), np.empty((0, 3))
        return cls(rows, rows, np.empty(0), np.empty(0), vectors, vectors)

    def __len__(self) -> int:
        return len(self.point)

    def __getitem__(self, rows: Ints | Bools) -> "Hits":
        return Hits(**{name: values[rows] for name, values in vars(self).items()})

    def nearest(self, per: Ints | None = None) -> "Hits":
        """The nearest hit of each point, or of each point and value of `per`."""
        group = self.point if per is None else self.point * (per.max(initial=0) + 1) + per
        return self[best_of_each(group, np.round(self.distance, 6), self.mark)]


class Nearby:
    """An index of spans, chopped into short chords."""

    def __init__(self, drawing: Drawing, start: Floats, stop: Floats) -> None:
        first = np.searchsorted(drawing.marks, start, side="right")
        counts = np.searchsorted(drawing.marks, stop) - first + 1
        span, along = count_off(counts)
        low = np.maximum(drawing.marks[first[span] + along - 1], start[span])
        high = np.minimum(drawing.marks[first[span] + along], stop[span])
        # Chords grow on a vast layer, so that memory follows the vertices and not the kilometres.
        self._chord = max(CHORD_M, (high - low).sum() / (len(low) + 200_000))
        counts = np.ceil((high - low - SLACK_M) / self._chord).astype(np.intp)
        segment, along = count_off(counts)
        self._span = span[segment]
        self._length = (high - low)[segment] / counts[segment]
        self._mark = low[segment] + along * self._length
        self._from = drawing.point(self._mark)
        self._step = drawing.point(self._mark + self._length) - self._from
        self._tree = KDTree(self._from + self._step / 2, balanced_tree=False, compact_nodes=False)

    def within(self, points: Floats, metres: Floats | float, sift: Callable[[Hits], Hits]) -> Hits:
        """Every chord's nearest place to each earth-centred point, if that is near enough.

        `sift` thins out the hits a batch of points at a time, which bounds the memory.
        """
        radius = np.broadcast_to(metres, len(points))
        batches = np.array_split(np.arange(len(points)), len(points) // POINTS_AT_ONCE + 1)
        found = [vars(sift(self._search(points, radius, batch))) for batch in batches]
        return Hits(**{name: np.concatenate([part[name] for part in found]) for name in found[0]})

    def nearest(self, points: Floats, metres: float = np.inf) -> Hits:
        """The nearest place on any span to each point that has one near enough."""
        to_middle = self._tree.query(points, distance_upper_bound=metres + self._chord)[0]
        radius = np.where(np.isfinite(to_middle), np.minimum(to_middle + 1e-3, metres), 0)
        return self.within(points, radius, Hits.nearest)

    def _search(self, points: Floats, radius: Floats, batch: Ints) -> Hits:
        reach = radius[batch] + 0.51 * self._chord
        lists = self._tree.query_ball_point(points[batch], reach, return_sorted=False)
        point = np.repeat(batch, np.fromiter(map(len, lists), np.intp, len(batch)))
        chord = np.fromiter(chain.from_iterable(lists), np.intp, len(point))
        step, offset = self._step[chord], points[point] - self._from[chord]
        share = np.clip(dot(offset, step) / np.maximum(dot(step, step), 1e-18), 0, 1)
        offset -= share[:, None] * step
        distance = np.sqrt(dot(offset, offset))
        near = distance <= radius[point]
        chord = chord[near]
        mark = self._mark[chord] + share[near] * self._length[chord]
        heading = unit(step[near])
        return Hits(point[near], self._span[chord], mark, distance[near], heading, offset[near])
