"""The network while it is being built: spans of the drawing between numbered nodes."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from georel.core.arrays import Bools, Floats, Ints
from georel.network.drawing import SLACK_M, SURE_M, TOUCH_M, Drawing
from georel.network.earth import in_space
from georel.network.groups import best_of_each, linked_groups
from georel.network.nearby import Nearby


@dataclass(frozen=True, eq=False)
class Graph:
    """Spans in the order of their marks. Splitting keeps node numbers; merging does not."""

    drawing: Drawing
    start: Floats
    stop: Floats
    tail: Ints
    head: Ints
    oneway: Ints
    """0 both ways, 1 from tail to head, -1 from head to tail."""
    places: Floats
    """Each node's longitude and latitude."""
    labels: np.ndarray
    """Each node's declared id, or ""."""
    joins: Ints = field(default_factory=lambda: np.empty((0, 2), np.intp))
    """Rows of (node, node): gaps that are closed by a link of their own."""

    @classmethod
    def of_lines(cls, drawing: Drawing, oneway: Ints) -> "Graph":
        """One span per line, none of them joined."""
        tail = np.arange(len(drawing.start))
        places = drawing.place(np.concatenate([drawing.start, drawing.stop]))
        labels = np.full(len(places), "", object)
        return cls(
            drawing, drawing.start, drawing.stop, tail, tail + len(tail), oneway, places, labels
        )

    @property
    def n_nodes(self) -> int:
        """The number of nodes."""
        return len(self.places)

    @cached_property
    def points(self) -> Floats:
        """Each node's earth-centred point."""
        return in_space(self.places)

    @cached_property
    def line(self) -> Ints:
        """The line that each span is part of."""
        return self.drawing.line_at(self.start)

    @cached_property
    def length_m(self) -> Floats:
        """Each span's true length."""
        return self.drawing.length_between(self.start, self.stop)

    @property
    def middle(self) -> Floats:
        """The mark halfway along each span."""
        return (self.start + self.stop) / 2

    @property
    def ends(self) -> tuple[Floats, Ints]:
        """The marks and nodes of all the tails, then of all the heads."""
        return np.concatenate([self.start, self.stop]), np.concatenate([self.tail, self.head])

    @property
    def vertices(self) -> Floats:
        """The marks of the spans' vertices and ends, in order."""
        marks = self.drawing.marks
        span = self.span_at(marks)
        inner = marks[(marks > self.start[span]) & (marks < self.stop[span])]
        return np.union1d(inner, self.ends[0])

    @cached_property
    def degree(self) -> Ints:
        """How many span ends meet at each node."""
        return np.bincount(self.ends[1], minlength=self.n_nodes)

    @cached_property
    def piece(self) -> Ints:
        """The connected piece that each node is in, whatever the directions."""
        first, second = np.vstack([np.column_stack([self.tail, self.head]), self.joins]).T
        return linked_groups(self.n_nodes, first, second)

    @cached_property
    def nearby(self) -> Nearby:
        """An index of the spans."""
        return Nearby(self.drawing, self.start, self.stop)

    def shapes(self, backwards: Bools) -> np.ndarray:
        """Each span as a LineString in degrees, drawn to its nodes where they are close."""
        ends = []
        for marks, nodes in ((self.start, self.tail), (self.stop, self.head)):
            drawn = self.drawing.place(marks)
            close = np.linalg.norm(in_space(drawn) - self.points[nodes], axis=1) <= 2 * SURE_M
            ends.append(
                np.column_stack([marks, np.where(close[:, None], self.places[nodes], drawn)])
            )
        first, last = np.where(backwards[:, None], ends[::-1], ends)
        return self.drawing.shapes(first[:, 0], last[:, 0], (first[:, 1:], last[:, 1:]))

    def column(self, name: str) -> np.ndarray:
        """One value per span, from its line."""
        return self.drawing.column(name)[self.line]

    def span_at(self, marks: Floats) -> Ints:
        """The last span that starts at or before each mark."""
        return np.maximum(np.searchsorted(self.start, marks + SLACK_M, side="right") - 1, 0)

    def inner(self, spans: Ints, marks: Floats) -> Floats:
        """Bring marks just inside their spans, so that they are on no other."""
        start, stop = self.start[spans], self.stop[spans]
        margin = np.minimum(TOUCH_M, (stop - start) / 2)
        return np.clip(marks, start + margin, stop - margin)

    def node_at(self, marks: Floats) -> Ints:
        """The nearer end of the span at each mark."""
        span = self.span_at(marks)
        return np.where(marks <= self.middle[span], self.tail[span], self.head[span])

    def split(self, marks: Floats, snap: float = TOUCH_M) -> "Graph":
        """Put a node at each mark that has none within `snap` metres along its span."""
        marks = np.sort(marks)
        span = self.span_at(marks)
        new = marks[(marks - self.start[span] > snap) & (self.stop[span] - marks > snap)]
        new = new[np.diff(new, prepend=-np.inf) > TOUCH_M]
        if not len(new):
            return self
        span, nodes = self.span_at(new), self.n_nodes + np.arange(len(new))
        return replace(
            self,
            start=np.insert(self.start, span + 1, new),
            stop=np.insert(self.stop, span, new),
            tail=np.insert(self.tail, span + 1, nodes),
            head=np.insert(self.head, span, nodes),
            oneway=np.insert(self.oneway, span, self.oneway[span]),
            places=np.vstack([self.places, self.drawing.place(new)]),
            labels=np.concatenate([self.labels, np.full(len(new), "", object)]),
        )

    def merge(self, first: Ints, second: Ints) -> "Graph":
        """Make one node of each pair, at the place of the declared or the busier one."""
        group = linked_groups(self.n_nodes, first, second)
        kept = best_of_each(group, self.labels == "", -self.degree, *np.round(self.places, 9).T)
        return self._renumbered(kept, group)

    def only(self, spans: Bools) -> "Graph":
        """Keep some spans, and drop the nodes that only the others used."""
        names = ("start", "stop", "tail", "head", "oneway")
        graph = replace(self, **{name: getattr(self, name)[spans] for name in names})
        used = graph.degree > 0
        used[self.joins] = True
        return graph._renumbered(np.flatnonzero(used), np.cumsum(used) - 1)

    def mended(self) -> "Graph":
        """Undo the splits at which nothing meets a line."""
        node = self.head[:-1]
        idle = (node == self.tail[1:]) & (self.stop[:-1] == self.start[1:])
        idle &= (self.degree[node] == 2) & (self.oneway[:-1] == self.oneway[1:])
        first, last = np.append(True, ~idle), np.append(~idle, True)
        run = np.cumsum(first) - 1
        return replace(self, stop=self.stop[last][run], head=self.head[last][run]).only(first)

    def _renumbered(self, kept: Ints, number: Ints) -> "Graph":
        return replace(
            self,
            tail=number[self.tail],
            head=number[self.head],
            joins=number[self.joins],
            places=self.places[kept],
            labels=self.labels[kept],
        )
