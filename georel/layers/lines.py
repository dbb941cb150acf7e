"""The layer of pipes or roads, with known columns and units."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pyproj import Geod

from georel.core.arrays import Floats, Ints
from georel.core.errors import InputError, some
from georel.core.notes import Notes
from georel.core.settings.layers import ROLES, LayerSettings
from georel.layers import aliases, roads
from georel.layers.columns import Table
from georel.layers.ends import Ends, read_ends
from georel.layers.features import leave_out, of_shape, open_layer, parts_of, selected
from georel.layers.files import check_rows
from georel.layers.formats.base import DEGREES, Features
from georel.layers.levels import flattened
from georel.layers.model import Lines
from georel.layers.oneway import CLOSED, read_oneway
from georel.layers.pipes import pipe_columns
from georel.layers.roles import OFF, Roles
from georel.layers.units import METRES, unit_of_column, with_units

_IDS = (
    *("id", "feature_id", "link_id", "pipe_id", "road_id", "segment_id", "asset_id", "edge_id"),
    *("facilityid", "osm_id", "osmid", "linearid", "objectid", "gid"),
)
_NAMES = ("name", "full_name", "street_name", "road_name", "street", "pipe_name")
_DEFAULTS = {
    "bridge": False,
    "tunnel": False,
    **dict.fromkeys(("from_id", "to_id", "route", "road_class", "material", "joint"), ""),
    **dict.fromkeys(("diameter_mm", "year"), np.nan),
}
_MOST_STRETCH = 5
"""Drawn lengths this many times the declared ones show that the coordinates are not true."""


def read_lines(layer: Any, settings: LayerSettings, notes: Notes) -> Lines:
    """Read the lines, and any nodes that they name."""
    features, subset = _open(layer, settings, notes)
    kind, whole = _kind(features, settings), features.table
    features = selected(selected(features, subset), settings.where)
    if kind == "road":
        features = roads.drivable(features, Roles(features, settings.column, notes))
    features = of_shape(features, "line", notes)
    features = _open_to_travel(features, settings, whole, kind, notes)
    roles = Roles(features, settings.column, notes)
    oneway = read_oneway(roles, whole, kind)
    columns = _DEFAULTS | {
        "feature_id": _ids(roles),
        "row": np.arange(len(features.table)),
        "oneway": 0 if oneway is None else oneway,
        "length_m": _lengths(features, roles),
        "survival": roles.survival(blank=False),
        "name": roles.text("name", *_NAMES),
    }
    is_road = kind == "road"
    described = (
        roads.road_columns(roles) if is_road else pipe_columns(roles, settings.diameter_unit)
    )
    ends = read_ends(roles, features.geometry)
    roles.state()
    frame = _by_part(pd.DataFrame(columns | described), features, ends)
    frame, left_out = _without_dots(frame, features, notes)
    frame, heights = flattened(frame, roles)
    return Lines(
        features.table.name,
        kind,
        frame,
        features.table.frame,
        nodes=_nodes(features, ends, settings, notes),
        noded=features.noded or bool(is_road and features.table.find("fclass")),
        has_oneway=oneway is not None,
        heights=heights,
        left_out=left_out,
    )


def _open(layer: Any, settings: LayerSettings, notes: Notes) -> tuple[Features, str | None]:
    nodes = None
    if settings.nodes is not None:
        opened = open_layer(settings.nodes, notes, "point", crs=settings.crs, label="the nodes")
        nodes = of_shape(selected(*opened), "point", notes)
    named = {role: name for role, name in settings.column.items() if name.lower() != OFF}
    features, subset = open_layer(
        layer, notes, "line", crs=settings.crs, kind=settings.kind, columns=named, nodes=nodes
    )
    return roads.with_other_tags(features), subset


def _kind(features: Features, settings: LayerSettings) -> str:
    name, kind = features.table.name, settings.kind or features.kind
    if kind is None:
        raise InputError(f"Say what the lines of {name} are: --kind pipeline or --kind road.")
    if features.kind not in (None, kind):
        raise InputError(f"{name} holds {features.kind}s, but --kind is {kind}.")
    other = "road" if kind == "pipeline" else "pipeline"
    unused = [f"--column {role}" for role in settings.column if role in ROLES[other]]
    unused += ["--diameter-unit"] * (kind == "road" and settings.diameter_unit is not None)
    if unused:
        raise InputError(f"{unused[0]} is for {other}s, but {name} is read as {kind}s.")
    return kind


def _open_to_travel(
    features: Features, settings: LayerSettings, whole: Table, kind: str, notes: Notes
) -> Features:
    oneway = read_oneway(Roles(features, settings.column, Notes()), whole, kind)
    if oneway is None:
        return features
    return leave_out(features, oneway == CLOSED, "closed both ways", notes)


def _ids(roles: Roles) -> pd.Series:
    ids = roles.ids("id", *_IDS)
    if len(repeated := ids[ids.duplicated()].unique()):
        roles.notes.warn(
            f"{roles.table.name}: {len(repeated):,} ids are used by more than one row "
            f"({some(repeated)}). The rows stay separate lines, and share the id in the results."
        )
    return ids


def _lengths(features: Features, roles: Roles) -> Floats:
    """Declared lengths in metres, which count where the lines are a sketch or the user says so."""
    table = roles.table
    column = roles.column("length", *(with_units("length", "len") if features.sketch else ()))
    if column is None:
        if features.sketch and "length" not in roles.named and (bare := table.find("length")):
            roles.notes.warn(
                f"{table.name}: {bare} has no unit in its name, so lengths are measured on the "
                "map. Rename it length_m, length_km or length_ft to use it."
            )
        return np.full(len(table), np.nan)
    unit = unit_of_column(column)
    if unit is None:
        raise InputError(f"{table.name}: put the unit in the name of {column}, as in length_m.")
    lengths = table.numbers(column, low=0, blank=True) * METRES[unit]
    _check_scale(features, lengths, roles.notes)
    return lengths


def _check_scale(features: Features, lengths: Floats, notes: Notes) -> None:
    corners = features.geometry.force_2d().to_crs(DEGREES).bounds.to_numpy()[lengths > 0]
    if len(corners) == 0:
        return
    ratio = Geod(ellps="WGS84").inv(*corners.T)[2].sum() / lengths[lengths > 0].sum()
    if 1 / _MOST_STRETCH < ratio < _MOST_STRETCH:
        return
    notes.warn(
        f"{features.table.name}: on the map, the lines are {ratio:.3g} times their declared "
        "lengths. The declared lengths are used, but the places may be false: check --crs."
    )


def _by_part(columns: pd.DataFrame, features: Features, ends: Ends | None) -> GeoDataFrame:
    """One row per part. Declared ends go to a feature's first and last part."""
    parts, owner = parts_of(features.shapes)
    check_rows(features.table.name, len(parts))
    if ends is not None and ends.reversed.any():
        turned = ends.reversed[owner]
        parts[turned] = shapely.reverse(parts[turned])
        position = np.arange(len(owner))
        parts = parts[np.lexsort((np.where(turned, -position, position), owner))]
    frame = columns.iloc[owner].reset_index(drop=True)
    if ends is not None:
        frame["from_id"] = np.where(np.diff(owner, prepend=-1) > 0, ends.start[owner], "")
        frame["to_id"] = np.where(np.diff(owner, append=len(columns)) > 0, ends.end[owner], "")
    frame["length_m"] *= _shares(shapely.length(parts), owner)
    return GeoDataFrame(frame, geometry=parts, crs=features.geometry.crs)


def _shares(lengths: Floats, owner: Ints) -> Floats:
    lengths = np.maximum(lengths, np.finfo(float).tiny)
    return lengths / np.bincount(owner, lengths)[owner]


def _without_dots(
    frame: GeoDataFrame, features: Features, notes: Notes
) -> tuple[GeoDataFrame, dict[str, int]]:
    """Leave out lines of no length, unless they join declared nodes."""
    is_dot = (shapely.length(frame.geometry.array) == 0) & (frame["from_id"] == "")
    is_dot &= frame["to_id"] == ""
    frame = frame[~is_dot].reset_index(drop=True)
    is_gone = ~np.isin(np.arange(len(features.table)), frame["row"])
    return frame, dict(leave_out(features, is_gone, "no length", notes).left_out)


def _nodes(
    features: Features, ends: Ends | None, settings: LayerSettings, notes: Notes
) -> GeoDataFrame | None:
    nodes = features.nodes
    if nodes is None:
        return None
    if ends is None:
        raise InputError(
            f"{features.table.name} has nodes, so it needs columns that name each line's ends: "
            "--column from=NAME --column to=NAME."
        )
    table = nodes.table
    ids = table.ids(table.require(*aliases.NODE_ID))
    if absent := {*ends.start, *ends.end} - {*ids, ""}:
        raise InputError(f"{table.name} lacks the node {some(sorted(absent))}, where lines end.")
    roles = Roles(nodes, {}, notes)
    columns = {
        "node_id": ids,
        "source": _own_sources(roles, settings),
        "survival": roles.survival(blank=True),
        "class": roles.text("class", "facility_class", "hazus_class", "facility"),
    }
    roles.state()
    return GeoDataFrame(columns, geometry=nodes.geometry.representative_point())


def _own_sources(roles: Roles, settings: LayerSettings) -> np.ndarray:
    table = roles.table
    column = roles.column("source", *aliases.SOURCE)
    is_source = table.booleans(column, blank=False) if column else np.zeros(len(table), bool)
    if is_source.any() and (settings.sources is not None or settings.source):
        roles.notes.warn(
            f"The sources that you gave replace the {is_source.sum():,} that {table.name} marks."
        )
        return np.zeros(len(table), bool)
    if (sort := table.find("type")) and (table.text(sort)[is_source] == "tank").any():
        roles.notes.assume(
            f"{table.name}: tanks count as sources, though they run dry. For reservoirs alone, "
            f"give --sources \"{table.name}|subset=type='reservoir'\"."
        )
    return is_source
