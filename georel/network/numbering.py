"""The tables of nodes and links, in an order and with ids that depend on places alone."""

from dataclasses import dataclass
from itertools import count

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from georel.core.arrays import Ints
from georel.network.earth import WGS84, wrap
from georel.network.graph import Graph

_FROM_LINES = {
    "feature_id": "",
    "row": -1,
    "material": "",
    "joint": "",
    "diameter_mm": np.nan,
    "year": np.nan,
    "road_class": "",
}
"""The columns that a link takes from its line, and what a join has in them."""


@dataclass(frozen=True, eq=False)
class Numbered:
    """The tables, and where the graph's nodes and arcs are in them."""

    nodes: gpd.GeoDataFrame
    links: gpd.GeoDataFrame
    node_row: Ints
    link_row: Ints
    """For each span and then each join; -1 if it was left out."""


def number(graph: Graph, arcs: pd.DataFrame, node_columns: pd.DataFrame) -> Numbered:
    """Order the nodes from west to east, and the links by their nodes."""
    lon, lat = np.round(graph.places, 6).T
    labels = pd.factorize(graph.labels, sort=True)[0]
    order = np.lexsort([labels, lat, lon])
    node_row = np.argsort(order)
    nodes = node_columns.iloc[order].reset_index(drop=True)
    nodes.insert(0, "node_id", _node_ids(graph.labels[order]))
    nodes = gpd.GeoDataFrame(nodes, geometry=shapely.points(graph.places[order]), crs=WGS84)

    links = _links(graph, arcs)
    links["tail"], links["head"] = node_row[links["tail"]], node_row[links["head"]]
    ends = np.sort(links[["tail", "head"]].to_numpy(), axis=1)
    links = links.iloc[np.lexsort([np.round(links["length_m"], 2), ends[:, 1], ends[:, 0]])]
    link_row = np.full(len(graph.start) + len(graph.joins), -1)
    link_row[links.index] = np.arange(len(links))
    links.insert(0, "link_id", [f"L{row + 1}" for row in range(len(links))])
    return Numbered(nodes, links.reset_index(drop=True), node_row, link_row)


def _node_ids(labels: np.ndarray) -> np.ndarray:
    """Declared ids, and for the other nodes N1, N2 and so on, passing over any that are taken."""
    declared = set(labels)
    fresh = (name for number in count(1) if (name := f"N{number}") not in declared)
    return np.array([label or next(fresh) for label in labels], object)


def _links(graph: Graph, arcs: pd.DataFrame) -> gpd.GeoDataFrame:
    """One row per arc, indexed as the arcs are and drawn the way that it runs."""
    n_spans, n_joins = len(graph.start), len(graph.joins)
    backwards = np.zeros(n_spans + n_joins, np.bool_)
    backwards[arcs.index] = arcs["oneway"] < 0
    across = graph.places[np.where(backwards[n_spans:, None], graph.joins[:, ::-1], graph.joins)]
    across[:, 1, 0] = across[:, 0, 0] + wrap(across[:, 1, 0] - across[:, 0, 0])
    shapes = np.append(graph.shapes(backwards[:n_spans]), shapely.linestrings(across))
    survival = graph.drawing.survival_between(graph.start, graph.stop)

    links = pd.DataFrame(
        {
            "tail": arcs["tail"].where(arcs["oneway"] >= 0, arcs["head"]),
            "head": arcs["head"].where(arcs["oneway"] >= 0, arcs["tail"]),
            "directed": arcs["oneway"] != 0,
            "length_m": arcs["length_m"],
            "join": arcs.index >= n_spans,
            "survival": np.append(survival, np.full(n_joins, np.nan))[arcs.index],
        }
    )
    for name, blank in _FROM_LINES.items():
        values = graph.column(name)
        links[name] = np.append(values, np.full(n_joins, blank, values.dtype))[arcs.index]
    return gpd.GeoDataFrame(links, geometry=shapes[arcs.index], crs=WGS84)
