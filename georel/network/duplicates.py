"""Stretches that are drawn more than once are kept once, so that they add no redundancy."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from georel.core.arrays import Ints
from georel.core.errors import some
from georel.core.notes import Notes
from georel.layers.model import Lines
from georel.network.drawing import SHORTEST_M, SURE_M
from georel.network.earth import distance_text, dot
from georel.network.graph import Graph
from georel.network.groups import best_of_each, linked_groups


def drop_duplicates(graph: Graph, lines: Lines, notes: Notes) -> tuple[Graph, float]:
    """Keep one copy of each stretch, open every way that any copy is; return the metres dropped."""
    declared = graph.drawing.declared[graph.line]
    drawn_alike = _copies(graph)
    identity = _identity(graph, lines)
    group = pd.factorize(drawn_alike * (identity.max() + 1) + identity)[0]
    _report_twins(graph, drawn_alike, group, notes)
    kept = best_of_each(group, *_preference(graph))[group]
    repeat = kept != np.arange(len(kept))
    _report(graph, np.flatnonzero(repeat), kept[repeat], notes)

    oneway = graph.oneway.copy()
    way = graph.oneway[repeat] * _sense(graph, np.flatnonzero(repeat), kept[repeat])
    oneway[kept[repeat][way != graph.oneway[kept[repeat]]]] = 0
    speck = (graph.tail == graph.head) & (graph.stop - graph.start < 2 * SHORTEST_M) & ~declared
    lon, lat = graph.places[graph.tail[speck]].T
    message = "This line has no length, and was left out."
    notes.find("no length", graph.column("feature_id")[speck], message, lon=lon, lat=lat)
    dropped = repeat | speck
    return replace(graph, oneway=oneway).only(~dropped), float(graph.length_m[dropped].sum())


def _identity(graph: Graph, lines: Lines) -> Ints:
    """Numbers that tell apart spans which are drawn alike.

    A table of nodes or of lengths only sketches its links, so there two rows are two links if their
    figures differ; in a table of pipes and nodes, also if only their ids do.
    """
    drawing = graph.drawing
    has_nodes = lines.nodes is not None
    names = ["length_m", "diameter_mm", "survival"]
    names += ["feature_id"] if has_nodes and lines.kind != "road" else []
    rows = drawing.lines.groupby(names, dropna=False, sort=False).ngroup().to_numpy()
    sketched = drawing.declared & (has_nodes | drawing.lines["length_m"].notna().to_numpy())
    return np.where(sketched, rows + 1, 0)[graph.line]


def _report_twins(graph: Graph, drawn_alike: Ints, group: Ints, notes: Notes) -> None:
    spans = best_of_each(group)
    twins = spans[pd.Series(drawn_alike[spans]).duplicated().to_numpy()]
    if not len(twins):
        return
    ids = graph.column("feature_id")[twins]
    lon, lat = graph.drawing.place(graph.middle[twins]).T
    message = "Joins the same two nodes as another row, and is taken as a second link."
    notes.find("assumed value", ids, message, lon=lon, lat=lat)
    notes.warn(
        f"Rows that join the same two nodes as another are links of their own: {len(twins):,} "
        f"({some(ids, 3)}). Each can give a second route, so take out any that only repeats a row."
    )


def _copies(graph: Graph) -> Ints:
    """Number the spans so that those with the same ends, length and middle share a number."""
    ends = np.minimum(graph.tail, graph.head) * graph.n_nodes + np.maximum(graph.tail, graph.head)
    spans = np.flatnonzero(pd.Series(ends).duplicated(keep=False).to_numpy())
    shape = np.column_stack(
        [graph.drawing.point(graph.middle[spans]), (graph.stop - graph.start)[spans]]
    )
    first, second = spans[KDTree(shape).query_pairs(SURE_M, output_type="ndarray")].T
    same = ends[first] == ends[second]
    return linked_groups(len(ends), first[same], second[same])


def _preference(graph: Graph) -> list[np.ndarray]:
    """Keys that put first the copy that can fail, then the best described, then the longest."""
    drawing = graph.drawing
    lines = drawing.lines
    tagged = drawing.column("bridge") | drawing.column("tunnel")
    survival = drawing.survival_between(drawing.start, drawing.stop)
    per_km = np.nan_to_num(survival ** (1000 / np.maximum(drawing.length_m, SHORTEST_M)), nan=2)
    known = (lines[["material", "joint", "route", "name"]] != "").sum(axis=1)
    known += lines[["diameter_mm", "year"]].notna().sum(axis=1)
    keys = [~tagged, np.round(per_km, 6), -known.to_numpy(), -np.round(drawing.length_m, 1)]
    return [key[graph.line] for key in keys]


def _sense(graph: Graph, spans: Ints, others: Ints) -> Ints:
    """1 where two copies are drawn the same way, and -1 where they are drawn opposite ways."""
    ahead = [graph.drawing.heading(graph.middle[each], 0.1) for each in (spans, others)]
    is_ring = graph.tail[spans] == graph.head[spans]
    return np.where(
        np.where(is_ring, dot(*ahead) > 0, graph.tail[spans] == graph.tail[others]), 1, -1
    )


def _report(graph: Graph, repeats: Ints, kept: Ints, notes: Notes) -> None:
    if not len(repeats):
        return
    ids = graph.column("feature_id")
    table = pd.DataFrame({"id": ids[repeats], "kept": ids[kept], "mark": graph.middle[repeats]})
    table["metres"] = graph.length_m[repeats]
    pairs = table.groupby(["id", "kept"], as_index=False).agg({"mark": "first", "metres": "sum"})
    lon, lat = graph.drawing.place(pairs["mark"].to_numpy()).T
    messages = [
        f"Repeats {distance_text(metres)} of line {other}, which is kept."
        for other, metres in zip(pairs["kept"], pairs["metres"], strict=True)
    ]
    notes.find("duplicate", pairs["id"], messages, lon=lon, lat=lat, distance_m=pairs["metres"])
    notes.warn(
        f"Lines that repeat another, wholly or in part: {pairs['id'].nunique():,} "
        f"({distance_text(table['metres'].sum())}). Each stretch counts once and gives no "
        "second route."
    )
