"""The steps from layers to a network, in order."""

from dataclasses import replace

import numpy as np
import pandas as pd

from georel.core.arrays import Ints
from georel.core.notes import Notes
from georel.core.settings.network import NetworkSettings
from georel.layers.model import Layers
from georel.network.assets import asset_links, claimed_spans
from georel.network.bridges import READINGS, Structures, find_structures
from georel.network.carriageways import report_unfed_carriageways
from georel.network.direction import arcs_of, point_from_sources, supplied_nodes
from georel.network.drawing import SURE_M
from georel.network.graph import Graph
from georel.network.model import Network
from georel.network.numbering import Numbered, number
from georel.network.points import Placed, node_columns, place_points
from georel.network.readings import bridge_readings, join_readings
from georel.network.tally import take_tally
from georel.network.topology import join_lines


def build_network(layers: Layers, settings: NetworkSettings, notes: Notes) -> Network:
    """Join the lines, attach the points to them, and tell `notes` of all that was done."""
    inbound = settings.travel == "to-sources"
    topology = join_lines(layers.lines, settings, notes)
    structures = find_structures(topology.graph, layers, settings, notes)
    graph, on_deck = _split_at_abutments(topology.graph, structures.claims)
    at_nodes = replace(layers, facilities=structures.other_facilities)
    graph, placed = place_points(graph, on_deck, at_nodes, settings, notes)
    if layers.lines.kind == "road":
        report_unfed_carriageways(graph, placed.source_nodes, inbound, notes)
    graph, arcs, reversed_m = _directed(graph, placed.source_nodes, settings, notes)

    columns = node_columns(graph, placed, layers.lines)
    columns.insert(1, "supplied", supplied_nodes(graph.n_nodes, arcs, placed.source_nodes, inbound))
    numbered = number(graph, arcs, columns)
    assets, links_by_reading, asset_nodes = _assets(graph, numbered, structures, placed)
    sites = placed.sites
    if sites is not None:
        sites = sites.assign(node=np.append(numbered.node_row, -1)[sites["node"]])
    readings = join_readings(graph, numbered, topology, links_by_reading["own"])
    readings += bridge_readings(len(numbered.links), links_by_reading, settings.bridge_reach)
    network = Network(
        kind=layers.lines.kind,
        nodes=numbered.nodes,
        links=numbered.links,
        assets=assets,
        asset_links=links_by_reading["own"],
        asset_nodes=asset_nodes,
        sites=sites,
        inbound=inbound,
        readings=readings,
        bridge_matches=structures.review,
        tally={},
        layers=layers,
        settings=settings,
        notes=notes,
    )
    dropped_m = topology.dropped_m | {"leading_back": reversed_m}
    figures = take_tally(network, dropped_m, structures.unmatched, topology.repairs)
    return replace(network, tally=figures)


def _split_at_abutments(graph: Graph, claims: pd.DataFrame) -> tuple[Graph, np.ndarray]:
    """Give each bridge links of its own extent; also say which spans those are."""
    carried = claims[(claims["reading"] == "own") & ~claims["beneath"]]
    graph = graph.split(carried[["start", "stop"]].to_numpy(float).ravel(), SURE_M)
    return graph, np.isin(np.arange(len(graph.start)), claimed_spans(graph, carried)[1])


def _directed(
    graph: Graph, sources: Ints, settings: NetworkSettings, notes: Notes
) -> tuple[Graph, pd.DataFrame, float]:
    """The arcs as the settings direct them, and the metres of those that had to be left out."""
    if settings.direction != "from-sources":
        return graph, arcs_of(graph), 0.0
    graph = graph.split(graph.middle[graph.tail == graph.head])
    every = arcs_of(graph)
    arcs = point_from_sources(graph.n_nodes, every, sources, settings.travel == "to-sources")
    notes.assume(
        "Each link runs one way only, by its distance from the nearest source. The results are "
        "those of this oriented network, which has fewer routes than the two-way one."
    )
    dropped = np.setdiff1d(np.arange(len(graph.start)), arcs.index)
    if len(dropped):
        lon, lat = graph.drawing.place(graph.middle[dropped]).T
        message = "This one-way link would close a cycle, and was left out."
        notes.find("leading back", graph.column("feature_id")[dropped], message, lon=lon, lat=lat)
        notes.warn(f"One-way links that lead back to the sources were left out: {len(dropped):,}.")
    return graph, arcs, float(graph.length_m[dropped].sum())


def _assets(
    graph: Graph, numbered: Numbered, structures: Structures, placed: Placed
) -> tuple[pd.DataFrame, dict[str, pd.DataFrame], pd.DataFrame]:
    """The assets that some reading uses, their links in each reading, and their nodes."""
    used, asset = np.unique(structures.claims["record"].to_numpy(int), return_inverse=True)
    claims = structures.claims.assign(asset=asset)
    links = {
        reading: asset_links(graph, claims[claims["reading"] == reading], numbered.link_row)
        for reading in READINGS
    }
    attached = np.isin(np.arange(len(used)), asset[claims["reading"] == "own"])
    facilities = placed.facilities.drop(columns="node").assign(attached=True)
    tables = [structures.assets.iloc[used].assign(attached=attached), facilities]
    nodes = numbered.node_row[placed.facilities["node"].to_numpy(int)]
    asset_nodes = pd.DataFrame({"asset": len(used) + np.arange(len(nodes)), "node": nodes})
    return pd.concat(tables, ignore_index=True), links, asset_nodes
