"""Short searches through a graph that gains links as it goes."""

import heapq
import math
from collections import defaultdict

import numpy as np

from georel.network.graph import Graph


class Routes:
    """Answers whether two nodes are near along the lines, whatever the directions.

    The search from a node is kept, and goes on from where it stopped if asked again.
    """

    def __init__(self, graph: Graph) -> None:
        order = np.argsort(graph.ends[1], kind="stable")
        self._first = np.append(0, np.cumsum(graph.degree))
        self._other = np.concatenate([graph.head, graph.tail])[order]
        self._metres = np.tile(graph.stop - graph.start, 2)[order]
        self._added: dict[int, list[tuple[int, float]]] = defaultdict(list)
        self._origin = -1
        self._queue: list[tuple[float, int]] = []
        self._reached: dict[int, float] = {}

    def add(self, first: int, second: int, metres: float) -> None:
        """Link two nodes."""
        self._added[first].append((second, metres))
        self._added[second].append((first, metres))
        self._origin = -1

    def within(self, origin: int, goal: int, most: float) -> bool:
        """Whether some route between two nodes is at most this many metres long."""
        if origin != self._origin:
            self._origin, self._queue, self._reached = origin, [(0.0, origin)], {}
        queue, reached = self._queue, self._reached
        while goal not in reached and queue and queue[0][0] <= most:
            metres, node = heapq.heappop(queue)
            if node not in reached:
                reached[node] = metres
                arms = slice(self._first[node], self._first[node + 1])
                drawn = zip(self._other[arms].tolist(), self._metres[arms].tolist(), strict=True)
                for other, step in (*drawn, *self._added.get(node, ())):
                    if other not in reached:
                        heapq.heappush(queue, (metres + step, other))
        return reached.get(goal, math.inf) <= most
