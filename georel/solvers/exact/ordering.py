"""Orders in which to join a block's links, two parts at a time, into one whole.

Parts are numbered: the links first, then each join as it is made. A part's boundary is the
vertices that it shares with the rest, and the work grows exponentially with the boundaries.
Eliminating vertices suits branching networks; a sweep suits meshes; most orders here do some of
the first and finish with the second.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import cycle
from random import Random

from georel.solvers.exact.blocks import SOURCE, Block

Order = list[tuple[int, int]]
Graph = dict[int, set[int]]

_DEGREES = (12, 2, 3, 12, 2, 4, 12, 2, 6)
"""In turn, the most neighbours that a vertex may have and still be eliminated."""


def orders(block: Block) -> Iterator[Order]:
    """Orders without end, the most promising first. They depend on the block alone."""
    feeders: Graph = defaultdict(set)
    for link in block.links:
        if not link.two_way and link.tail != SOURCE:
            feeders[link.head].add(link.tail)
    for trial, degree in enumerate(cycle(_DEGREES)):
        random = Random(trial)
        parts = _Parts(block)
        _eliminate(parts, degree, random)
        graph = parts.graph()
        if len(graph) <= 1:
            yield parts.finished(parts.boundary)
        elif degree < max(_DEGREES):
            sources = parts.nearest_the_source() or list(graph)[:1]
            first = sources[0] if trial < len(_DEGREES) else random.choice(list(graph))
            far = list(_distances(graph, [first]))[-1]
            sweeps: list[tuple[list[int], Graph]] = [(sources, feeders)] if feeders else []
            for starts, upstream in (*sweeps, ([far], {}), ([first], {})):
                sequence = parts.in_turn(_sweep(graph, starts, upstream, random))
                yield parts.finished(sequence)
                yield parts.finished(reversed(sequence))


class _Parts:
    """The parts that are not yet joined, with their boundaries."""

    def __init__(self, block: Block) -> None:
        self.order: Order = []
        self.boundary = dict(enumerate(block.vertices))
        self.touching: Graph = defaultdict(set)
        self._n_links = len(block.links)
        self._fed = {part for part, link in enumerate(block.links) if link.tail == SOURCE}
        for part, vertices in self.boundary.items():
            for vertex in vertices:
                self.touching[vertex].add(part)

    def graph(self) -> Graph:
        """The vertices that are still open; neighbours are those on one boundary."""
        return {
            vertex: {other for part in parts for other in self.boundary[part]} - {vertex}
            for vertex, parts in self.touching.items()
            if parts
        }

    def nearest_the_source(self) -> list[int]:
        """The nodes on the boundaries of the parts that have a link from the source."""
        fed = self._fed & self.boundary.keys()
        return sorted({vertex for part in fed for vertex in self.boundary[part] if vertex > 0})

    def close(self, vertex: int) -> None:
        """Join all the parts at a vertex, the smallest first."""
        parts = sorted(self.touching.pop(vertex), key=lambda part: len(self.boundary[part]))
        others = frozenset().union(*(self.boundary.pop(part) for part in parts)) - {vertex}
        joined = self._chain(parts, self.order)
        self.boundary[joined] = others
        if not self._fed.isdisjoint(parts):
            self._fed.add(joined)
        for other in others:
            self.touching[other].difference_update(parts)
            self.touching[other].add(joined)

    def in_turn(self, vertices: list[int]) -> list[int]:
        """The parts, each as soon as the sweep has met its whole boundary; old vertices first."""
        turn = {vertex: place for place, vertex in enumerate(vertices)}

        def when(part: int) -> tuple[int, int]:
            turns = [turn[vertex] for vertex in self.boundary[part]] or [0]
            return max(turns), min(turns)

        return sorted(self.boundary, key=when)

    def finished(self, sequence: Iterable[int]) -> Order:
        """The whole order, if the remaining parts are added one by one."""
        order = list(self.order)
        self._chain(list(sequence), order)
        return order

    def _chain(self, parts: list[int], order: Order) -> int:
        joined = parts[0]
        for part in parts[1:]:
            order.append((joined, part))
            joined = self._n_links + len(order) - 1
        return joined


def _eliminate(parts: _Parts, most_degree: int, random: Random) -> None:
    """Close vertices with few neighbours, first those that make the fewest new ones."""
    graph = parts.graph()
    queue: list[tuple[float, int]] = []
    score: dict[int, float] = {}

    def offer(vertex: int) -> None:
        around = graph[vertex]
        score.pop(vertex, None)
        if len(around) <= most_degree:
            strangers = sum(len(around - graph[other]) - 1 for other in around)
            score[vertex] = strangers / 2 + len(around) + 2 * random.random()
            heapq.heappush(queue, (score[vertex], vertex))

    for vertex in graph:
        offer(vertex)
    while queue:
        offered, vertex = heapq.heappop(queue)
        if score.get(vertex) != offered:
            continue
        del score[vertex]
        parts.close(vertex)
        around = graph.pop(vertex)
        for other in around:
            graph[other] |= around
            graph[other] -= {vertex, other}
        for other in around:
            offer(other)


def _sweep(graph: Graph, starts: list[int], upstream: Graph, random: Random) -> list[int]:
    """Take vertices so as to keep the frontier short, and where possible after those upstream."""
    distance = _distances(graph, starts)
    ahead = {vertex: set(around) for vertex, around in graph.items()}
    closes = dict.fromkeys(graph, 0)
    taken: dict[int, None] = {}

    def score(vertex: int) -> tuple[int, int, int, float, int]:
        waits_for = len(ahead[vertex].intersection(upstream.get(vertex, ())))
        growth = bool(ahead[vertex]) - closes[vertex]
        return waits_for, growth, distance.get(vertex, len(graph)), random.random(), vertex

    for seeds in (starts, *([vertex] for vertex in graph)):
        queue = sorted(score(seed) for seed in seeds if seed not in taken)
        while queue:
            vertex = heapq.heappop(queue)[-1]
            if vertex in taken:
                continue
            taken[vertex] = None
            for other in graph[vertex]:
                ahead[other].discard(vertex)
            changed = set(ahead[vertex])
            for other in (vertex, *graph[vertex]):
                if other in taken and len(ahead[other]) == 1:
                    (last,) = ahead[other]
                    closes[last] += 1
                    changed.add(last)
            for other in changed:
                heapq.heappush(queue, score(other))
    return list(taken)


def _distances(graph: Graph, starts: list[int]) -> dict[int, int]:
    """Steps from the starts, nearest first."""
    distance, queue = dict.fromkeys(starts, 0), list(starts)
    for vertex in queue:
        for other in graph[vertex]:
            if other not in distance:
                distance[other] = distance[vertex] + 1
                queue.append(other)
    return distance
