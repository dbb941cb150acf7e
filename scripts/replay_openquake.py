"""Replays the damage of an OpenQuake connectivity run through georel, event by event.

    python scripts/replay_openquake.py DAMAGE.csv EXPOSURE.csv [EXPOSURE.csv ...]

DAMAGE.csv has `event_id`, `id` and `non_operational`. The exposure files are those of the model.
Prints each event's CCL and PCL, then each node's means, as in OpenQuake's infra-*.csv.
"""

import argparse
import warnings
from pathlib import Path

import networkx as nx
import pandas as pd

import georel


def read(path: Path) -> pd.DataFrame:
    """One of OpenQuake's CSV files as text, less any first line of remarks."""
    with path.open(encoding="utf-8-sig") as file:
        remarks = file.readline().startswith("#")
    return pd.read_csv(path, skiprows=int(remarks), dtype=str, keep_default_na=False)


def graph_of(exposure: pd.DataFrame) -> nx.MultiGraph:
    """The network. Each node and link lists its assets; those of one parent fail together."""
    kinds = set(exposure.get("graphtype", []))
    graph = nx.MultiDiGraph() if kinds & {"directed", "multidirected"} else nx.MultiGraph()
    for (kind, parent), assets in exposure.groupby([exposure["type"].str.lower(), "parent_id"]):
        ids = set(assets["id"])
        if kind == "node":
            graph.add_node(parent, assets=ids, purpose=assets["purpose"].iloc[0].lower())
        else:  # the pieces of a link name each other as their inner ends
            inner = ids if len(ids) > 1 else set()
            ends = (assets.loc[~assets[end].isin(inner), end] for end in ("start_node", "end_node"))
            graph.add_edge(*(end.iloc[0] for end in ends), assets=ids)
    return graph


def losses(graph: nx.MultiGraph, down: set[str]) -> pd.DataFrame:
    """Each demand node's or traffic zone's losses when these assets are out of operation."""
    for *_, part in [*graph.nodes(data=True), *graph.edges(data=True)]:
        part["failure"] = float(bool(part["assets"] & down))

    def nodes(*purposes: str) -> list[str]:
        return [node for node, purpose in graph.nodes(data="purpose") if purpose in purposes]

    zones = nodes("taz", "both")
    sources, demand = zones or nodes("source"), zones or nodes("demand")
    result = georel.solve(graph, sources, target=demand, connectivity_loss=True, samples=1)
    table = result.tables["connectivity_nodes"].set_index("node_id")
    if not zones:
        return table[["ccl", "pcl"]]
    # georel counts a working zone among its own sources, and OpenQuake only the others.
    others = table["sources"] * (1 - table["pcl"]) - (1 - table["ccl"])
    return (1 - others / (table["sources"] - 1)).round(12).to_frame("pcl")


def replay(damage: Path, exposures: list[Path]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The losses by event, and their means by node."""
    graph, states = graph_of(pd.concat(map(read, exposures), ignore_index=True)), read(damage)
    down = states["id"].where(states["non_operational"].astype(float) > 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", georel.GeorelWarning)
        by_event = {
            event: losses(graph, set(assets.dropna()))
            for event, assets in down.groupby(states["event_id"].astype(int))
        }
    table = pd.concat(by_event, names=["event_id"])
    return table.groupby("event_id").mean(), table.groupby("node_id").mean()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("damage", type=Path)
    parser.add_argument("exposure", type=Path, nargs="+")
    arguments = parser.parse_args()
    print(*(table.to_csv() for table in replay(arguments.damage, arguments.exposure)), sep="\n")
