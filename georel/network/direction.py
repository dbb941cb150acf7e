"""Which way links run, and where supply reaches."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from georel.core.arrays import Bools, Floats, Ints
from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.core.settings.network import NetworkSettings
from georel.core.system import System
from georel.layers.model import Lines
from georel.network.drawing import SHORTEST_M, Drawing
from georel.network.graph import Graph
from georel.network.groups import best_of_each, linked_groups


def line_directions(
    drawing: Drawing, lines: Lines, settings: NetworkSettings, notes: Notes
) -> Ints:
    """For each line, 0 if it is two-way, 1 if it runs as drawn and -1 if against the drawing."""
    oneway = drawing.column("oneway").astype(np.int8)
    if settings.direction == "both":
        if oneway.any():
            notes.assume("One-way rules are set aside: every link is open both ways.")
        return np.zeros_like(oneway)
    if settings.direction == "drawn":
        reverse = ", but for those coded as running against it" if (oneway < 0).any() else ""
        notes.assume(f"Every line is one-way, in the direction of its drawing{reverse}.")
        return np.where(oneway == 0, 1, oneway)
    if lines.kind == "road" and not lines.has_oneway and settings.direction is None:
        notes.warn(
            f"{lines.name} does not say which roads are one-way, so all are two-way, ramps and "
            "carriageways too, which overstates the detours. Name a column with --column "
            "oneway=NAME, or use --direction drawn, or accept it with --direction both."
        )
    return oneway


def arcs_of(graph: Graph) -> pd.DataFrame:
    """The graph's spans and then its joins: `tail`, `head`, `oneway` and `length_m`."""
    across = graph.points[graph.joins[:, 0]] - graph.points[graph.joins[:, 1]]
    return pd.DataFrame(
        {
            "tail": np.append(graph.tail, graph.joins[:, 0]),
            "head": np.append(graph.head, graph.joins[:, 1]),
            "oneway": np.append(graph.oneway, np.zeros(len(graph.joins), np.int8)),
            "length_m": np.append(graph.length_m, np.linalg.norm(across, axis=1)),
        }
    )


def supply_arcs(arcs: pd.DataFrame, inbound: bool) -> tuple[Ints, Ints, Ints]:
    """Tail, head and row of each way that supply can pass; a two-way row gives two."""
    tail, head = arcs["tail"].to_numpy(), arcs["head"].to_numpy()
    way = arcs["oneway"].to_numpy() * (-1 if inbound else 1)
    on, back = np.flatnonzero(way >= 0), np.flatnonzero(way <= 0)
    return np.append(tail[on], head[back]), np.append(head[on], tail[back]), np.append(on, back)


def supplied_nodes(n_nodes: int, arcs: pd.DataFrame, sources: Ints, inbound: bool) -> Bools:
    """Which nodes are reached with nothing broken."""
    tail, head, _ = supply_arcs(arcs, inbound)
    return System.of_links(n_nodes, tail, head, True, sources).supplied


def point_from_sources(
    n_nodes: int, arcs: pd.DataFrame, sources: Ints, inbound: bool
) -> pd.DataFrame:
    """Point each two-way arc away from the nearest source, leaving no cycle.

    A one-way arc is never reversed: one that leads back and would close a cycle is left out.
    """
    if not len(sources):
        raise InputError("--direction from-sources needs sources. Give --sources or --source.")
    distance = np.round(path_lengths(n_nodes, arcs, sources, inbound), 3)
    rank = np.argsort(np.argsort(distance, kind="stable"))
    away = np.sign(rank[arcs["head"]] - rank[arcs["tail"]]) * (-1 if inbound else 1)
    arcs = arcs.assign(oneway=np.where(arcs["oneway"] == 0, away, arcs["oneway"]))
    cycle = linked_groups(n_nodes, *supply_arcs(arcs, inbound)[:2], strong=True)
    leads_back = (arcs["oneway"] != away) | (away == 0)
    return arcs[~(leads_back & (cycle[arcs["tail"]] == cycle[arcs["head"]]))]


def path_lengths(n_nodes: int, arcs: pd.DataFrame, sources: Ints, inbound: bool) -> Floats:
    """Each node's metres from the nearest source, the way that supply can pass."""
    tail, head, row = supply_arcs(arcs, inbound)
    # No arc is free, so that every supplied node lies strictly beyond the one that feeds it.
    metres = np.maximum(arcs["length_m"].to_numpy()[row], SHORTEST_M)
    shortest = best_of_each(tail * n_nodes + head, metres)
    pairs = tail[shortest].astype(np.int32), head[shortest].astype(np.int32)
    matrix = csr_array((metres[shortest], pairs), shape=(n_nodes, n_nodes))
    return dijkstra(matrix, indices=np.unique(sources), min_only=True)
