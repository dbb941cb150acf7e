"""KML. Every placemark is read, whatever its folder; links to other files are not followed."""

import html
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, parse

import shapely

from georel.layers.formats.base import DEGREES, Features, Request, line_through, series_of, table_of
from georel.layers.text import local_name

_TABLE_ROW = re.compile(r"<t[dh][^<>]*>([^<>]+)</t[dh]>\s*<td[^<>]*>([^<>]*)</td>\s*</tr>", re.I)


def read(request: Request) -> Features:
    """The placemarks of a KML file, or of the folder named as its layer."""
    placemarks = list(_placemarks(parse(request.path).getroot()))
    if request.layer is not None:
        chosen = request.pick({name: True for folders, _ in placemarks for name in folders})
        placemarks = [(folders, mark) for folders, mark in placemarks if chosen in folders]
    records = [_record(mark, folders) for folders, mark in placemarks]
    geometry = series_of((_geometry(mark) for _, mark in placemarks), DEGREES)
    return Features(table_of(request.name, records), geometry)


def _placemarks(
    parent: Element, folders: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], Element]]:
    for child in parent:
        if local_name(child.tag) == "Placemark":
            yield folders, child
        elif local_name(child.tag) in ("Document", "Folder"):
            name = (child.findtext("{*}name") or "").strip()
            yield from _placemarks(child, (*folders, name) if name else folders)


def _record(mark: Element, folders: tuple[str, ...]) -> dict[str, Any]:
    """Attributes are in ExtendedData or, from ArcGIS, in a table in the description."""
    description = mark.findtext("{*}description") or ""
    rows = [map(html.unescape, row) for row in _TABLE_ROW.findall(description)]
    data: dict[str, Any] = {name.strip(): value for name, value in rows}
    for item in mark.iterfind(".//{*}Data"):
        data[item.get("name", "")] = item.findtext("{*}value")
    for item in mark.iterfind(".//{*}SimpleData"):
        data[item.get("name", "")] = item.text
    own = {"name": mark.findtext("{*}name"), "folder": folders[-1] if folders else None}
    own["description"] = None if rows else description
    taken = {name.lower() for name in data}
    return {name: value for name, value in own.items() if value and name not in taken} | data


def _geometry(mark: Element) -> shapely.Geometry | None:
    parts = [shapely.Point(at) for point in mark.iterfind(".//{*}Point") for at in _points(point)]
    parts += [line_through(_points(line)) for line in mark.iterfind(".//{*}LineString")]
    for polygon in mark.iterfind(".//{*}Polygon"):
        shell, *holes = map(_points, polygon.iterfind(".//{*}LinearRing"))
        parts.append(shapely.Polygon(shell, holes))
    return shapely.GeometryCollection(parts) if len(parts) > 1 else next(iter(parts), None)


def _points(element: Element) -> list[list[float]]:
    text = re.sub(r" ?, ?", ",", " ".join((element.findtext("{*}coordinates") or "").split()))
    return [[float(number) for number in point.split(",")[:2]] for point in text.split()]
