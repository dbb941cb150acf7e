"""The user's own joins and cuts, which have the last word."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from georel.core.arrays import Floats
from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.layers.aliases import LAT, LON
from georel.layers.tables import Table, read_table
from georel.network.drawing import SURE_M
from georel.network.earth import distance_text, in_space
from georel.network.gaps import gap_table
from georel.network.graph import Graph
from georel.network.nearby import Hits

REACH_M = 50.0
AT_GAP_M = 1.0


@dataclass(frozen=True)
class _Pick:
    """A place that the user points at, perhaps on a named feature."""

    where: str
    place: Floats
    feature_id: str

    def hits(self, graph: Graph) -> Hits:
        """The nearest place on each span in reach, nearest first."""
        hits = graph.nearby.within(
            in_space(self.place[None]), REACH_M, lambda hits: hits.nearest(per=hits.span)
        )
        if self.feature_id:
            hits = hits[graph.column("feature_id")[hits.span] == self.feature_id]
        if not len(hits):
            which = f"line {self.feature_id} is not" if self.feature_id else "there is no line"
            raise InputError(
                f"{self.where}: {which} within {REACH_M:.0f} m of "
                f"{self.place[0]:.6f},{self.place[1]:.6f} (longitude, latitude). "
                "Correct the row or remove it."
            )
        return hits[np.argsort(hits.distance, kind="stable")]


def apply_edits(
    graph: Graph, gaps: pd.DataFrame, source: Any, notes: Notes
) -> tuple[Graph, pd.DataFrame]:
    """Make the cuts, then add the joins to the table of gaps."""
    table = read_table(source, notes, expect=("action", *LON, *LAT))
    is_join = table.choices(table.require("action"), {"join": True, "cut": False})
    picks, far_picks = _picks(table, ""), _picks(table, "to_")
    for row in np.flatnonzero(~is_join):
        graph, gaps = _cut(graph, gaps, picks[row], notes)
    joins = [_join(graph, picks[row], far_picks[row], notes) for row in np.flatnonzero(is_join)]
    for join in joins:
        gaps = gaps[gaps["closed"] | ~gaps["end"].isin(join[["end", "to"]].to_numpy().ravel())]
    notes.assume(f"{table.name}: joins made: {is_join.sum()}; cuts made: {(~is_join).sum()}.")
    return graph, pd.concat([gaps, *joins], ignore_index=True)


def _picks(table: Table, prefix: str) -> list[_Pick]:
    """Each row's place, or with a prefix its optional second place."""
    places = np.full((len(table), 2), np.nan)
    for axis, (names, most) in enumerate(((LON, 360), (LAT, 90))):
        names = tuple(prefix + name for name in names)
        if column := table.find(*names) if prefix else table.require(*names):
            places[:, axis] = table.numbers(column, low=-most, high=most, blank=bool(prefix))
    halves = np.isnan(places).sum(axis=1) == 1
    table.refuse(halves, table.require("action"), "needs both to_lon and to_lat, or neither.")
    column = table.find(f"{prefix}feature_id")
    features = table.text(column) if column else [""] * len(table)
    return [
        _Pick(f"{table.name}, row {row}", place, feature)
        for row, place, feature in zip(table.rows, places, features, strict=True)
    ]


def _cut(graph: Graph, gaps: pd.DataFrame, pick: _Pick, notes: Notes) -> tuple[Graph, pd.DataFrame]:
    """Open the gap at the place; failing that, part the junction or break the line."""
    hit = pick.hits(graph)[np.array([0])]
    end, to = (graph.drawing.point(gaps[side].to_numpy()) for side in ("end", "to"))
    here = in_space(pick.place[None])
    away = np.min([np.linalg.norm(each - here, axis=1) for each in (end, (end + to) / 2)], axis=0)
    at_gap = away <= AT_GAP_M
    message = "Your cut: the gap is left open."
    if not (at_gap & gaps["closed"]).any():
        graph = graph.split(hit.mark, AT_GAP_M)
        graph, parted = _part(graph, int(graph.node_at(hit.mark)[0]), pick.feature_id)
        if not parted and not at_gap.any():
            raise InputError(
                f"{pick.where}: the nearest line ends here and joins nothing, so there is nothing "
                "to cut. Move the point onto the line or the join."
            )
        message = "Your cut: the lines are parted." if parted else message
    lon, lat = pick.place
    notes.find("edit", graph.drawing.feature_at(hit.mark), message, lon=lon, lat=lat)
    return graph, gaps[~at_gap]


def _part(graph: Graph, node: int, feature_id: str) -> tuple[Graph, bool]:
    """Take the named feature off a node; with none named, or no other there, part every arm."""
    nodes = graph.ends[1]
    arms = np.flatnonzero(nodes == node)
    named = np.tile(graph.column("feature_id"), 2)[arms] == feature_id
    number = named.astype(int) if 0 < named.sum() < len(arms) else np.arange(len(arms))
    nodes[arms] = np.where(number == 0, node, graph.n_nodes + number - 1)
    added = int(number.max())
    tail, head = np.split(nodes, 2)
    places = np.vstack([graph.places, np.tile(graph.places[node], (added, 1))])
    labels = np.concatenate([graph.labels, np.full(added, "", object)])
    return replace(graph, tail=tail, head=head, places=places, labels=labels), added > 0


def _join(graph: Graph, pick: _Pick, far_pick: _Pick, notes: Notes) -> pd.DataFrame:
    """Join two places or, given one, the two nearest lines that do not meet there."""
    first = pick.hits(graph)[np.array([0])]
    if np.isnan(far_pick.place).any():
        others = replace(far_pick, place=pick.place).hits(graph)
        others = others[~_meet(graph, first, others)]
    else:
        others = far_pick.hits(graph)
    if not len(others):
        raise InputError(
            f"{pick.where}: no second line is within {REACH_M:.0f} m to join to. "
            "Give its place in the columns to_lon and to_lat."
        )
    marks = _at_near_node(graph, np.array([first.mark[0], others.mark[0]]))
    gap_m = float(np.linalg.norm(np.subtract(*graph.drawing.point(marks))))
    names = graph.drawing.feature_at(marks)
    message = f"Your join: to line {names[1]} across {distance_text(gap_m)}."
    notes.find("edit", names[0], message, lon=pick.place[0], lat=pick.place[1], distance_m=gap_m)
    return gap_table(marks[:1], marks[1:], [gap_m]).assign(closed=True, by_user=True)


def _meet(graph: Graph, first: Hits, others: Hits) -> np.ndarray:
    """Whether each other hit is on the first one's span, or just round a node from it."""
    ends = [graph.tail[first.span[0]], graph.head[first.span[0]]]
    to_node = np.abs(_at_near_node(graph, others.mark, np.inf) - others.mark)
    round_node = np.isin(graph.node_at(others.mark), ends) & (to_node <= REACH_M)
    return (others.span == first.span[0]) | round_node


def _at_near_node(graph: Graph, marks: Floats, metres: float = 2 * SURE_M) -> Floats:
    """Move each mark to the nearer end of its span, if that is near."""
    span = graph.span_at(marks)
    end = np.where(marks <= graph.middle[span], graph.start[span], graph.stop[span])
    return np.where(np.abs(end - marks) <= metres, end, marks)
