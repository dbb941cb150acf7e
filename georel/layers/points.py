"""Sources, customers and facilities."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georel.core.arrays import Floats
from georel.core.errors import InputError, some
from georel.core.notes import Notes
from georel.core.settings.layers import ROLES, LayerSettings
from georel.layers import aliases
from georel.layers.columns import BOOLEANS
from georel.layers.features import leave_out, open_layer, parts_of, selected
from georel.layers.formats.base import DEGREES, Features, series_of
from georel.layers.model import Points
from georel.layers.roles import Roles

_IDS = (
    *("id", "site_id", "node_id", "station_id", "asset_id", "facilityid", "osm_id", "geoid"),
    *("fips", "objectid"),
)
_NAMES = ("name", "site_name", "station_name", "facility_name", "label")
_CLASSES = (
    *("class", "facility_class", "hazus_class", "facility_type", "station_type", "node_type"),
    *("facility", "type"),
)


def open_points(source: Any, label: str, settings: LayerSettings, notes: Notes) -> Features:
    """A layer's rows in degrees. Lines are left out of a layer that also has points or areas."""
    features = selected(*open_layer(source, notes, "point", crs=settings.crs, label=label))
    dimensions = shapely.get_dimensions(features.shapes)
    if np.isin(dimensions, (0, 2)).any():
        features = leave_out(features, dimensions == 1, "a line", notes)
    if "id" in features.roles:  # A format's id serves whichever layer it is read as.
        own = ("source_id", "customer_id", "facility_id", "bridge_id")
        features = replace(features, roles=dict.fromkeys(own, features.roles["id"]))
    return replace(features, geometry=features.geometry.to_crs(DEGREES))


def is_unplaced(features: Features) -> np.ndarray:
    """Which rows have no geometry, or have 0, 0 in its place."""
    return shapely.is_missing(features.shapes) | shapely.equals(
        features.shapes, shapely.Point(0, 0)
    )


def points_from(features: Features, roles: Roles, columns: dict[str, Any]) -> Points:
    """Finish a layer: one point inside each area or half-way along each line, and distinct ids."""
    shapes = features.shapes
    places = shapely.point_on_surface(shapes)
    is_line = np.isin(shapely.get_type_id(shapes), (1, 5))
    places[is_line] = shapely.line_interpolate_point(shapes[is_line], 0.5, normalized=True)
    frame = GeoDataFrame(
        {
            "row": np.arange(len(shapes)),
            "name": roles.text("name", *_NAMES),
            "survival": roles.survival(blank=True),
            **columns,
            "id": _distinct(columns["id"], roles),
        },
        geometry=series_of(places, DEGREES),
    )
    roles.state()
    return Points(features.table.name, frame, features.table.frame, dict(features.left_out))


def own_roles(features: Features, settings: LayerSettings, layer: str, notes: Notes) -> Roles:
    """The roles of one of the point layers."""
    named = {role: name for role, name in settings.column.items() if role in ROLES[layer]}
    if (survival := settings.column.get("survival")) and features.table.find(survival):
        named["survival"] = survival
    return Roles(features, named, notes)


def _distinct(ids: pd.Series, roles: Roles) -> pd.Series:
    count = ids.groupby(ids).cumcount() + 1
    if (count > 1).any():
        roles.notes.warn(
            f"{roles.table.name}: {(count > 1).sum():,} rows have the id of an earlier one "
            f"({some(ids[count > 1].unique())}), and get (2), (3) and so on after it."
        )
    return ids.mask(count > 1, ids + " (" + count.astype(str) + ")")


def read_sources(settings: LayerSettings, notes: Notes) -> Points | None:
    """The sources of --sources, then those of --source."""
    listed = None if settings.sources is None else _listed_sources(settings, notes)
    if not settings.source:
        return listed
    lon, lat = np.array(settings.source).T
    ids = [f"{x:.10g},{y:.10g}" for x, y in settings.source]
    start = len(listed.attributes) if listed else 0
    columns = {"id": ids, "row": start + np.arange(len(ids)), "name": "", "survival": np.nan}
    frame = GeoDataFrame(columns, geometry=shapely.points(lon, lat), crs=DEGREES)
    frame, attributes = frame.drop_duplicates("id", ignore_index=True), pd.DataFrame(index=ids)
    if listed is None:
        return Points("--source", frame, attributes.reset_index(drop=True))
    return replace(
        listed,
        frame=pd.concat([listed.frame, frame], ignore_index=True),
        attributes=listed.attributes.reindex(range(start + len(ids))),
    )


def _listed_sources(settings: LayerSettings, notes: Notes) -> Points:
    features = _marked_sources(open_points(settings.sources, "the sources", settings, notes), notes)
    table = features.table
    if (missing := shapely.is_missing(features.shapes)).any():
        raise InputError(
            f"{table.name}, row {some(table.rows[missing])}: a source has no coordinates. "
            "Give it some, or take the row out."
        )
    if (shapely.get_dimensions(features.shapes) == 1).all():
        raise InputError(f"{table.name} holds lines, but sources must be points.")
    features = _one_point_each(features)
    roles = own_roles(features, settings, "sources", notes)
    return points_from(features, roles, {"id": roles.ids("source_id", "source_id", *_IDS)})


def _marked_sources(features: Features, notes: Notes) -> Features:
    """A table of all the nodes, with a column that says which are sources, gives only those."""
    table = features.table
    column = table.find(*aliases.SOURCE)
    if column is None or not table.find(*aliases.NODE_ID) or table.unknown(column).all():
        return features
    if not table.text(column).str.casefold().isin([*BOOLEANS, ""]).all():
        return features
    return leave_out(features, ~table.booleans(column, blank=False), f"{column} is not 1", notes)


def _one_point_each(features: Features) -> Features:
    """Every point of a multi-point is a source."""
    is_many = shapely.get_type_id(features.shapes) == shapely.GeometryType.MULTIPOINT
    shapes = np.where(is_many, features.shapes, shapely.point_on_surface(features.shapes))
    parts, owner = parts_of(shapes)
    return replace(features, table=features.table.take(owner), geometry=series_of(parts, DEGREES))


def read_customers(settings: LayerSettings, notes: Notes) -> Points:
    """Who is served, with each site's weight."""
    features = open_points(settings.customers, "the customers", settings, notes)
    features = leave_out(features, is_unplaced(features), "no coordinates", notes)
    roles = own_roles(features, settings, "customers", notes)
    ids, table = roles.ids("customer_id", "customer_id", *_IDS), features.table
    if (status := table.find("status")) and (
        shut := table.text(status).str.lower() == "closed"
    ).any():
        notes.warn(
            f"{table.name}: {shut.sum():,} sites are marked closed, and still count. To leave them "
            f"out, add |subset={status}<>'closed' to the file's name."
        )
    return points_from(features, roles, {"id": ids, "weight": _weights(roles, ids)})


def _weights(roles: Roles, ids: pd.Series) -> Floats:
    table = roles.table
    column = roles.column("weight", "weight", "customers", "population")
    if column is None:
        roles.notes.assume(f"Each site of {table.name} counts 1. --column weight=NAME weighs them.")
        return np.ones(len(table))
    weights = table.numbers(column, blank=True)
    unknown = ~(weights >= 0)
    if not (weights > 0).any():
        raise InputError(f"{table.name}: no site has a {column} above 0. Choose another weight.")
    if unknown.any():
        roles.notes.warn(
            f"{table.name}: {unknown.sum():,} sites have an empty or negative {column} "
            f"({some(ids[unknown])}). They get a reliability, but count 0 in the totals."
        )
        roles.notes.find("assumed value", ids[unknown], f"{column} is unknown; the weight is 0.")
    return np.where(unknown, 0, weights)


def read_facilities(settings: LayerSettings, notes: Notes) -> Points:
    """Stations, tanks and tunnels, with the user's word for each one's class."""
    features = open_points(settings.facilities, "the facilities", settings, notes)
    features = leave_out(features, is_unplaced(features), "no coordinates", notes)
    roles, table = own_roles(features, settings, "facilities", notes), features.table
    anchored = np.full(len(table), np.nan)
    if column := roles.column("anchored", "anchored", "is_anchored"):
        known = ~table.unknown(column)
        anchored[known] = table.take(known).booleans(column)
    columns = {
        "id": roles.ids("facility_id", "facility_id", *_IDS),
        "class": roles.text("facility_class", *_CLASSES),
        "anchored": anchored,
    }
    return points_from(features, roles, columns)
