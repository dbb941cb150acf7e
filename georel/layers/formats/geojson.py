"""GeoJSON. It is not read through GDAL, which would fetch a coordinate system given as a URL."""

from typing import Any

import shapely
from shapely.geometry import shape

from georel.core.errors import InputError
from georel.layers.crs import parse_crs
from georel.layers.formats.base import Features, Request, line_through, series_of, table_of


def read(content: dict[str, Any], request: Request) -> Features:
    """A collection, one feature or one geometry. It is in degrees unless it has a `crs` member."""
    if content["type"] == "FeatureCollection":
        features = content["features"]
    else:
        features = [content if content["type"] == "Feature" else {"geometry": content}]
    if content.get("exceededTransferLimit") or (content.get("properties") or {}).get(
        "exceededTransferLimit"
    ):
        raise InputError(f"{request.name} is only one page of a layer. Use `georel fetch arcgis`.")
    records = [
        ({"id": feature["id"]} if "id" in feature else {}) | (feature.get("properties") or {})
        for feature in features
    ]
    shapes = [_geometry(feature.get("geometry")) for feature in features]
    geometry = series_of(shapes, _crs(content.get("crs"), request.name))
    return Features(table_of(request.name, records), geometry)


def _crs(member: dict[str, Any] | None, name: str) -> Any:
    if not member:
        return "EPSG:4326"
    stated = member.get("properties") or {}
    text = stated.get("name") or stated.get("code")
    return None if text is None else parse_crs(text, f"The coordinate system of {name}")


def _geometry(member: dict[str, Any] | None) -> shapely.Geometry | None:
    if not member:
        return None
    if member["type"] == "GeometryCollection":
        return shapely.GeometryCollection([_geometry(part) for part in member["geometries"]])
    coordinates = member["coordinates"]
    if not coordinates:
        return None
    if member["type"] == "LineString":
        return _line(coordinates)
    if member["type"] == "MultiLineString":
        return shapely.multilinestrings([_line(part) for part in coordinates])
    return shape({"type": member["type"], "coordinates": _flat(coordinates)})


def _line(points: list[list[Any]]) -> shapely.LineString | None:
    has_heights = all(len(point) > 2 and point[2] is not None for point in points)
    return line_through([point[: 3 if has_heights else 2] for point in points])


def _flat(coordinates: list[Any]) -> list[Any]:
    if coordinates and not isinstance(coordinates[0], list):
        return coordinates[:2]
    return [_flat(part) for part in coordinates]
