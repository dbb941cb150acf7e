"""What the three forms of OpenStreetMap data share: which elements count, and their columns."""

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import Any, NamedTuple

import shapely

from georel.core.errors import InputError, some
from georel.layers.formats.base import DEGREES, Features, Request, series_of, table_of

Point = tuple[float, float]
Tags = Mapping[str, str]

_ROAD_TAGS = (
    *("highway", "name", "ref", "oneway", "junction", "bridge", "tunnel", "layer", "area"),
    *("access", "vehicle", "motor_vehicle", "motorcar", "emergency", "service", "lanes"),
    *("maxspeed", "surface", "toll", "bridge:name", "bridge:ref", "bridge:structure", "start_date"),
)
_PIPE_TAGS = (
    *("name", "ref", "operator", "substance", "usage", "location", "material", "diameter"),
    *("pressure", "start_date"),
)
_SITE_TAGS = ("amenity", "healthcare", "man_made", "power", "pipeline", "place")
ROLES = {
    "id": "osm_id",
    "name": "name",
    "route": "ref",
    "road_class": "highway",
    "oneway": "oneway",
    "bridge": "bridge",
    "tunnel": "tunnel",
    "level": "layer",
}


class Way(NamedTuple):
    """An OSM way, and whether the file lacks some of its nodes."""

    id: int
    tags: Tags
    shape: shapely.Geometry | None
    is_clipped: bool

    @classmethod
    def through(cls, number: int, tags: Tags, points: list[Point | None]) -> "Way":
        """A way that is cut where a node is missing (None). The gap is left open."""
        runs = [list(run) for is_there, run in groupby(points, bool) if is_there]
        parts = [shapely.linestrings(run) for run in runs if len(run) > 1]
        shape = shapely.MultiLineString(parts) if len(parts) > 1 else next(iter(parts), None)
        return cls(number, tags, shape, None in points)


def is_wanted(tags: Tags, request: Request) -> bool:
    """Whether a way is a line of the kind asked for; roads unless pipelines are."""
    return tags.get("man_made") == "pipeline" if request.kind == "pipeline" else "highway" in tags


def lines_of(ways: Iterable[Way], request: Request) -> Features:
    """Ways as lines, with a column for each tag that matters."""
    request.refuse_layer()
    is_road = request.kind != "pipeline"
    kept = {*(_ROAD_TAGS if is_road else _PIPE_TAGS), *request.columns.values()}
    records: list[dict[str, Any]] = []
    shapes, clipped, seen = [], [], set()
    for way in ways:
        if way.id in seen:
            continue
        seen.add(way.id)
        records.append({"osm_id": str(way.id)} | {k: v for k, v in way.tags.items() if k in kept})
        shapes.append(way.shape)
        if way.is_clipped:
            clipped.append(way.id)
    if not records:
        wanted = "roads (ways tagged highway)" if is_road else "ways tagged man_made=pipeline"
        raise InputError(f"{request.name} has no {wanted}. Check the area, and --kind.")
    if clipped:
        request.notes.warn(
            f"{request.name}: {len(clipped):,} ways use nodes that are not in the file, and are "
            "cut there. Routes that leave the extract and come back are lost."
        )
        request.notes.find("clipped way", [str(way) for way in clipped], "Some nodes are missing.")
    if is_road:  # With no such tags at all, the roads are still known to be two-way and level.
        records[0] |= {tag: records[0].get(tag) for tag in ("oneway", "bridge")}
    table = table_of(request.name, records)
    return Features(
        table,
        series_of(shapes, DEGREES),
        roles={role: tag for role, tag in ROLES.items() if tag in table.columns},
        kind="road" if is_road else "pipeline",
        noded=is_road,
    )


def read_elements(elements: list[dict[str, Any]], request: Request) -> Features:
    """Lines or sites from nodes, ways and relations in the form that Overpass gives them."""
    index: dict[tuple[str, int], dict[str, Any]] = {}
    for element in elements:  # Overpass may list one element twice, once without its tags.
        index.setdefault((element["type"], element["id"]), {}).update(element)
    if request.shape != "line":
        return _sites(index, request)
    ways = (
        Way.through(number, element["tags"], _points(element, index))
        for (kind, number), element in index.items()
        if kind == "way" and is_wanted(element.get("tags", {}), request)
    )
    return lines_of(ways, request)


def _points(element: dict[str, Any], index: Mapping[Any, dict[str, Any]]) -> list[Point | None]:
    """The places of a node, of a way's nodes, or of a relation's members."""
    if element.get("geometry"):
        return [_place(node or {}) for node in element["geometry"]]
    if "center" in element:
        return [_place(element["center"])]
    if "nodes" in element:
        return [_place(index.get(("node", number), {})) for number in element["nodes"]]
    if "members" in element:
        members = [member for member in element["members"] if member["type"] != "relation"]
        whole = [member | index.get((member["type"], member["ref"]), {}) for member in members]
        return [point for member in whole for point in _points(member, index)]
    return [_place(element)]


def _place(node: dict[str, Any]) -> Point | None:
    return (node["lon"], node["lat"]) if "lon" in node else None


def _sites(index: Mapping[Any, dict[str, Any]], request: Request) -> Features:
    """One point for each element that is tagged as an amenity, a plant or a place."""
    request.refuse_layer()
    if request.shape == "area":
        raise InputError(f"{request.name}: areas are not read from OSM. Save them as a layer.")
    records, shapes, sorts = [], [], Counter[str]()
    for (kind, number), element in index.items():
        tags = element.get("tags", {})
        sort = next((f"{tag}={tags[tag]}" for tag in _SITE_TAGS if tag in tags), None)
        if sort and not sort.endswith("entrance"):
            sorts[sort] += 1
            records.append({**tags, "osm_id": f"{kind}/{number}"})
            points = list(dict.fromkeys(filter(None, _points(element, index))))
            shapes.append(shapely.MultiPoint(points).centroid if points else None)
    if not records:
        raise InputError(f"{request.name} has no elements tagged {some(_SITE_TAGS, 10)}.")
    if len(sorts) > 1:
        listed = some(f"{count:,} {sort}" for sort, count in sorts.most_common())
        request.notes.warn(f"{request.name} holds sites of several sorts: {listed}.")
    table = table_of(request.name, records)
    return Features(table, series_of(shapes, DEGREES), roles={"id": "osm_id"})
