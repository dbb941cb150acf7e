"""Putting sources, facilities and customers on the lines."""

import numpy as np
import pandas as pd
import shapely

from georel.core.arrays import Bools
from georel.core.errors import InputError, some
from georel.core.notes import Notes
from georel.core.settings.network import NetworkSettings
from georel.layers.model import Points
from georel.network.area import inside
from georel.network.direction import arcs_of, supplied_nodes, supply_arcs
from georel.network.drawing import SURE_M
from georel.network.earth import distance_text, in_space, places_of
from georel.network.graph import Graph
from georel.network.groups import linked_groups

FAR_M = 100.0
"""A source or facility further than this from its line is warned of."""
AT_EDGE_M = 50.0
"""A point outside the area still counts if it is this near a line inside."""
DETOUR_M = 100.0
"""How much further a point may go to avoid a poor place."""
SCRAP_M, SCRAP_SHARE = 1000.0, 0.02
CUSTOMER_REACH_M = 1000.0, 20_000.0


def poor_places(graph: Graph, decks: Bools, stranded: Bools) -> np.ndarray:
    """What makes each span a poor place to attach a point, or "".

    `stranded` marks the nodes that are cut off from the network proper; small groups are scraps.
    """
    lost = stranded[graph.tail] | stranded[graph.head]
    first, second = np.vstack([np.column_stack([graph.tail, graph.head])[lost], graph.joins]).T
    group = linked_groups(graph.n_nodes, first, second)[graph.tail]
    group_m = np.bincount(group, graph.length_m * lost)[group]
    scrap = lost & (group_m < min(SCRAP_M, SCRAP_SHARE * graph.length_m.sum()))
    faults = {
        "a scrap of line that is cut off": scrap,
        "cut off by one-way rules": lost & np.isin(graph.piece[graph.tail], graph.piece[~stranded]),
        "a tunnel": graph.column("tunnel"),
        "a bridge": decks | graph.column("bridge"),
    }
    return np.select(list(faults.values()), list(faults), "")


def dead_ends(graph: Graph, inbound: bool) -> Bools:
    """The nodes from which a source could not feed the network's main body, if it has one."""
    tail, head, _ = supply_arcs(arcs_of(graph), inbound)
    body = linked_groups(graph.n_nodes, tail, head, strong=True)
    largest = np.argmax(np.bincount(body))
    if (body == largest).sum() <= max(1, graph.n_nodes / 2):
        return np.ones(graph.n_nodes, np.bool_)
    backwards = pd.DataFrame({"tail": head, "head": tail, "oneway": 1})
    return ~supplied_nodes(graph.n_nodes, backwards, np.flatnonzero(body == largest)[:1], False)


def attach_sources(
    graph: Graph, sources: Points, poor: np.ndarray, settings: NetworkSettings, notes: Notes
) -> tuple[Graph, pd.DataFrame]:
    """Attach the sources. One that is in the area and out of reach is an error."""
    joined, found = _attach(graph, sources, poor, settings.source_reach, settings)
    missed = (found["node"] < 0).to_numpy()
    refused = missed & (found["in_area"].to_numpy() | missed.all())
    if refused.any():
        raise InputError(_refusal(graph, sources, refused, settings))
    _report("source", sources, found, settings.source_reach, notes)
    if missed.any():
        notes.warn(
            f"Sources outside --area were left out: {some(_titles(sources)[missed])}. "
            "Add a source where their lines enter the area."
        )
    _warn_far("Sources", sources, found, notes)
    return joined, found


def attach_facilities(
    graph: Graph, facilities: Points, poor: np.ndarray, settings: NetworkSettings, notes: Notes
) -> tuple[Graph, pd.DataFrame]:
    """Attach the facilities that are in reach, and tell of the rest."""
    graph, found = _attach(graph, facilities, poor, settings.source_reach, settings)
    _report("facility", facilities, found, settings.source_reach, notes)
    _warn_missed("Facilities", facilities, found, settings.source_reach, "--source-reach", notes)
    _warn_far("Facilities", facilities, found, notes)
    return graph, found


def attach_customers(
    graph: Graph, customers: Points, poor: np.ndarray, settings: NetworkSettings, notes: Notes
) -> tuple[Graph, pd.DataFrame]:
    """Attach the customers that are in reach, and tell of the rest."""
    reach = settings.customer_reach or _customer_reach(graph)
    notes.assume(f"Each customer is served by the nearest line within {distance_text(reach)}.")
    graph, found = _attach(graph, customers, poor, reach, settings)
    _report("customer", customers, found, reach, notes)
    _warn_missed("Customers", customers, found, reach, "--customer-reach", notes)
    return graph, found


def _customer_reach(graph: Graph) -> float:
    """Twice the spacing of the lines (the ground they span over their length), to one figure."""
    points = graph.drawing.point(graph.vertices)
    points -= points.mean(axis=0)
    ground_plane = np.linalg.eigh(points.T @ points)[1][:, 1:]
    spacing = shapely.linestrings(points @ ground_plane).convex_hull.area / graph.length_m.sum()
    return float(f"{np.clip(2 * spacing, *CUSTOMER_REACH_M):.0e}")


def _attach(
    graph: Graph, points: Points, poor: np.ndarray, reach: float, settings: NetworkSettings
) -> tuple[Graph, pd.DataFrame]:
    """Split the lines where the points sit; give each its `node` (-1 if none) and `distance_m`."""
    places = places_of(points.frame)
    spots, in_area = in_space(places), inside(places, settings.area)
    hits = graph.nearby.nearest(spots, reach)
    hits = hits[in_area[hits.point] | (hits.distance <= AT_EDGE_M)]
    nearest_fault = poor[hits.span]
    # A point that is drawn right on a line is meant to be there.
    detour = np.where(hits.distance > SURE_M, hits.distance / 2 + DETOUR_M, SURE_M / 10)
    movable = np.flatnonzero(nearest_fault != "")
    better = graph.nearby.within(
        spots[hits.point[movable]],
        np.minimum(hits.distance + detour, reach)[movable],
        lambda near: near[poor[near.span] == ""].nearest(),
    )
    moved = movable[better.point]
    nearest_fault[moved[np.abs(better.mark - hits.mark[moved]) <= SURE_M]] = ""
    hits.mark[moved], hits.distance[moved] = better.mark, better.distance
    graph = graph.split(hits.mark, SURE_M)
    found = pd.DataFrame({"node": graph.node_at(hits.mark), "distance_m": hits.distance})
    found["feature_id"], found["fault"] = graph.drawing.feature_at(hits.mark), nearest_fault
    found["moved"] = np.isin(np.arange(len(hits)), moved)
    found = found.set_index(hits.point).reindex(range(len(places)))
    found["node"], found["fault"] = found["node"].fillna(-1).astype(int), found["fault"].fillna("")
    return graph, found.assign(in_area=in_area)


def _titles(points: Points) -> np.ndarray:
    names = points.frame["name"].to_numpy()
    return np.where(names != "", names, points.frame["id"].to_numpy())


def _refusal(graph: Graph, sources: Points, refused: Bools, settings: NetworkSettings) -> str:
    places = places_of(sources.frame)[refused]
    titles, (lon, lat) = _titles(sources)[refused], places[0]
    distance = graph.nearby.nearest(in_space(places[:1])).distance[0]
    where = "" if inside(places[:1], settings.area)[0] else "outside --area, "
    fault = (
        f"{sources.name}: source {titles[0]} at {lon:.10g},{lat:.10g} is {where}"
        f"{distance_text(distance)} from the nearest line"
        + (f" (also out of reach: {some(titles[1:], 3)})." if len(titles) > 1 else ".")
    )
    for guess, cause in (
        ((lat, lon), "Its longitude and latitude look swapped"),
        ((-lon, lat), "The sign of its longitude looks wrong (west is negative)"),
        ((lon, -lat), "The sign of its latitude looks wrong (south is negative)"),
    ):
        near = graph.nearby.nearest(in_space(np.array([guess])), settings.source_reach)
        if abs(guess[1]) <= 90 and len(near) and near.distance[0] < distance:
            return f"{fault} {cause}: write {guess[0]:.10g},{guess[1]:.10g}."
    if where:
        return f"{fault} Widen the area, or put a source where its line enters the area."
    reach = distance_text(settings.source_reach)
    return f"{fault} Move it to within {reach} of a line, or raise --source-reach."


def _report(kind: str, points: Points, found: pd.DataFrame, reach: float, notes: Notes) -> None:
    """One finding for each source and facility, and for each customer that needs a look."""
    attached, odd = found["node"] >= 0, found["fault"] != ""
    shown = {
        kind: attached & (odd | (kind != "customer")),
        f"unattached {kind}": ~attached & (found["in_area"] | (kind == "source")),
    }
    for name, rows in shown.items():
        lon, lat = places_of(points.frame)[rows].T
        messages = [_describe(row, reach) for row in found[rows].itertuples()]
        ids, metres = points.frame["id"].to_numpy()[rows], found["distance_m"][rows]
        notes.find(name, ids, messages, lon=lon, lat=lat, distance_m=metres)
    if odd.any():
        notes.warn(
            f"{points.name}: the line nearest to {some(_titles(points)[odd], 3)} is a bridge, a "
            "tunnel or cut off. The findings say where each was attached."
        )


def _describe(row: pd.Series, reach: float) -> str:
    if row.node < 0:
        why = f"No line is within {distance_text(reach)}" if row.in_area else "Outside the area"
        return f"{why}, so it was left out."
    attached = f"Attached to line {row.feature_id}, {distance_text(row.distance_m)} away"
    if not row.fault:
        return f"{attached}."
    return f"{attached}, {'since the nearest is' if row.moved else 'which here is'} {row.fault}."


def _warn_far(kind: str, points: Points, found: pd.DataFrame, notes: Notes) -> None:
    far = (found["distance_m"] > FAR_M).to_numpy()
    if far.any():
        notes.warn(
            f"{kind} over {FAR_M:.0f} m from their line (up to "
            f"{distance_text(found['distance_m'].max())}): {some(_titles(points)[far], 3)}. "
            "Check that each is on the right one."
        )


def _warn_missed(
    kind: str, points: Points, found: pd.DataFrame, reach: float, flag: str, notes: Notes
) -> None:
    outside = int(((found["node"] < 0) & ~found["in_area"]).sum())
    too_far = int((found["node"] < 0).sum()) - outside
    counts = {
        f"over {distance_text(reach)} from every line (see {flag})": too_far,
        "outside --area": outside,
    }
    if too_far or outside:
        parts = " and ".join(f"{count:,} {why}" for why, count in counts.items() if count)
        notes.warn(f"{kind} left out of the results: {parts}, of {len(found):,} in {points.name}.")
