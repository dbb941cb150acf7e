"""GasLib's .net files."""

from typing import Any
from xml.etree.ElementTree import Element, parse

import shapely

from georel.layers.formats.base import DEGREES, Features, Request, series_of, table_of
from georel.layers.text import local_name

_METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0, "meter": 1.0, "km": 1000.0}
_ROLES = {"id": "id", "from": "from", "to": "to", "oneway": "oneway"}
_ROLES |= {"length": "length_m", "diameter": "diameter_mm"}


def read(request: Request) -> Features:
    """The connections of a network or, where points are wanted, its nodes."""
    request.refuse_layer()
    root = parse(request.path).getroot()
    listed = root.findall("{*}nodes/*")
    places = {
        node.attrib["id"]: (float(node.attrib["geoWGS84Long"]), float(node.attrib["geoWGS84Lat"]))
        for node in listed
    }
    sorts = {node.attrib["id"]: local_name(node.tag) for node in listed}
    records = [
        {"id": node, "type": sort, "source": sort == "source"} for node, sort in sorts.items()
    ]
    points = series_of(map(shapely.Point, places.values()), DEGREES)
    nodes = Features(table_of(request.name, records), points)
    if request.shape != "line":
        return nodes
    links = [_link(item) for item in root.iterfind("{*}connections/*")]
    lines = (shapely.LineString([places[link["from"]], places[link["to"]]]) for link in links)
    table, geometry = table_of(request.name, links), series_of(lines, DEGREES)
    return Features(table, geometry, nodes=nodes, roles=_ROLES, kind="pipeline", sketch=True)


def _link(item: Element) -> dict[str, Any]:
    """A connection is one-way if its least flow is not negative."""
    least = item.find("{*}flowMin")
    return {
        **{name: item.attrib[name] for name in ("id", "from", "to")},
        "type": local_name(item.tag),
        "oneway": least is not None and float(least.attrib["value"]) >= 0,
        "length_m": _metres(item.find("{*}length")),
        "diameter_mm": 1000 * _metres(item.find("{*}diameter")),
    }


def _metres(size: Element | None) -> float:
    return 0.0 if size is None else float(size.attrib["value"]) * _METRES[size.get("unit", "m")]
