"""Sources, facilities and customers, once they are on the graph."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from georel.core.arrays import Bools, Ints
from georel.core.errors import InputError, some
from georel.core.notes import Notes
from georel.core.settings.network import NetworkSettings
from georel.layers.model import Layers, Lines
from georel.network.assets import asset_table
from georel.network.attach import (
    attach_customers,
    attach_facilities,
    attach_sources,
    dead_ends,
    poor_places,
)
from georel.network.direction import arcs_of, supplied_nodes
from georel.network.earth import WGS84
from georel.network.graph import Graph


@dataclass(frozen=True, eq=False)
class Placed:
    """Tables whose `node` is a node of the graph."""

    sources: pd.DataFrame
    """`node`, `name`, `survival`."""
    facilities: gpd.GeoDataFrame
    """Assets, with their `node`."""
    sites: gpd.GeoDataFrame | None

    @property
    def source_nodes(self) -> Ints:
        """The nodes that are sources."""
        return np.unique(self.sources["node"].to_numpy(int))


def place_points(
    graph: Graph, on_deck: Bools, layers: Layers, settings: NetworkSettings, notes: Notes
) -> tuple[Graph, Placed]:
    """Split the lines where the points sit. `on_deck` marks the spans that bridges carry."""
    inbound, unsplit = settings.travel == "to-sources", graph

    def poor(stranded: Bools) -> np.ndarray:
        return poor_places(graph, on_deck[unsplit.span_at(graph.start)], stranded)

    declared = _declared_nodes(graph, layers.lines)
    sources = declared.loc[declared["source"], ["node"]].assign(name="", survival=np.nan)
    if layers.sources is not None:
        stranded = dead_ends(graph, inbound)
        graph, found = attach_sources(graph, layers.sources, poor(stranded), settings, notes)
        given = layers.sources.frame[["name", "survival"]].assign(node=found["node"].to_numpy())
        sources = pd.concat([sources, given[given["node"] >= 0]], ignore_index=True)
    elif layers.lines.nodes is not None:
        _report_cut_sources(layers.lines.name, layers.lines.nodes, declared, notes)

    def unsupplied() -> Bools:
        nodes = sources["node"].to_numpy(int)
        if not len(nodes):
            return dead_ends(graph, inbound)
        return ~supplied_nodes(graph.n_nodes, arcs_of(graph), nodes, inbound)

    classed = declared[(declared["class"] != "") & declared["survival"].isna()]
    facilities = [
        classed[["node_id", "class", "node", "geometry"]].rename(columns={"node_id": "id"})
    ]
    if layers.facilities is not None:
        graph, found = attach_facilities(
            graph, layers.facilities, poor(unsupplied()), settings, notes
        )
        facilities.append(layers.facilities.frame.assign(node=found["node"].to_numpy()))
    sites = None
    if layers.customers is not None:
        graph, found = attach_customers(
            graph, layers.customers, poor(unsupplied()), settings, notes
        )
        sites = layers.customers.frame[["id", "row", "name", "weight", "geometry"]]
        sites = sites.reset_index(drop=True).join(found[["node", "distance_m"]])
    assets = pd.concat([asset_table("facility", each) for each in facilities], ignore_index=True)
    return graph, Placed(sources, assets[assets["node"] >= 0], sites)


def _declared_nodes(graph: Graph, lines: Lines) -> gpd.GeoDataFrame:
    """The declared nodes that are in the graph, with their `node`."""
    nodes = lines.nodes
    if nodes is None:
        columns = {"node_id": str, "source": bool, "survival": float, "class": str}
        nodes = pd.DataFrame(columns=list(columns)).astype(columns)
    labelled = np.flatnonzero(graph.labels != "")
    row = pd.Index(graph.labels[labelled]).get_indexer(nodes["node_id"])
    node = labelled[row[row >= 0]]
    found = pd.DataFrame(nodes)[row >= 0].assign(
        node=node, geometry=shapely.points(graph.places[node])
    )
    return gpd.GeoDataFrame(found, crs=WGS84)


def _report_cut_sources(name: str, nodes: pd.DataFrame, kept: pd.DataFrame, notes: Notes) -> None:
    """Tell of the declared sources that lie outside the area."""
    lost = nodes["node_id"][nodes["source"] & ~nodes["node_id"].isin(kept["node_id"])]
    if lost.empty:
        return
    cure = "Give a --source where their lines enter the area."
    if not kept["source"].any():
        raise InputError(f"The sources of {name} ({some(lost)}) are outside --area. {cure}")
    notes.warn(f"Sources of {name} outside --area were left out: {some(lost)}. {cure}")


def node_columns(graph: Graph, placed: Placed, lines: Lines) -> pd.DataFrame:
    """Each node's `source`, `name` and `survival`. Of sources at one node, any one will do."""
    nodes = pd.DataFrame({"source": False, "name": "", "survival": np.nan}, range(graph.n_nodes))
    declared = _declared_nodes(graph, lines)
    nodes.loc[declared["node"], "survival"] = declared["survival"].to_numpy(float)
    nodes.loc[placed.source_nodes, "source"] = True
    named = placed.sources[placed.sources["name"] != ""].groupby("node")["name"].agg(", ".join)
    nodes.loc[named.index, "name"] = named
    given = placed.sources.dropna(subset="survival")["node"].unique()
    failure = (1 - placed.sources["survival"].fillna(1)).groupby(placed.sources["node"]).prod()
    nodes.loc[given, "survival"] = nodes.loc[given, "survival"].fillna(1) * (1 - failure[given])
    return nodes
