"""The JSON that an ArcGIS feature service gives."""

from functools import reduce
from typing import Any

import shapely

from georel.core.errors import InputError
from georel.layers.crs import parse_crs
from georel.layers.formats.base import Features, Request, series_of, table_of

_FIRST_ESRI_CODE = 37_000
"""Lower well-known ids are EPSG's."""


def read(content: dict[str, Any], request: Request) -> Features:
    """A saved reply to a query."""
    if content.get("exceededTransferLimit"):
        raise InputError(f"{request.name} is only one page of a layer. Use `georel fetch arcgis`.")
    return features_of(content["features"], content.get("spatialReference") or {}, request.name)


def features_of(features: list[dict[str, Any]], reference: dict[str, Any], name: str) -> Features:
    """Esri's features, in the given spatial reference."""
    records = [feature.get("attributes") or {} for feature in features]
    shapes = [_geometry(feature.get("geometry") or {}) for feature in features]
    stated = reference.get("wkt")
    if code := reference.get("latestWkid") or reference.get("wkid"):
        stated = f"{'EPSG' if code < _FIRST_ESRI_CODE else 'ESRI'}:{code}"
    crs = stated and parse_crs(stated, f"The coordinate system of {name}")
    return Features(table_of(name, records), series_of(shapes, crs))


def _geometry(member: dict[str, Any]) -> shapely.Geometry | None:
    if isinstance(member.get("x"), int | float):
        return shapely.Point(member["x"], member["y"])
    if member.get("points"):
        return shapely.MultiPoint(_flat(member["points"]))
    if member.get("rings"):  # A ring inside another is a hole.
        rings = [shapely.make_valid(shapely.Polygon(_flat(ring))) for ring in member["rings"]]
        return reduce(shapely.symmetric_difference, rings)
    if member.get("curvePaths") or member.get("curveRings"):
        raise ValueError("it holds true curves")
    paths = [shapely.LineString(_flat(path)) for path in member.get("paths") or () if len(path) > 1]
    return shapely.MultiLineString(paths) if len(paths) > 1 else next(iter(paths), None)


def _flat(points: list[list[float]]) -> list[list[float]]:
    return [point[:2] for point in points]
