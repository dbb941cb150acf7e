"""What a road's columns say: whether cars can use it, its class, and its bridges and levels."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from georel.core.arrays import Bools
from georel.core.errors import InputError, some
from georel.layers.columns import BOOLEANS, Table, key
from georel.layers.formats.base import Features
from georel.layers.levels import read_levels
from georel.layers.roles import Roles

_CLASSES = ("highway", "fclass", "mtfcc", "road_class", "road_type", "class", "type")
_MAJOR = (
    *("motorway", "trunk", "primary", "motorway_link", "trunk_link", "primary_link"),
    *("s1100", "s1200", "s1630", "major", "freeway", "expressway", "interstate", "highway"),
    *("ramp", "hrd1"),
)
_MINOR = (
    *("secondary", "tertiary", "secondary_link", "tertiary_link", "unclassified", "road"),
    *("residential", "living_street", "service", "s1400", "s1640", "s1730", "s1740", "s1780"),
    *("urban", "local", "minor", "collector", "arterial", "street", "hrd2"),
)
_NOT_FOR_CARS = (
    *("footway", "path", "pedestrian", "steps", "cycleway", "bridleway", "corridor", "platform"),
    *("track", *(f"track_grade{grade}" for grade in range(1, 6)), "raceway", "bus_guideway"),
    *("construction", "proposed", "planned", "abandoned", "disused", "razed", "dismantled", "no"),
    *("elevator", "escalator", "escape", "services", "rest_area", "bus_stop", "via_ferrata"),
    *("crossing", "footpath", "sidewalk", "trail", "walkway", "traffic_island", "ladder"),
    *("s1500", "s1710", "s1720", "s1810", "s1820", "s1830"),
)
_ACCESS = ("access", "vehicle", "motor_vehicle", "motorcar")
"""From the general to the particular, which wins."""
_BARRED = ("no", "private", "agricultural", "forestry")
_STRUCTURES = (
    *("viaduct", "aqueduct", "movable", "cantilever", "covered", "trestle", "suspension"),
    *("boardwalk", "low_water_crossing", "avalanche_protector", "bridge", "tunnel"),
)
_NO_STRUCTURE = ("", "none", "building_passage", "passage", "culvert", "flooded")
_IS_STRUCTURE = BOOLEANS | dict.fromkeys(_STRUCTURES, True) | dict.fromkeys(_NO_STRUCTURE, False)


def with_other_tags(features: Features) -> Features:
    """Give columns to the tags that GDAL and QGIS pack into `other_tags` when they import OSM."""
    table = features.table
    if (packed := table.find("other_tags")) is None:
        return features
    tags = ("oneway", "junction", "bridge", "tunnel", "layer", "ref", "area", "emergency", *_ACCESS)
    cells = table.text(packed)
    found = {t: cells.str.extract(f'"{t}"=>"([^"]*)"')[0] for t in tags if not table.find(t)}
    return replace(features, table=replace(table, frame=table.frame.assign(**found)))


def words(table: Table, column: str | None) -> pd.Series:
    """A column in lower case; "" throughout if there is none."""
    if column is None:
        return pd.Series([""] * len(table), dtype=str)
    return table.text(column).str.lower()


def _first(cells: pd.Series) -> pd.Series:
    return cells.str.replace(";.*", "", regex=True).str.strip()


def class_column(roles: Roles) -> str | None:
    """The column of road classes: OSM's highway, the Census's MTFCC, or plain words."""

    def holds_classes(column: str) -> bool:
        cells = _first(words(roles.table, column))
        return cells[cells != ""].isin(_MAJOR + _MINOR + _NOT_FOR_CARS).mean() >= 0.5

    return roles.column("road_class", *_CLASSES, fits=holds_classes)


def drivable(features: Features, roles: Roles) -> Features:
    """The roads that cars may use."""
    table, column = features.table, class_column(roles)
    if column is None:
        return features
    sorts = _first(words(table, column))
    reasons = sorts.where(sorts.isin(_NOT_FOR_CARS), "")
    if key(column) == "highway":
        if table.find("other_tags") or table.find("osm_id"):
            reasons = reasons.mask(sorts == "", "no highway tag")
        access = words(table, None)
        for tag in _ACCESS:
            stated = words(table, table.find(tag))
            access = access.mask(stated != "", stated)
        in_emergency = words(table, table.find("emergency")).isin(("yes", "designated"))
        reasons = reasons.mask((reasons == "") & access.isin(_BARRED) & ~in_emergency, "no access")
        reasons = reasons.mask(words(table, table.find("area")) == "yes", "area")
    barred = reasons != ""
    if barred.all():
        raise InputError(
            f"By its column {column}, {table.name} has no roads that cars can use. "
            "--column road_class=none keeps every line."
        )
    if barred.any():
        counts = some(f"{count:,} {why}" for why, count in reasons[barred].value_counts().items())
        roles.notes.assume(
            f"{table.name}: {barred.sum():,} ways that cars cannot use are left out, by {column} "
            f"({counts}). --column road_class=none keeps them."
        )
    return features.keep(~barred, "not drivable")


def road_columns(roles: Roles) -> dict[str, Any]:
    """The columns of `Lines.frame` that describe roads."""
    sorts = _first(words(roles.table, class_column(roles)))
    bridge = _structures(roles, "bridge", "bridge", "is_bridge")
    tunnel = _structures(roles, "tunnel", "tunnel", "is_tunnel")
    return {
        "bridge": bridge,
        "tunnel": tunnel,
        "level": read_levels(roles, bridge.astype(int) - tunnel),
        "route": roles.text(
            "route", "route", "ref", "route_number", "route_no", "rte", "route_num"
        ),
        "road_class": np.select([sorts == "", sorts.isin(_MAJOR)], ["", "major"], "urban"),
    }


def _structures(roles: Roles, role: str, *aliases: str) -> Bools:
    """Which roads are on a bridge, or in a tunnel. Its name or number also marks one."""
    column = roles.column(role, *aliases)
    if column is None:
        return np.zeros(len(roles.table), bool)
    cells = _first(words(roles.table, column)).mask(roles.table.unknown(column), "")
    if len(other := cells[~cells.isin(list(_IS_STRUCTURE))].unique()):
        roles.notes.assume(f"{roles.table.name}: in {column}, {some(other)} marks a {role}.")
    return cells.map(lambda cell: _IS_STRUCTURE.get(cell, True)).to_numpy(bool)
