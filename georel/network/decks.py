"""Structures that the lines are tagged with: bridges and tunnels.

A *deck* is a run of tagged spans that continue each other. A *structure* is decks side by side.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from georel.core.arrays import Floats, Ints
from georel.network.earth import dot, in_space, parallel, unit
from georel.network.graph import Graph
from georel.network.groups import best_of_each, linked_groups, totals
from georel.network.names import same_road
from georel.network.nearby import Hits

TWIN_M = 30.0
TWIN_DEGREES = 25.0
TWIN_LENGTHS = 3.0
"""The longer of two twins is at most this many times the shorter."""
FORK_DEGREES = 45.0


@dataclass(frozen=True, eq=False)
class Decks:
    """The tagged spans of a graph, grouped."""

    of_span: Ints
    """Each span's deck, or -1."""
    length_m: Floats
    middle: Floats
    """A mark halfway along each deck."""
    structure: Ints

    def stretches(self, graph: Graph, owners: pd.DataFrame) -> pd.DataFrame:
        """Turn rows with a `deck` into rows with the `start` and `stop` of each of its spans."""
        spans = np.flatnonzero(self.of_span >= 0)
        start, stop = (graph.inner(spans, marks[spans]) for marks in (graph.start, graph.stop))
        stretches = pd.DataFrame({"deck": self.of_span[spans], "start": start, "stop": stop})
        return owners.merge(stretches, on="deck").drop(columns="deck").assign(beneath=False)


def crossings_beneath(graph: Graph, decks: Decks) -> pd.DataFrame:
    """Rows of `deck` and the mark, as `start` and `stop`, where a lower line passes under it."""
    tagged, level = np.flatnonzero(decks.of_span >= 0), graph.drawing.level[graph.line]
    if not len(tagged):
        return pd.DataFrame({"deck": tagged, "start": 0.0, "stop": 0.0})
    shapes = graph.shapes(np.zeros(len(level), np.bool_))
    upper, lower = shapely.STRtree(shapes).query(shapes[tagged], "crosses")
    upper = tagged[upper]
    under = (level[lower] < level[upper]) & ~graph.column("tunnel")[lower]
    under &= decks.of_span[lower] != decks.of_span[upper]
    upper, lower = upper[under], lower[under]
    meeting = shapely.intersection(shapes[upper], shapes[lower])
    spots = in_space(shapely.get_coordinates(shapely.point_on_surface(meeting)))
    hits = graph.nearby.within(
        spots, TWIN_M, lambda hits: hits[hits.span == lower[hits.point]].nearest()
    )
    marks = graph.inner(hits.span, hits.mark)
    return pd.DataFrame({"deck": decks.of_span[upper[hits.point]], "start": marks, "stop": marks})


def find_decks(graph: Graph, tag: str) -> Decks:
    """Group the spans that have a tag, `bridge` or `tunnel`."""
    spans = np.flatnonzero(graph.column(tag))
    of_span = np.full(len(graph.start), -1)
    if not len(spans):
        return Decks(of_span, np.empty(0), np.empty(0), spans)
    deck = of_span[spans] = linked_groups(len(spans), *_continuations(graph, spans))
    length_m = totals(deck, graph.length_m[spans])
    middle = _middles(graph, spans, deck)
    ties = np.hstack([_twins(graph, of_span, length_m, middle), _stubs(graph, of_span, length_m)])
    return Decks(of_span, length_m, middle, linked_groups(len(length_m), *ties))


def _stubs(graph: Graph, of_span: Ints, length_m: Floats) -> tuple[Ints, Ints]:
    """Pairs of a short deck and one that it forks from."""
    arms = pd.DataFrame({"node": graph.ends[1], "deck": np.tile(of_span, 2)}).query("deck >= 0")
    pairs = arms[length_m[arms["deck"]] <= TWIN_M].merge(arms, on="node")
    return pairs["deck_x"].to_numpy(), pairs["deck_y"].to_numpy()


def _continuations(graph: Graph, spans: Ints) -> tuple[Ints, Ints]:
    """Pairs of spans that run on into each other; at a fork, only the straightest pair does."""
    node = np.append(graph.tail[spans], graph.head[spans])
    marks = np.append(graph.start[spans], graph.stop[spans])
    outward = graph.drawing.heading(marks, np.repeat([10.0, -10.0], len(spans)))
    arms = pd.DataFrame({"node": node, "arm": np.arange(len(node))})
    pairs = arms.merge(arms, on="node").query("arm_x != arm_y")
    first, second = pairs["arm_x"].to_numpy(), pairs["arm_y"].to_numpy()
    bend = np.round(dot(outward[first], outward[second]), 6)
    best = best_of_each(first, bend)
    partner = np.full(len(node), -1)
    partner[first[best]] = second[best]
    runs_on = (bend < -np.cos(np.radians(FORK_DEGREES))) | (graph.degree[node[first]] == 2)
    runs_on &= (partner[first] == second) & (partner[second] == first)
    return first[runs_on] % len(spans), second[runs_on] % len(spans)


def _middles(graph: Graph, spans: Ints, deck: Ints) -> Floats:
    """The place on each deck that is nearest to its centre of length."""
    points, metres = (
        graph.drawing.point(graph.middle[spans]),
        np.maximum(graph.length_m[spans], 1e-3),
    )
    centre = totals(deck, points * metres[:, None]) / totals(deck, metres)[:, None]
    along = dot(centre[deck] - points, graph.drawing.heading(graph.middle[spans], 1.0))
    marks = graph.inner(spans, graph.middle[spans] + along)
    miss = np.linalg.norm(graph.drawing.point(marks) - centre[deck], axis=1)
    return marks[best_of_each(deck, miss)]


def _twins(graph: Graph, of_span: Ints, length_m: Floats, middle: Floats) -> tuple[Ints, Ints]:
    def sift(hits: Hits) -> Hits:
        hits = hits[(of_span[hits.span] >= 0) & (of_span[hits.span] != hits.point)]
        return hits.nearest(per=of_span[hits.span])

    drawing = graph.drawing
    hits = graph.nearby.within(drawing.point(middle), TWIN_M, sift)
    first, second = hits.point, of_span[hits.span]
    heading = unit(drawing.heading(middle, 5.0) - drawing.heading(middle, -5.0))[first]
    twin = parallel(heading, hits.heading, TWIN_DEGREES)
    twin &= np.abs(dot(hits.offset, heading)) <= np.maximum(hits.distance / 2, 1.0)
    longer = np.maximum(length_m[first], length_m[second])
    twin &= longer <= TWIN_LENGTHS * np.minimum(length_m[first], length_m[second])
    twin &= alike(graph, graph.span_at(middle)[first], hits.span)
    return first[twin], second[twin]


def alike(graph: Graph, first: Ints, second: Ints) -> np.ndarray:
    """Whether two spans may be one road: on one level, and not named as different roads."""
    level, route, name = (
        graph.drawing.level[graph.line],
        graph.column("route"),
        graph.column("name"),
    )
    named = (route != "") | (name != "")
    same = [
        name[a] == name[b] != "" or same_road(route[a], name[a], route[b], name[b])
        for a, b in zip(first, second, strict=True)
    ]
    return (level[first] == level[second]) & (np.array(same, bool) | ~named[first] | ~named[second])
