"""Everything in a network that might fail, in one table: its links, then nodes, then assets."""

import numpy as np
import pandas as pd
import shapely

from georel.core.arrays import Ints
from georel.core.errors import some
from georel.core.notes import Notes
from georel.damage.places import Paths
from georel.network.model import Network
from hazard.curves import STATES, Doubts

LEAK, BREAK = 0, len(STATES) - 1
"""A pipe's two kinds of damage, as the least and the worst of the damage states."""
COLLAPSE = STATES.index("complete")
PLURALS = {
    "pipe": "pipes",
    "bridge": "bridges",
    "facility": "facilities",
    "link": "links",
    "node": "nodes",
}


def list_parts(network: Network, paths: Paths, closed_at: str) -> pd.DataFrame:
    """One row per link, node and asset.

    `given` is the chance of failure stated by the user (NaN if none), `fails_at` the damage state
    that counts as failure, and `listed` False for what results leave out.
    """
    links, nodes, assets = network.links, network.nodes, network.assets
    groups = (links, nodes, assets)
    places = [paths.at(np.arange(len(links)), 0.5)]
    places += [shapely.get_coordinates(group.geometry.to_numpy()) for group in (nodes, assets)]
    lon, lat = np.vstack(places).T

    def column(*values: object, kind: type = object) -> np.ndarray:
        pairs = zip(values, groups, strict=True)
        return np.concatenate([np.broadcast_to(np.asarray(v, kind), len(g)) for v, g in pairs])

    return pd.DataFrame(
        {
            "kind": column(
                "link", "node", np.where(assets["kind"] == "bridge", "bridge", "facility")
            ),
            "id": column(links["link_id"], nodes["node_id"], assets["id"]),
            "class": column("", "", ""),
            "lon": lon,
            "lat": lat,
            "feature_id": column(links["feature_id"], "", ""),
            "given": 1 - column(*(group["survival"] for group in groups), kind=float),
            "fails_at": STATES.index(closed_at),
            "own_curve": False,
            "listed": column(~links["join"].to_numpy(bool), True, assets["attached"], kind=bool),
        }
    )


def name_some(parts: pd.DataFrame, which: Ints) -> str:
    """The first few of these parts, by the ids that the user knows."""
    rows = parts.iloc[which]
    ids = rows["id"].where(rows["feature_id"] == "", rows["feature_id"])
    return some((rows["kind"] + " " + ids).unique())


def report_doubts(parts: pd.DataFrame, which: Ints, doubts: Doubts, notes: Notes) -> None:
    """Make a finding of each value assumed for one of these parts, and one warning of them all."""
    group, counts = parts.iloc[which], []
    for message, concerned in doubts.items():
        rows = group[concerned & group["listed"].to_numpy()]
        if len(rows):
            notes.find("assumed value", rows["id"], message, lon=rows["lon"], lat=rows["lat"])
            counts.append(f"{message} ({len(rows):,})")
    if counts:
        count, kind = group["listed"].sum(), group["kind"].iloc[0]
        things = f"for the one {kind}" if count == 1 else f"among {count:,} {PLURALS[kind]}"
        notes.warn(f"Assumed {things}, and listed in the findings: {'; '.join(counts)}.")
