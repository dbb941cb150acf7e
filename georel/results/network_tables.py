"""A Network as the tables that users read, with their own ids and columns."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from georel.core.notes import Notes
from georel.layers.model import Points
from georel.network.model import Network

_GEOPACKAGE_NAMES = {"fid", "geom", "geometry"}


def node_table(network: Network) -> gpd.GeoDataFrame:
    """The columns of nodes.csv that need no earthquake."""
    nodes = network.nodes
    table = nodes[["node_id", "source", "supplied", "name", "geometry"]]
    return with_place(table, 1)


def link_table(network: Network) -> gpd.GeoDataFrame:
    """The columns of links.csv that need no earthquake."""
    links, ids = network.links, network.nodes["node_id"].to_numpy()
    entry = links["head" if network.inbound else "tail"]
    columns = {
        "link_id": links["link_id"].to_numpy(),
        "from": ids[links["tail"]],
        "to": ids[links["head"]],
        **{
            name: links[name].to_numpy()
            for name in ("directed", "feature_id", "length_m", "survival")
        },
        "supplied": network.nodes["supplied"].to_numpy()[entry],
    }
    return gpd.GeoDataFrame(columns, geometry=links.geometry.array, crs=4326)


def customer_table(network: Network, answers: dict[str, Any]) -> gpd.GeoDataFrame | None:
    """Each customer with the answers of its node; one that is out of reach has none."""
    if (sites := network.sites) is None:
        return None
    node = sites["node"].to_numpy()
    table = with_place(sites[["id", "name", "weight", "geometry"]], 2)
    table["node_id"] = np.append(network.nodes["node_id"].to_numpy(), "")[node]
    table["distance_m"] = sites["distance_m"].to_numpy()
    table["supplied"] = np.append(network.nodes["supplied"].to_numpy(), False)[node]
    return table.assign(
        **{name: np.append(values, np.nan)[node] for name, values in answers.items()}
    )


def finding_table(notes: Notes) -> gpd.GeoDataFrame | None:
    """What the network check found, with places where there are any."""
    findings = notes.findings()
    return None if findings.empty else with_points(findings)


def with_points(table: pd.DataFrame) -> gpd.GeoDataFrame:
    """A table with `lon` and `lat` as a layer of points; a row without them has no geometry."""
    lon, lat = (table[name].to_numpy(float) for name in ("lon", "lat"))
    points = np.where(np.isfinite(lon + lat), gpd.points_from_xy(lon, lat), np.array(None))
    return gpd.GeoDataFrame(table, geometry=points, crs=4326)


def with_place(points: gpd.GeoDataFrame, position: int) -> gpd.GeoDataFrame:
    """A layer of points with `lon` and `lat` columns at the given position."""
    table = points.reset_index(drop=True)
    table.insert(position, "lon", table.geometry.x.round(8))
    table.insert(position + 1, "lat", table.geometry.y.round(8))
    return table


def with_users_columns(
    table: pd.DataFrame, rows: Any, attributes: pd.DataFrame
) -> tuple[pd.DataFrame, list[str]]:
    """Add the user's columns (nothing for row -1), and give their names in the table."""
    taken = {str(name).lower() for name in table.columns} | _GEOPACKAGE_NAMES
    added = {}
    for original, column in attributes.reset_index(drop=True).items():
        name = str(original)
        while name.lower() in taken or not name.strip():
            name = f"user_{name}"
        taken.add(name.lower())
        # Whole numbers with gaps would turn into floats, and long ids would lose digits.
        values = column.convert_dtypes() if column.dtype.kind in "biu" else column
        added[name] = values.reindex(np.asarray(rows)).set_axis(table.index)
    return pd.concat([table, pd.DataFrame(added, index=table.index)], axis=1), list(added)


def assets(network: Network) -> gpd.GeoDataFrame:
    """The attached bridges and facilities, before any earthquake."""
    attached = network.assets[network.assets["attached"].to_numpy(bool)]
    return with_place(attached[["kind", "id", "class", "geometry"]], 3)


def asset_table(components: pd.DataFrame, layer: Points, name: str) -> tuple[pd.DataFrame, Any]:
    """The components that came from the layer of bridges or facilities, and their rows in it."""
    kinds = ["bridge" if name == "bridges" else "facility", "tunnel"]
    row_of = layer.frame.drop_duplicates("id").set_index("id")["row"]
    table = components[components["kind"].isin(kinds) & components["id"].isin(row_of.index)]
    return table.dropna(axis=1, how="all") if len(table) else table, row_of[table["id"]].to_numpy()
