"""All the features of an ArcGIS feature layer, page by page."""

import json
import re
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from geopandas import GeoDataFrame

from georel.core.errors import InputError
from georel.layers.fetch.area import box_of
from georel.layers.fetch.client import Client, PassingError, RefusedError, check_url, json_object
from georel.layers.fetch.output import file_in, staged
from georel.layers.files import check_rows, reading
from georel.layers.formats.esri_json import features_of

Reply = dict[str, Any]
Query = Callable[..., Reply]

_USUAL_PAGE = 1000
_MOST_EMPTY_PAGES = 3
_NEEDS_TOKEN = (401, 403, 498, 499)


def fetch_arcgis(
    url: str,
    out: str | Path,
    *,
    where: str | None = None,
    area: str | Sequence[float] | None = None,
    token: str | None = None,
    client: Client | None = None,
) -> Path:
    """Save a layer as a GeoPackage or GeoJSON; give the file. `where` is the server's own SQL."""
    asker, layer = client or Client(), _layer_url(url)
    target = file_in(out, "layer.gpkg", ".gpkg", ".geojson")
    common = {"f": "json", **({"token": token} if token else {})}
    selection = common | {"where": where or "1=1"} | _within(area)

    def query(**options: Any) -> Reply:
        post = bool(token) or "objectIds" in options
        return asker.ask(f"{layer}/query", _reply, selection | options, post=post)

    with reading(f"The reply of {layer}", "a feature layer"):
        about = asker.ask(layer, _reply, common, post=bool(token))
        if not about.get("geometryType"):
            raise InputError(f"{layer} is not a layer of features.")
        found = _all_features(query, about, layer)
        features = features_of(list(found.features.values()), found.reference, layer)
        frame = GeoDataFrame(features.table.frame, geometry=features.geometry).to_crs(4326)
    with staged(target.parent) as folder, warnings.catch_warnings(action="ignore"):
        frame.to_file(folder / target.name)
    return target


def _layer_url(url: str) -> str:
    check_url(url)
    layer = urlsplit(url)._replace(query="", fragment="").geturl().rstrip("/")
    layer = layer.removesuffix("/query")
    if not re.search(r"/\d+$", layer):
        raise InputError(f"{layer} is not one layer. The address ends like …/FeatureServer/0.")
    return layer


def _within(area: str | Sequence[float] | None) -> dict[str, str]:
    if area is None:
        return {}
    box = ",".join(map(str, box_of(area)))
    return {"geometry": box, "geometryType": "esriGeometryEnvelope", "inSR": "4326"}


def _reply(body: bytes) -> Reply:
    """ArcGIS reports errors in the body of a reply whose status is 200."""
    reply = json_object(body)
    if "error" not in reply:
        return reply
    code, said = reply["error"].get("code") or 0, reply["error"].get("message") or ""
    if code in (429, 500, 502, 503, 504):
        raise PassingError(f"error {code}, '{said}'")
    cure = "Give a valid --token." if code in _NEEDS_TOKEN else "Check the address and --where."
    raise RefusedError(f"The ArcGIS server answered error {code}, '{said}'. {cure}", code)


class _Found:
    """The features so far, each once."""

    def __init__(self, id_field: str | None) -> None:
        self.id_field = id_field
        self.features: dict[Any, Reply] = {}
        self.reference: Reply = {"wkid": 4326}

    def add(self, page: Reply) -> int:
        """Take in a page, and count its new features."""
        before = len(self.features)
        self.reference = page.get("spatialReference") or self.reference
        for feature in page["features"]:
            number = (feature.get("attributes") or {}).get(self.id_field)
            self.features[json.dumps(feature) if number is None else number] = feature
        return len(self.features) - before


def _all_features(query: Query, about: Reply, layer: str) -> _Found:
    count = query(returnCountOnly="true").get("count")
    check_rows(layer, count or 0)
    fields = [one["name"] for one in about.get("fields") or () if one["type"] == "esriFieldTypeOID"]
    found = _Found(about.get("objectIdField") or next(iter(fields), None))
    size = int(about.get("maxRecordCount") or _USUAL_PAGE)

    def page(**options: Any) -> Reply:
        return query(outFields="*", outSR=4326, returnGeometry="true", **options)

    if not _by_offset(page, found, size, count):
        _by_ids(page, found, size, query(returnIdsOnly="true").get("objectIds") or [])
    if count is not None and len(found.features) != count:
        raise InputError(
            f"{layer} has {count:,} features, but gave {len(found.features):,}. "
            "It may have changed meanwhile; try again with --refresh."
        )
    if not found.features:
        raise InputError(f"{layer} has no features that meet --where and --area.")
    return found


def _by_offset(page: Query, found: _Found, size: int, count: int | None) -> bool:
    """False if the server cannot page. A page may be short, or empty, and not be the last."""
    order = {"orderByFields": found.id_field} if found.id_field else {}
    offset = empty = 0
    while (count is None or len(found.features) < count) and empty < _MOST_EMPTY_PAGES:
        try:
            reply = page(resultOffset=offset, resultRecordCount=size, **order)
        except RefusedError as error:
            if error.status == 400 and offset == 0:
                return False
            raise
        if reply["features"] and not found.add(reply):
            return False
        if not reply["features"] and not reply.get("exceededTransferLimit"):
            break
        empty = 0 if reply["features"] else empty + 1
        offset += len(reply["features"]) or size
        check_rows("The layer", offset)
    return True


def _by_ids(page: Query, found: _Found, size: int, ids: list[int]) -> None:
    """Ask for the missing features by id, until a request brings none."""
    while missing := [number for number in ids if number not in found.features][:size]:
        if not found.add(page(objectIds=",".join(map(str, missing)))):
            raise InputError(f"The ArcGIS server lists feature {missing[0]}, but does not give it.")
