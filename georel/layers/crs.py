"""Settling a layer's coordinate system, and catching one that its coordinates contradict."""

from typing import Any

import numpy as np
import shapely
from geopandas import GeoSeries
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from georel.core.arrays import Floats
from georel.core.confinement import check_crs
from georel.core.errors import InputError
from georel.core.notes import Notes

WGS84 = CRS.from_epsg(4326)
_MARGIN_DEGREES = 15
"""How far outside its system's area of use a layer may lie without a warning."""


def parse_crs(value: Any, what: str) -> CRS:
    """A system of coordinates on the Earth, from a code, WKT or a PROJ string."""
    check_crs(str(value), what)
    try:
        crs = CRS.from_user_input(value)
    except ProjError:
        crs = None
    if crs is None or not _is_on_earth(crs):
        raise InputError(
            f"{what}, '{str(value)[:80]}', is not a known system of map coordinates. "
            "Write a code such as EPSG:4326."
        )
    return crs


def _is_on_earth(crs: CRS) -> bool:
    return (crs.is_geographic or crs.is_projected) and not crs.name.startswith("Undefined")


def settle_crs(
    geometry: GeoSeries, given: CRS | None, name: str, notes: Notes, *, may_be_degrees: bool
) -> CRS:
    """The file's own system; or --crs, where it states none or one that cannot be right."""
    shapes = np.asarray(geometry.array)
    xy = shapely.get_coordinates(shapes)
    xy = xy[np.isfinite(xy).all(axis=1)]
    stated = geometry.crs if geometry.crs is not None and _is_on_earth(geometry.crs) else None
    check_crs(stated.to_wkt() if stated else "", name)
    if len(xy) == 0:
        raise InputError(f"{name} has no rows with geometry or coordinates.")
    fault = stated and _fault(stated, shapes, xy)
    is_confirmed = stated and stated.is_projected and stated == given and _in_range(xy).all()
    if stated and (is_confirmed or not fault):
        crs = stated
    elif given and not _fault(given, shapes, xy):
        crs = given
        if stated:
            notes.warn(f"{name} {fault} It was read as {given.name}, which --crs names.")
    elif stated:
        raise InputError(f"{name} {fault} {_cure(stated, xy)}")
    elif may_be_degrees and _are_degrees(shapes, xy):
        notes.warn(
            f"{name} states no coordinate system, and its coordinates were taken as longitude and "
            "latitude. If they are not, add --crs."
        )
        crs = WGS84
    elif given:
        raise InputError(f"{name}, with --crs, {_fault(given, shapes, xy)} {_cure(given, xy)}")
    elif may_be_degrees and _are_swapped(xy):
        raise InputError(f"{name} {_fault(WGS84, shapes, xy)} {_cure(WGS84, xy)}")
    else:
        raise InputError(
            f"{name} states no coordinate system (CRS; a shapefile's .prj). Add --crs EPSG:CODE. "
            f"Its first point is {_shown(xy[0])}."
        )
    _warn_if_far_outside(crs, xy, name, notes)
    return crs


def _fault(crs: CRS, shapes: np.ndarray, xy: Floats) -> str | None:
    if crs.is_geographic:
        if _are_swapped(xy):
            worst = xy[np.abs(xy[:, 1]).argmax()]
            return f"has longitude and latitude swapped, it seems: {_shown(worst)} is not on Earth."
        outside = xy[~_in_range(xy)]
        if len(outside):
            return f"should be in degrees, but has the point {_shown(outside[0])}."
    elif _are_degrees(shapes, xy) and _has_fine_digits(xy):
        return f"should be in {crs.name}, but points like {_shown(xy[0])} look like degrees."
    elif not np.isfinite(_corners_in_degrees(crs, xy)).all():
        return f"should be in {crs.name}, but its points lie far outside that system."
    return None


def _cure(crs: CRS, xy: Floats) -> str:
    if crs.is_geographic and _are_swapped(xy):
        return "Longitude (x) comes first; exchange the two."
    return "Correct it, or name its true coordinate system with --crs EPSG:CODE."


def _in_range(xy: Floats) -> np.ndarray:
    return (np.abs(xy[:, 0]) <= 360) & (np.abs(xy[:, 1]) <= 90)


def _are_swapped(xy: Floats) -> bool:
    outside = xy[~_in_range(xy)]
    return len(outside) > 0 and bool((np.abs(outside) <= (90, 180)).all())


def _are_degrees(shapes: np.ndarray, xy: Floats) -> bool:
    """In range, and not a drawing whose usual line would be over 100 km between vertices."""
    if not _in_range(xy).all():
        return False
    steps = shapely.length(shapes) / np.maximum(shapely.get_num_coordinates(shapes) - 1, 1)
    return bool(np.nanmedian(steps) < 1)


def _has_fine_digits(xy: Floats) -> bool:
    """A place on a small plan in metres, such as 50.0, 0.3, is near an axis or in round numbers."""
    return bool((np.abs(xy).min(axis=1) > 0.01).all() and (xy % 1 != 0).mean() > 0.5)


def _corners_in_degrees(crs: CRS, xy: Floats) -> Floats:
    low, high = xy.min(axis=0), xy.max(axis=0)
    to_degrees = Transformer.from_crs(crs, WGS84, always_xy=True)
    return np.array(to_degrees.transform([low[0], high[0]], [low[1], high[1]])).T


def _warn_if_far_outside(crs: CRS, xy: Floats, name: str, notes: Notes) -> None:
    area = crs.area_of_use
    if area is None or crs.is_geographic:
        return
    lon, lat = _corners_in_degrees(crs, np.median(xy, axis=0)[None])[0]
    width = (area.east - area.west) % 360 or 360
    is_beside = (lon - area.west + _MARGIN_DEGREES) % 360 > width + 2 * _MARGIN_DEGREES
    if is_beside or not area.south - _MARGIN_DEGREES <= lat <= area.north + _MARGIN_DEGREES:
        notes.warn(
            f"In {crs.name}, {name} lies at longitude {lon:.2f}, latitude {lat:.2f}, far from "
            "where that system is used. Check the system and its unit."
        )


def _shown(point: Floats) -> str:
    return f"x = {point[0]:.10g}, y = {point[1]:.10g}"
