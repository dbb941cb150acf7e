"""OpenStreetMap's roads in a box, from an Overpass server.

osmnx chooses the roads and cuts a large area into tiles. Its own downloader is not used, since it
retries without end, replaces the process's name resolver and can fall back to Google's. The reply
is saved as it comes, since a simplified graph loses levels and the extent of bridges.
"""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import shapely

from georel.core.errors import InputError
from georel.layers.fetch.area import box_of
from georel.layers.fetch.client import Client, PassingError, json_object
from georel.layers.fetch.output import file_in, staged

OVERPASS_URL = "https://overpass-api.de/api"
MAX_AREA_KM2 = 50_000
_KM_PER_DEGREE = 111.2


def fetch_roads(
    area: str | Sequence[float],
    out: str | Path,
    *,
    url: str = OVERPASS_URL,
    client: Client | None = None,
) -> Path:
    """Save the drivable roads in a box (W, S, E, N in degrees) as Overpass JSON; give the file."""
    client = client or Client()
    target = file_in(out, "roads.json", ".json")
    endpoint = url.rstrip("/").removesuffix("/interpreter") + "/interpreter"
    elements: dict[tuple[str, int], dict[str, Any]] = {}
    for query in _queries(box_of(area), client.timeout):
        reply = client.ask(endpoint, _whole_reply, {"data": query}, post=True)
        elements |= {(element["type"], element["id"]): element for element in reply["elements"]}
    if not any(kind == "way" for kind, _ in elements):
        raise InputError("OpenStreetMap has no roads in that area. Is it W,S,E,N, west negative?")
    with staged(target.parent) as folder:
        content = json.dumps(reply | {"elements": list(elements.values())})
        (folder / target.name).write_text(content, encoding="utf-8")
    return target


def _queries(box: tuple[float, float, float, float], timeout: float) -> list[str]:
    west, south, east, north = box
    width = (east - west) * math.cos(math.radians((south + north) / 2))
    if (size := width * (north - south) * _KM_PER_DEGREE**2) > MAX_AREA_KM2:
        raise InputError(
            f"The area is {size:,.0f} km², and the limit is {MAX_AREA_KM2:,}. For more, download "
            "a .osm.pbf extract; georel reads it as it is."
        )
    from osmnx import _overpass

    roads = _overpass._get_network_filter("drive_service")
    return [
        f"[out:json][timeout:{math.ceil(timeout)}];(way{roads}(poly:'{tile}');>;);out;"
        for tile in _overpass._make_overpass_polygon_coord_strs(shapely.box(*box))
    ]


def _whole_reply(body: bytes) -> dict[str, Any]:
    reply = json_object(body)
    if "error" in str(reply.get("remark", "")).lower():
        raise PassingError(f"Overpass said '{reply['remark']}'; a smaller area may help")
    elements = reply.get("elements")
    if not isinstance(elements, list) or not all(map(_is_element, elements)):
        raise PassingError("the reply is not Overpass JSON")
    return reply


def _is_element(item: Any) -> bool:
    return isinstance(item, dict) and "type" in item and isinstance(item.get("id"), int)
