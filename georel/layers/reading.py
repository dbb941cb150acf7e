"""Reading all the layers of a study, and checking that they lie in one place."""

from typing import Any

import numpy as np
import shapely
from pyproj import Transformer

from georel.core.arrays import Floats
from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.core.settings.layers import ROLES, LayerSettings
from georel.layers.bridges import read_bridges
from georel.layers.crs import parse_crs
from georel.layers.formats.base import DEGREES
from georel.layers.lines import read_lines
from georel.layers.model import Layers, Lines, Points
from georel.layers.points import read_customers, read_facilities, read_sources

_NEAR_DEGREES = 0.1


def read_layers(layer: Any, settings: LayerSettings, notes: Notes) -> Layers:
    """Read the lines (a path, a GeoDataFrame or a graph) and the layers that the settings name."""
    for name in ("sources", "bridges", "facilities", "customers"):
        unused = [role for role in settings.column if role in ROLES[name]]
        if unused and getattr(settings, name) is None:
            raise InputError(
                f"--column {unused[0]} names a column of --{name}, which is not given."
            )
    lines = read_lines(layer, settings, notes)
    layers = Layers(
        lines,
        read_sources(settings, notes),
        None if settings.bridges is None else read_bridges(settings, notes),
        None if settings.facilities is None else read_facilities(settings, notes),
        None if settings.customers is None else read_customers(settings, notes),
    )
    _tell_if_crs_is_overruled(lines, settings, notes)
    box = _box(lines)
    for points in (layers.sources, layers.bridges, layers.facilities, layers.customers):
        if points is not None:
            _refuse_if_mirrored(points, box, lines.name)
    return layers


def _tell_if_crs_is_overruled(lines: Lines, settings: LayerSettings, notes: Notes) -> None:
    own = lines.frame.crs
    if settings.crs and not parse_crs(settings.crs, "--crs").equals(own, ignore_axis_order=True):
        notes.warn(f"{lines.name} is read as {own.name}. --crs is only for files that state none.")


def _box(lines: Lines) -> Floats:
    to_degrees = Transformer.from_crs(lines.frame.crs, DEGREES, always_xy=True)
    return np.array(to_degrees.transform_bounds(*lines.frame.total_bounds))


def _refuse_if_mirrored(points: Points, box: Floats, lines_name: str) -> None:
    """Points that miss the lines, but would meet them if swapped or with a sign changed."""
    west, south, east, north = box + np.array([-1, -1, 1, 1]) * _NEAR_DEGREES

    def near(lon: Floats, lat: Floats) -> bool:
        across = (lon - west) % 360 <= (east - west) % 360
        return bool((across & (south <= lat) & (lat <= north)).any())

    lon, lat = shapely.get_coordinates(points.frame.geometry).T
    if near(lon, lat):
        return
    faults = {
        "longitude and latitude swapped. Longitude (x) comes first": (lat, lon),
        "the sign of the longitude changed. West is negative": (-lon, lat),
        "the sign of the latitude changed. South is negative": (lon, -lat),
    }
    for fault, places in faults.items():
        if near(*places):
            raise InputError(
                f"{points.name} lies far from {lines_name}, but meets it with {fault}."
            )
