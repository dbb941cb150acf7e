"""Other defensible readings of doubtful joins and bridge matches."""

import numpy as np
import pandas as pd

from georel.network.drawing import SURE_M
from georel.network.graph import Graph
from georel.network.matching import NARROW, WIDE
from georel.network.model import Reading
from georel.network.numbering import Numbered
from georel.network.topology import Topology

_NO_JOINS = np.empty((0, 2), np.intp)


def join_readings(
    graph: Graph, numbered: Numbered, topology: Topology, asset_links: pd.DataFrame
) -> tuple[Reading, ...]:
    """The cautious and the generous reading of the gaps, where they differ from ours."""
    rows = np.arange(len(numbered.links))
    doubted = np.isin(rows, numbered.link_row[len(graph.start) :][topology.doubtful_joins])
    extra = numbered.node_row[graph.node_at(topology.near_misses)]
    extra = np.unique(np.sort(extra[extra[:, 0] != extra[:, 1]], axis=1), axis=0)
    readings = []
    if doubted.any():
        label = f"cautious: no loop is closed across a gap of over {SURE_M:g} m"
        readings.append(Reading("joins", label, ~doubted, _NO_JOINS, asset_links))
    if len(extra):
        label = "generous: the near misses are joined too, both ways"
        readings.append(Reading("joins", label, np.ones_like(doubted), extra, asset_links))
    return tuple(readings)


def bridge_readings(
    n_links: int, asset_links: dict[str, pd.DataFrame], reach: float
) -> tuple[Reading, ...]:
    """The narrow and the wide reading of the bridge matches, where they differ from ours."""
    return tuple(
        Reading(
            "bridges",
            f"{name}: a doubtful bridge carries the lines within {reach * share:.3g} m",
            np.ones(n_links, np.bool_),
            _NO_JOINS,
            asset_links[name],
        )
        for name, share in (("narrow", NARROW), ("wide", WIDE))
        if not asset_links[name].equals(asset_links["own"])
    )
