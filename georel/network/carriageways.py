"""Sources that feed only one side of a divided road."""

import numpy as np

from georel.core.arrays import Floats, Ints
from georel.core.errors import some
from georel.core.notes import Notes
from georel.network.decks import TWIN_DEGREES, alike
from georel.network.direction import arcs_of, path_lengths
from georel.network.drawing import SURE_M
from georel.network.earth import parallel
from georel.network.graph import Graph
from georel.network.groups import best_of_each
from georel.network.nearby import Hits

ALONGSIDE_M = 60.0
LONG_WAY_M = 5000.0


def report_unfed_carriageways(graph: Graph, sources: Ints, inbound: bool, notes: Notes) -> None:
    """Tell of each source beside a line that supply reaches the long way round, or never."""
    sources = sources[graph.degree[sources] > 0]
    if not len(sources):
        return
    marks, nodes = graph.ends
    arm = best_of_each(nodes)[np.searchsorted(np.unique(nodes), sources)]
    own = arm % len(graph.start)
    heading = graph.drawing.heading(marks[arm], np.where(arm == own, 5.0, -5.0))
    hits = graph.nearby.within(
        graph.points[sources], ALONGSIDE_M, lambda near: near[near.distance > SURE_M]
    )
    hits = hits[parallel(hits.heading, heading[hits.point], TWIN_DEGREES)]
    hits = hits[alike(graph, own[hits.point], hits.span)]
    hits = hits[_way_round(graph, hits, sources, inbound) > LONG_WAY_M].nearest()
    if not len(hits):
        return
    lon, lat = graph.drawing.place(hits.mark).T
    flags = [f"--source {x:.7f},{y:.7f}" for x, y in zip(lon, lat, strict=True)]
    messages = [f"Runs beside a source, which does not feed it here. Add {flag}." for flag in flags]
    ids = graph.drawing.feature_at(hits.mark)
    notes.find("near miss", ids, messages, lon=lon, lat=lat, distance_m=hits.distance)
    notes.warn(
        f"Sources that feed only one side of a divided road: {len(flags):,}. The line alongside is "
        f"over {LONG_WAY_M / 1000:g} km away by road. To feed it too, add {some(flags, 4)}."
    )


def _way_round(graph: Graph, hits: Hits, sources: Ints, inbound: bool) -> Floats:
    """Metres by road from the nearest source to each hit; 0 where a one-way line runs out."""
    metres = path_lengths(graph.n_nodes, arcs_of(graph), sources, inbound)
    tail, head = graph.tail[hits.span], graph.head[hits.span]
    past, short = hits.mark - graph.start[hits.span], graph.stop[hits.span] - hits.mark
    way = graph.oneway[hits.span] * (-1 if inbound else 1)
    by_tail = np.where(way >= 0, metres[tail] + past, np.inf)
    by_head = np.where(way <= 0, metres[head] + short, np.inf)
    exit_node = np.where(way > 0, head, tail)
    runs_out = (way != 0) & ((graph.degree[exit_node] == 1) | np.isin(exit_node, sources))
    return np.where(runs_out, 0, np.minimum(by_tail, by_head))
