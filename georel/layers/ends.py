"""Declared end nodes: finding their columns, and checking them against the drawing."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoSeries

from georel.core.arrays import Bools, Floats, Ints
from georel.layers import aliases
from georel.layers.roles import Roles

_FAR_M = 50.0
_METRES_PER_DEGREE = 111_000.0


class Ends(NamedTuple):
    """Each feature's end nodes ("" if none), and whether it is drawn from the second."""

    start: np.ndarray
    end: np.ndarray
    reversed: Bools


def read_ends(roles: Roles, geometry: GeoSeries) -> Ends | None:
    """The declared ends. Columns that only have the names must also agree with the drawing."""
    table = roles.table
    if roles.is_given("from"):
        start, end = roles.column("from"), roles.column("to")
        columns = (start, end) if start and end else None
    else:
        columns = aliases.end_columns(table)
    if columns is None:
        return None
    ids = np.array([table.text(column).to_numpy(object) for column in columns])
    if not roles.is_given("from"):
        ids[np.array([table.unknown(column) for column in columns])] = ""
    if (ids == "").all():
        return None
    xy = _end_points(geometry)
    is_reversed, astray = _fit(ids, xy)
    names = " and ".join(columns)
    if not roles.is_given("from"):
        misfits = astray | _parted(ids, np.where(is_reversed[:, None], xy[::-1], xy))
        if not _are_nodes(roles, columns, ids, misfits):
            roles.notes.warn(
                f"{table.name}: {names} do not fit the drawing, so they are not taken as end "
                f"nodes. If they are, add --column from={columns[0]} --column to={columns[1]}."
            )
            return None
        roles.recognised |= {"from": columns[0], "to": columns[1]}
    if is_reversed.any():
        roles.notes.assume(
            f"{table.name}: {is_reversed.sum():,} lines are drawn against their {names}, and were "
            "turned round."
        )
    return Ends(ids[0], ids[1], is_reversed)


def _end_points(geometry: GeoSeries) -> Floats:
    """Ends × features × 2, in rough metres."""
    shapes = np.asarray(geometry.array)
    counts = shapely.get_num_coordinates(shapes)
    last = np.cumsum(counts) - 1
    xy = shapely.get_coordinates(shapes)[np.array([last - counts + 1, last])]
    unit = geometry.crs.axis_info[0].unit_conversion_factor
    return xy * (_METRES_PER_DEGREE if geometry.crs.is_geographic else unit)


def _next_with(labels: Ints) -> Ints:
    """For each item, the next one with the same label, round to the first; perhaps itself."""
    order = np.argsort(labels, kind="stable")
    ranked = labels[order]
    following = np.arange(1, len(order) + 1)
    is_last = np.append(ranked[1:] != ranked[:-1], True)
    following[is_last] = np.searchsorted(ranked, ranked[is_last])
    partner = np.empty_like(order)
    partner[order] = order[following]
    return partner


def _fit(ids: np.ndarray, xy: Floats) -> tuple[Bools, Bools]:
    """Which features fit their neighbours better turned round, and which fit neither way."""
    count = ids.shape[1]
    neighbour = _next_with(pd.factorize(ids.ravel())[0]).reshape(2, count) % count
    is_shared = (neighbour != np.arange(count)) & (ids != "")

    def gaps(points: Floats) -> Floats:
        to_either_end = np.linalg.norm(xy[:, neighbour] - points, axis=-1)
        return np.where(is_shared, to_either_end.min(axis=0), 0)

    as_drawn, turned = gaps(xy), gaps(xy[::-1])
    is_reversed = 2 * turned.sum(axis=0) < as_drawn.sum(axis=0)
    return is_reversed, np.where(is_reversed, turned, as_drawn).max(axis=0) > _FAR_M


def _parted(ids: np.ndarray, xy: Floats) -> Bools:
    """Which features end where another does, but under another id."""
    places = pd.factorize(np.round(xy, 2).reshape(-1, 2) @ np.array([1, 1j]))[0]
    own = ids.ravel()
    other = own[_next_with(places)]
    return ((own != other) & (own != "") & (other != "")).reshape(2, -1).any(axis=0)


def _are_nodes(roles: Roles, columns: tuple[str, str], ids: np.ndarray, misfits: Bools) -> bool:
    """Cross streets, mileposts and unfilled columns have such names too."""
    if (ids[0] == ids[1]).mean() > 0.5 and misfits.any():
        return False
    if columns == aliases.end_columns(roles.table, aliases.NODE_ENDS):
        return misfits.sum() <= max(10, 0.5 * len(misfits))
    if pd.Series(ids.ravel()).str.contains(r"[^ ] [^0-9]|[0-9][.,/+][0-9]").any():
        return not misfits.any() and len(set(ids.ravel())) < ids.size
    return misfits.sum() <= max(4, 0.1 * len(misfits))
