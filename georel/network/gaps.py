"""Deciding which gaps at free ends are slips of the pen, and which are real."""

import heapq
from collections import defaultdict

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from georel.core.arrays import Bools, Floats, Ints
from georel.network.drawing import SURE_M, TOUCH_M
from georel.network.earth import dot, parallel, unit
from georel.network.graph import Graph
from georel.network.nearby import Hits

RAGGED_M = 50.0
"""The reach in a ragged layer, and the widest gap that is called a near miss."""
RAGGED_ENDS, RAGGED_SHARE = 10, 0.1
WIDEST_LOOP_M = 10.0
WAY_ROUND = 100
"""A gap makes a loop only if the way round is this many times as long."""
LOOK_BACK_M = 5.0


def gap_table(end: ArrayLike, to: ArrayLike, gap_m: ArrayLike) -> pd.DataFrame:
    """Open gaps between the marks `end` and `to`.

    The other columns are `closed`, `by_user`, `loop` (the sides were connected already),
    `plausible` (a generous reader would close it) and `reason` (why it is open).
    """
    gaps = pd.DataFrame({"end": end, "to": to, "gap_m": gap_m}, dtype=float)
    return gaps.assign(closed=False, by_user=False, loop=False, plausible=False, reason="")


def judge_gaps(graph: Graph, fixed: Floats, snap: float | None) -> tuple[pd.DataFrame, float]:
    """List the gaps at free ends other than the `fixed` marks; also return the reach in metres."""
    marks, nodes = graph.ends
    free = (graph.degree[nodes] == 1) & (graph.labels[nodes] == "") & ~np.isin(marks, fixed)
    ends, spans = marks[free], np.tile(np.arange(len(graph.start)), 2)[free]
    gaps = _candidates(graph, ends, spans, max(RAGGED_M, snap or 0))
    slips = gaps.loc[gaps["other_piece"] & (gaps["gap_m"] <= SURE_M), "end"].nunique()
    ragged = slips >= max(RAGGED_ENDS, RAGGED_SHARE * len(ends))
    reach = snap if snap is not None else RAGGED_M if ragged else SURE_M
    # Within one piece only a break in a line is mended, and only in a layer known to need it.
    gaps["allowed"] = gaps["other_piece"] | (gaps["facing"] & (ragged or snap is not None))
    gaps = _decide(graph, gaps, reach)
    gaps["plausible"] = (gaps["other_piece"] | gaps["facing"]) & ~gaps["beside"] & ~gaps["above"]
    return gaps[gap_table([], [], []).columns], reach


def _candidates(graph: Graph, ends: Floats, spans: Ints, widest: float) -> pd.DataFrame:
    """Pair each free end with the nearest place on each other piece, and with its own if close."""
    drawing, piece = graph.drawing, graph.piece[graph.tail]
    points = drawing.point(ends)

    def sift(hits: Hits) -> Hits:
        other = piece[hits.span] != piece[spans[hits.point]]
        far_along = np.abs(hits.mark - ends[hits.point]) > 2 * hits.distance + TOUCH_M
        kept = other | (far_along & (hits.distance <= SURE_M))
        per = np.where(other, piece[hits.span], graph.n_nodes + hits.span)
        return hits[kept].nearest(per=per[kept])

    hits = graph.nearby.within(points, widest, sift)
    pairs = KDTree(points).query_pairs(WIDEST_LOOP_M, output_type="ndarray")
    first, second = pairs[piece[spans[pairs[:, 0]]] == piece[spans[pairs[:, 1]]]].T
    end = np.concatenate([hits.point, first])
    to, to_span = np.append(hits.mark, ends[second]), np.append(hits.span, spans[second])

    across = drawing.point(to) - points[end]
    gap_m = np.sqrt(dot(across, across))
    inward = np.where(ends == graph.start[spans], 1.0, -1.0)
    back = drawing.heading(ends, inward * LOOK_BACK_M)
    along = np.vstack([hits.heading, back[second]])
    askew = ~parallel(unit(across), back[end], 60)
    beside = np.where(
        gap_m > SURE_M,
        askew & parallel(along, back[end], 20),
        _room_behind(graph, ends, spans, inward)[end] <= 1.2 * gap_m + TOUCH_M,
    )
    ahead = (gap_m <= SURE_M) | (dot(unit(across), back[end]) < -np.cos(np.radians(30)))
    facing = np.append(np.zeros(len(hits), np.bool_), dot(back[first], back[second]) < 0.5) & ahead
    level = drawing.level[graph.line]
    gaps = gap_table(ends[end], to, gap_m).assign(beside=beside)
    gaps["other_piece"] = piece[spans[end]] != piece[to_span]
    gaps["facing"] = facing
    gaps["above"] = (level[spans[end]] != level[to_span]) & _over_or_under(graph, to, to_span)
    order = np.lexsort([gaps["to"], gaps["end"], ~facing, np.round(gap_m, 4)])
    return gaps.iloc[order].reset_index(drop=True)


def _room_behind(graph: Graph, ends: Floats, spans: Ints, inward: Floats) -> Floats:
    """How near another line is, a few metres back from each end; infinite if not very near."""
    step = np.minimum(LOOK_BACK_M, (graph.stop - graph.start)[spans] / 2)
    hits = graph.nearby.within(
        graph.drawing.point(ends + inward * step),
        2 * SURE_M,
        lambda hits: hits[hits.span != spans[hits.point]].nearest(),
    )
    room = np.full(len(ends), np.inf)
    room[hits.point] = hits.distance
    return np.where(step > 2 * SURE_M, room, np.inf)


def _over_or_under(graph: Graph, marks: Floats, spans: Ints) -> Bools:
    """Whether each mark is off the ground and away from the ends of its line."""
    drawing, line = graph.drawing, graph.line[spans]
    inner = np.minimum(marks - drawing.start[line], drawing.stop[line] - marks) > SURE_M
    return inner & (drawing.level[line] != 0)


def _decide(graph: Graph, gaps: pd.DataFrame, reach: float) -> pd.DataFrame:
    """Take the gaps shortest first, and drop those whose sides are a short way apart anyway."""
    graph = graph.split(gaps["to"].to_numpy())
    gaps = gaps.assign(a=graph.node_at(gaps["end"].to_numpy()))
    gaps = gaps.assign(b=graph.node_at(gaps["to"].to_numpy()))
    piece, routes = graph.piece.tolist(), _Routes(graph)
    pieces = DisjointSet(np.unique(graph.piece[gaps[["a", "b"]].to_numpy()]).tolist())
    first_closed: dict[int, float] = {}
    verdicts = []
    for gap in gaps.itertuples():
        loop = pieces.connected(piece[gap.a], piece[gap.b])
        if loop and routes.within(gap.a, gap.b, WAY_ROUND * min(gap.gap_m, WIDEST_LOOP_M)):
            continue
        reason = _objection(gap, reach, loop, first_closed.get(gap.a, np.inf))
        if not reason:
            pieces.merge(piece[gap.a], piece[gap.b])
            routes.add(gap.a, gap.b, gap.gap_m)
            for node in (gap.a, gap.b):
                first_closed.setdefault(node, gap.gap_m)
        verdicts.append((gap.Index, not reason, loop, reason))
    table = pd.DataFrame(verdicts, columns=["row", "closed", "loop", "reason"])
    table = table.astype({"row": int, "closed": bool, "loop": bool})
    return table.join(gaps.drop(columns=["closed", "loop", "reason"]), on="row")


def _objection(gap: pd.Series, reach: float, loop: bool, closed_here: float) -> str:
    """Why a gap stays open, or "" if it is to be closed."""
    if gap.above:
        return "the lines are on different levels"
    if gap.gap_m > reach:
        return "it is wider than the snap distance"
    if not loop:
        return ""
    if gap.beside:
        return "the lines only run side by side"
    if not gap.allowed or gap.gap_m > WIDEST_LOOP_M:
        return "it would make a loop"
    if gap.gap_m > max(SURE_M, 2 * closed_here):
        return "this end is joined to a nearer line"
    return ""


class _Routes:
    """Short searches through a graph that gains links as it goes."""

    def __init__(self, graph: Graph) -> None:
        nodes = graph.ends[1]
        order = np.argsort(nodes, kind="stable")
        self._first = np.append(0, np.cumsum(graph.degree))
        self._other = np.concatenate([graph.head, graph.tail])[order]
        self._metres = np.tile(graph.stop - graph.start, 2)[order]
        self._added: dict[int, list[tuple[int, float]]] = defaultdict(list)

    def add(self, first: int, second: int, metres: float) -> None:
        self._added[first].append((second, metres))
        self._added[second].append((first, metres))

    def within(self, origin: int, goal: int, most: float) -> bool:
        """Whether some route between two nodes is at most this many metres long."""
        queue, seen = [(0.0, origin)], set()
        while queue:
            metres, node = heapq.heappop(queue)
            if node == goal:
                return True
            if node not in seen:
                seen.add(node)
                arms = slice(self._first[node], self._first[node + 1])
                drawn = zip(self._other[arms].tolist(), self._metres[arms].tolist(), strict=True)
                for other, step in (*drawn, *self._added.get(node, ())):
                    if metres + step <= most:
                        heapq.heappush(queue, (metres + step, other))
        return False
