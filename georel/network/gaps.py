"""Deciding which gaps at free ends are slips of the pen, and which are real."""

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
from georel.network.routes import Routes

RAGGED_M = 50.0
"""The reach in a ragged layer, and the widest gap that is called a near miss."""
RAGGED_ENDS, RAGGED_SHARE = 10, 0.1
WIDEST_LOOP_M = 10.0
WAY_ROUND = 100
"""A gap makes a loop only if the way round is this many times as long."""
LOOK_BACK_M = 5.0
JOINED_ALREADY = "this end is joined to a nearer line"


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
    slip = gaps["gap_m"] <= SURE_M
    slips = gaps.loc[gaps["other_piece"] & slip, "end"].nunique()
    ragged = slips >= max(RAGGED_ENDS, RAGGED_SHARE * len(ends))
    reach = snap if snap is not None else RAGGED_M if ragged else SURE_M
    # Within one piece, a ragged layer has only breaks in a line mended; --snap mends every slip.
    mendable = gaps["facing"] & ragged if snap is None else gaps["facing"] | slip
    listed = gaps["other_piece"] | mendable | (gaps["gap_m"] <= WIDEST_LOOP_M)
    gaps = _connect_pieces(gaps[listed], reach)
    gaps["reason"] = _objections(gaps, reach, mendable[listed])
    gaps["plausible"] = (gaps["other_piece"] | gaps["facing"]) & ~gaps["beside"] & ~gaps["above"]
    gaps = _close_loops(graph, gaps)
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
    first, second = _ends_of_one_piece(points, piece[spans]).T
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
    gaps["from_piece"], gaps["to_piece"] = piece[spans[end]], piece[to_span]
    gaps["other_piece"] = gaps["from_piece"] != gaps["to_piece"]
    gaps["facing"] = facing
    gaps["above"] = (level[spans[end]] != level[to_span]) & _over_or_under(graph, to, to_span)
    order = np.lexsort([gaps["to"], gaps["end"], ~facing, np.round(gap_m, 4)])
    return gaps.iloc[order].reset_index(drop=True)


def _ends_of_one_piece(points: Floats, pieces: Ints) -> Ints:
    """Rows of two ends near each other. Those too far apart to join are a miss for either."""
    pairs = KDTree(points).query_pairs(RAGGED_M, output_type="ndarray")
    pairs = pairs[pieces[pairs[:, 0]] == pieces[pairs[:, 1]]]
    wide = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1) > WIDEST_LOOP_M
    return np.vstack([pairs, pairs[wide, ::-1]])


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


def _connect_pieces(gaps: pd.DataFrame, reach: float) -> pd.DataFrame:
    """Shortest first, close each gap in reach whose sides are not yet connected."""
    pieces = DisjointSet(np.unique(gaps[["from_piece", "to_piece"]]).tolist())
    closable = (gaps["gap_m"] <= reach) & ~gaps["above"]
    sides = list(zip(gaps["from_piece"].tolist(), gaps["to_piece"].tolist(), strict=True))
    closed = np.array(
        [ok and pieces.merge(*s) for ok, s in zip(closable, sides, strict=True)], bool
    )
    connected = np.array([pieces.connected(*pair) for pair in sides], bool)
    return gaps.assign(closed=closed, loop=connected & ~closed)


def _objections(gaps: pd.DataFrame, reach: float, mendable: pd.Series) -> np.ndarray:
    """Why each gap is to stay open, or "" where only the way round is still to be checked."""
    closed = gaps[gaps["closed"]]
    ends = np.round(np.append(closed["end"], closed["to"]), 3)
    narrowest = pd.Series(np.tile(closed["gap_m"], 2)).groupby(ends).min()
    closed_here = narrowest.reindex(gaps["end"].round(3)).to_numpy()
    allowed = gaps["other_piece"] | mendable
    reasons = {
        "the lines are on different levels": gaps["above"],
        JOINED_ALREADY: gaps["loop"] & (gaps["gap_m"] > np.maximum(SURE_M, 2 * closed_here)),
        "it is wider than the snap distance": gaps["gap_m"] > reach,
        "the lines only run side by side": gaps["beside"],
        "it would make a loop": ~allowed | (gaps["gap_m"] > WIDEST_LOOP_M),
    }
    return np.where(gaps["closed"], "", np.select(list(reasons.values()), list(reasons), ""))


def _close_loops(graph: Graph, gaps: pd.DataFrame) -> pd.DataFrame:
    """Close the loops that nothing speaks against, and keep each end's nearest misses.

    A gap whose sides are a short way apart anyway is neither a join nor a miss.
    """
    gaps = gaps.assign(short_m=WAY_ROUND * gaps["gap_m"].clip(upper=WIDEST_LOOP_M))
    joins = gaps[gaps["reason"] == ""]
    graph = graph.split(joins["to"].to_numpy())
    end, to = (graph.node_at(joins[side].to_numpy()).tolist() for side in ("end", "to"))
    gap_m, short_m = joins["gap_m"].tolist(), joins["short_m"].tolist()
    routes, closed = Routes(graph), joins["closed"].to_numpy(copy=True)
    for row in np.argsort(~closed, kind="stable"):
        if closed[row] or not routes.within(end[row], to[row], short_m[row]):
            closed[row] = True
            routes.add(end[row], to[row], gap_m[row])
    missed = _nearest_misses(graph, routes, gaps[~gaps["reason"].isin(["", JOINED_ALREADY])])
    return pd.concat([joins[closed].assign(closed=True), missed])


def _nearest_misses(graph: Graph, routes: Routes, gaps: pd.DataFrame) -> pd.DataFrame:
    """Each end's open gaps with a long way round, nearest first, up to a plausible one."""
    gaps = gaps.sort_values("end", kind="stable")
    to = gaps["to"].to_numpy()
    span = graph.span_at(to)
    gaps = gaps.assign(
        node=graph.node_at(gaps["end"].to_numpy()),
        tail=graph.tail[span],
        head=graph.head[span],
        by_tail=gaps["short_m"] - (to - graph.start[span]),
        by_head=gaps["short_m"] - (graph.stop[span] - to),
    )
    kept, settled = [], set()
    for gap in gaps.itertuples():
        ways = (gap.node, gap.tail, gap.by_tail), (gap.node, gap.head, gap.by_head)
        if gap.end in settled or (gap.loop and any(routes.within(*way) for way in ways)):
            continue
        kept.append(gap.Index)
        if gap.plausible:
            settled.add(gap.end)
    return gaps.loc[kept]
