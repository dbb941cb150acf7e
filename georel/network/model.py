"""The built network. Tables are in EPSG:4326, and refer to each other's rows by position."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame

from georel.core.arrays import Bools, Ints
from georel.core.notes import Notes
from georel.core.settings.network import NetworkSettings
from georel.layers.model import Layers


@dataclass(frozen=True, eq=False)
class Reading:
    """Another defensible reading of doubtful input, over the same nodes, links and assets."""

    topic: str
    """`joins` or `bridges`."""
    label: str
    kept_links: Bools
    extra_joins: Ints
    """Rows of (node, node): two-way connections that never fail."""
    asset_links: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Network:
    """Junctions, links and the assets and customers attached to them."""

    kind: str
    nodes: GeoDataFrame
    """`node_id` (text), `source`, `supplied` (bool), `name`, `survival` (NaN unless given)."""
    links: GeoDataFrame
    """`link_id` (text), `tail`, `head`, `directed`, `feature_id`, `row` (of the lines' attributes),
    `length_m`, `join` (a closed gap: no feature, row -1, never fails), `survival` (its share; NaN
    unless given), `material`, `joint`, `diameter_mm`, `year`, `road_class`. Drawn tail to head."""
    assets: GeoDataFrame
    """One point per bridge, tunnel or facility: `kind`, the columns that `Points` gives it, and
    `attached` (False if only another reading uses it). `row` is -1 and `class` is "" with no
    inventory items for one that the line layer tags but no inventory records."""
    asset_links: pd.DataFrame
    """`asset`, `link`, `beneath` (bool: blocked only by a collapse)."""
    asset_nodes: pd.DataFrame
    """`asset`, `node`."""
    sites: GeoDataFrame | None
    """Customers: `id`, `row`, `name`, `weight`, `node` (-1 if out of reach), `distance_m`."""
    inbound: bool
    """Travel is to the sources, so supply runs against the links."""
    readings: tuple[Reading, ...]
    bridge_matches: pd.DataFrame | None
    """The table for the user to review."""
    tally: dict[str, Any]
    """Plain data: what went in and what came out, and counts of the repairs made."""
    layers: Layers
    settings: NetworkSettings
    notes: Notes

    def __repr__(self) -> str:
        size = f"{len(self.nodes):,} nodes, {len(self.links):,} links"
        return f"<georel network: {self.layers.lines.name}, {self.kind}, {size}>"
