"""Junctions that the geometry shows: shared vertices, and ends that touch a line."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from georel.core.arrays import Bools, Floats, Ints
from georel.core.notes import Notes
from georel.network.drawing import SURE_M, TOUCH_M, Drawing
from georel.network.earth import dot, in_space, parallel
from georel.network.graph import Graph
from georel.network.groups import best_of_each, linked_groups, totals
from georel.network.nearby import Hits

OVERLAP_DEGREES = 1.0
STRAIGHT_ON_DEGREES = 30.0
HEADROOM_M = 3.0, 40.0
"""The heights of an overpass. A greater step is a 2D line that was saved at a height of 0."""


def join_junctions(
    graph: Graph, notes: Notes, *, noded: bool, snap: float | None
) -> tuple[Graph, pd.DataFrame]:
    """Join the lines where they meet; also list the ends that touch between two vertices.

    Lines that merely cross, or that pass through one point on different levels, stay apart.
    """
    drawing = graph.drawing
    marks = np.empty(0) if drawing.declared.all() else graph.vertices
    places = drawing.place(marks)
    points = in_space(places)
    spot = _spots(places, points)
    hits = Hits.none() if noded or not len(marks) else _touches(graph, marks, points, snap)
    on_line = hits[_is_end(drawing, marks[hits.point])]
    touches = pd.DataFrame({"end": marks[on_line.point], "to": on_line.mark})
    touches["gap_m"] = on_line.distance

    marks, spot = np.append(marks, hits.mark), np.append(spot, spot[hits.point])
    shared = np.bincount(spot)[spot] > 1
    marks, spot = marks[shared], spot[shared]
    storey = _storeys(drawing, marks, spot)
    level = drawing.level[drawing.line_at(marks)]
    is_tagged = np.bincount(spot, level != 0)[spot] > 0
    first, second = _meetings(drawing, marks, spot, np.where(is_tagged, level, storey), noded)
    graph = graph.split(np.append(marks[first], marks[second]))
    graph = graph.merge(graph.node_at(marks[first]), graph.node_at(marks[second]))
    raised = (storey > 0) & ~is_tagged
    _report_overpasses(graph, marks, spot, raised, notes)
    joined = graph.node_at(touches["end"].to_numpy()) == graph.node_at(touches["to"].to_numpy())
    return graph, touches[joined]


def _spots(places: Floats, points: Floats) -> Ints:
    """Number the points so that those that coincide share a number."""
    exact = pd.factorize(places[:, 0] + 1j * places[:, 1])[0]
    distinct = points[np.unique(exact, return_index=True)[1]]
    tree = KDTree(distinct, balanced_tree=False, compact_nodes=False)
    return linked_groups(len(distinct), *tree.query_pairs(TOUCH_M, output_type="ndarray").T)[exact]


def _is_end(drawing: Drawing, marks: Floats) -> Bools:
    line = drawing.line_at(marks)
    return (marks - drawing.start[line] <= TOUCH_M) | (drawing.stop[line] - marks <= TOUCH_M)


def _touches(graph: Graph, marks: Floats, points: Floats, snap: float | None) -> Hits:
    """Where an end, or a vertex of an overlapping line, lies on a line between its vertices."""
    drawing = graph.drawing
    most_bow = SURE_M if snap is None else min(SURE_M, snap)

    def between_vertices(hits: Hits) -> Hits:
        bow = drawing.bow(hits.mark)
        elsewhere = np.abs(hits.mark - marks[hits.point]) > 2 * hits.distance + 2 * TOUCH_M
        near = hits.distance <= TOUCH_M + np.minimum(bow, most_bow)
        hits = hits[elsewhere & near & (drawing.to_vertex(hits.mark) > TOUCH_M / 2)]
        return hits.nearest(per=hits.span)

    hits = graph.nearby.within(points, TOUCH_M + most_bow, between_vertices)
    own = marks[hits.point]
    overlaps = parallel(drawing.heading(own, 0.05), hits.heading, OVERLAP_DEGREES)
    overlaps |= parallel(drawing.heading(own, -0.05), hits.heading, OVERLAP_DEGREES)
    return hits[_is_end(drawing, own) | overlaps]


def _storeys(drawing: Drawing, marks: Floats, spot: Ints) -> Ints:
    """Each mark's floor at its spot, from 0, by the heights of a 3D layer."""
    if drawing.heights is None:
        return np.zeros(len(marks), np.intp)
    height = np.interp(marks, drawing.marks, drawing.heights)
    order = np.lexsort([height, spot])
    rise = np.diff(height[order], prepend=np.nan)
    steps = (rise >= HEADROOM_M[0]) & (rise <= HEADROOM_M[1])
    steps &= np.diff(spot[order], prepend=-1) == 0
    return pd.Series(steps, order).groupby(spot[order]).cumsum().sort_index().to_numpy()


def _report_overpasses(
    graph: Graph, marks: Floats, spot: Ints, raised: Bools, notes: Notes
) -> None:
    """Tell of the spots at which heights alone kept lines apart."""
    if not raised.any():
        return
    nodes = pd.Series(graph.node_at(marks)).groupby(spot).transform("nunique").to_numpy()
    apart = raised & (nodes > 1)
    marks = marks[apart][best_of_each(spot[apart])]
    if len(marks):
        lon, lat = graph.drawing.place(marks).T
        message = "Passes over another line, by their heights, and is not joined to it."
        notes.find("near miss", graph.drawing.feature_at(marks), message, lon=lon, lat=lat)
        notes.warn(
            f"Places where lines share a vertex but not a height, and so do not join: "
            f"{len(marks):,}. --column level=none ignores the heights."
        )


def _meetings(
    drawing: Drawing, marks: Floats, spot: Ints, level: Ints, noded: bool
) -> tuple[Ints, Ints]:
    """Pairs of marks to join, among those that share a spot."""
    line = drawing.line_at(marks)
    levels, level_number = np.unique(level, return_inverse=True)
    floor = np.unique(spot * len(levels) + level_number, return_inverse=True)[1]
    passes = _passes_through(drawing, marks, floor, noded or not level.any())[floor]
    # A level that ends here is a ramp or an abutment: it joins the through line nearest the ground.
    hub = best_of_each(spot, ~passes, np.abs(level), level)
    spot_number = np.unique(spot, return_inverse=True)[1]
    junction = np.unique(np.where(passes, floor, floor[hub][spot_number]), return_inverse=True)[1]
    declared = drawing.declared[line]
    declared |= (drawing.column("from_id")[line] != "") & (marks == drawing.start[line])
    declared |= (drawing.column("to_id")[line] != "") & (marks == drawing.stop[line])
    anchor = best_of_each(junction, declared)[junction]
    joins = ~declared[anchor] & (anchor != np.arange(len(marks)))
    return np.flatnonzero(joins), anchor[joins]


def _passes_through(drawing: Drawing, marks: Floats, floor: Ints, ends_meet: bool) -> Bools:
    """Whether each level at a spot goes on through it: in one line, or in two that run on."""
    is_end = _is_end(drawing, marks)
    passes = np.bincount(floor, ~is_end) > 0
    if ends_meet:
        return passes
    outward = drawing.heading(marks, 1.0) + drawing.heading(marks, -1.0)
    pull = totals(floor, outward)
    balanced = np.sqrt(dot(pull, pull)) < 2 * np.sin(np.radians(STRAIGHT_ON_DEGREES / 2))
    return passes | (balanced & (np.bincount(floor) == 2))
