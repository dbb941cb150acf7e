"""Finds the nodes that `--target` names."""

import numpy as np
import pandas as pd
from pyproj import Geod

from georel.core.arrays import Ints
from georel.core.errors import InputError, some
from georel.core.notes import Notes
from georel.core.settings.base import lon_lat

_NEAR_M = 100.0
_REACH_M = 2000.0


def find_targets(
    targets: tuple[str, ...], nodes: pd.DataFrame, sites: pd.DataFrame | None, notes: Notes
) -> Ints | None:
    """Positions among the nodes: by a node's id, a customer's id, or the nearest to a place."""
    if not targets:
        return None
    found = np.unique([_find(target, nodes, sites, notes) for target in targets])
    dry = found[nodes["supplied"].to_numpy()[found] == 0]
    if len(dry):
        notes.warn(
            f"No source reaches target {some(nodes['node_id'].iloc[dry])} even with nothing "
            "broken, so the system never works."
        )
    return found


def _find(target: str, nodes: pd.DataFrame, sites: pd.DataFrame | None, notes: Notes) -> int:
    as_tuple = f"({', '.join(target.split(','))})"  # how a graph's node (2, 3) is named
    for name in (target, as_tuple) if "," in target else (target,):
        if len(named := np.flatnonzero(nodes["node_id"] == name)):
            return int(named[0])
    if sites is not None and len(node := sites.loc[sites["id"] == target, "node"]):
        if node.iloc[0] < 0:
            raise InputError(f"--target {target}: that customer is out of reach of every line.")
        return int(node.iloc[0])
    if "," not in target or nodes["lon"].isna().all():
        raise InputError(
            f"--target {target}: no node has that id. Give one as in nodes.csv, such as "
            f"{nodes['node_id'].iloc[-1]}, or LON,LAT where the nodes have places."
        )
    return _nearest(target, nodes, notes)


def _nearest(target: str, nodes: pd.DataFrame, notes: Notes) -> int:
    try:
        lon, lat = lon_lat(target)
    except ValueError as error:
        raise InputError(f"--target: {error}.") from None
    here = np.full(len(nodes), lon), np.full(len(nodes), lat)
    metres = Geod(ellps="WGS84").inv(*here, nodes["lon"].to_numpy(), nodes["lat"].to_numpy())[2]
    node = int(np.nanargmin(metres))
    if metres[node] > _REACH_M:
        raise InputError(
            f"--target {target} is {metres[node] / 1000:,.1f} km from the nearest node. Check that "
            "it is LON,LAT; for a place along a line, add it to --customers and give its id."
        )
    tell = notes.warn if metres[node] > _NEAR_M else notes.assume
    tell(f"Target {target} is node {nodes['node_id'].iloc[node]}, {metres[node]:,.0f} m away.")
    return node
