"""Junctions that the layer declares in from and to columns."""

from dataclasses import replace

import numpy as np
import pandas as pd

from georel.core.notes import Notes
from georel.core.settings.network import Box
from georel.layers.model import Lines
from georel.network.area import inside
from georel.network.earth import metres_between, places_of
from georel.network.graph import Graph

ASTRAY_M = 100.0


def join_declared(graph: Graph, lines: Lines, notes: Notes) -> Graph:
    """Join whole, unsplit lines by the ids of their ends, wherever those ends are drawn."""
    drawing = graph.drawing
    labels = np.concatenate([drawing.column("from_id"), drawing.column("to_id")]).astype(object)
    if not (labels != "").any():
        return graph
    named = np.flatnonzero(labels != "")
    codes = pd.factorize(labels[named])[0]
    first_use = named[np.unique(codes, return_index=True)[1]][codes]
    graph = replace(graph, labels=labels, places=_declared_places(graph, labels, lines))
    graph = graph.merge(named, first_use)
    notes.assume("Lines join where their from and to ids say, whatever their geometry.")
    _report_astray(graph, notes)
    return graph


def with_lone_nodes(graph: Graph, lines: Lines, box: Box | None) -> Graph:
    """Add the declared nodes in the area that no line ends at."""
    if lines.nodes is None:
        return graph
    labels = lines.nodes["node_id"].to_numpy(object)
    places = graph.drawing.in_degrees(places_of(lines.nodes))
    lone = ~pd.Index(labels).isin(graph.labels) & inside(places, box)
    return replace(
        graph,
        places=np.vstack([graph.places, places[lone]]),
        labels=np.append(graph.labels, labels[lone]),
    )


def _declared_places(graph: Graph, labels: np.ndarray, lines: Lines) -> np.ndarray:
    places = graph.places.copy()
    if lines.nodes is not None:
        row = pd.Index(lines.nodes["node_id"]).get_indexer(labels)
        places[row >= 0] = graph.drawing.in_degrees(places_of(lines.nodes))[row[row >= 0]]
    return places


def _report_astray(graph: Graph, notes: Notes) -> None:
    """Tell of lines that end far from their declared node, unless they are just drawn backwards."""
    start, stop = graph.drawing.place(graph.start), graph.drawing.place(graph.stop)
    tail, head = graph.places[graph.tail], graph.places[graph.head]
    miss = np.minimum(
        np.maximum(metres_between(start, tail), metres_between(stop, head)),
        np.maximum(metres_between(start, head), metres_between(stop, tail)),
    )
    far = miss > ASTRAY_M
    if far.any():
        lon, lat = start[far].T
        message = "This line is drawn far from a node that it declares."
        ids = graph.column("feature_id")[far]
        notes.find("declared end", ids, message, lon=lon, lat=lat, distance_m=miss[far])
        notes.warn(
            f"Lines that end over {ASTRAY_M:.0f} m from a node that they declare: {far.sum():,}. "
            "The ids were followed; check that no id is used for two places."
        )
