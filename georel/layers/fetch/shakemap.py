"""An earthquake's preferred ShakeMap, from the USGS catalogue (ComCat)."""

import base64
import hashlib
import json
import re
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from georel.core.errors import InputError
from georel.layers.fetch.client import Client, PassingError, RefusedError, json_object
from georel.layers.fetch.output import staged
from georel.layers.files import reading

COMCAT_URL = "https://earthquake.usgs.gov"
RECORD = "download.json"
_FILES = ("grid.xml", "uncertainty.xml", "rupture.json")


def fetch_shakemap(
    event: str,
    out: str | Path,
    *,
    scenario: bool = False,
    url: str = COMCAT_URL,
    client: Client | None = None,
) -> Path:
    """Save an event's grid, and any uncertainty and rupture, in a folder; give the grid's file."""
    client, folder = client or Client(), Path(out)
    if not re.fullmatch(r"[\w.-]+", event):
        raise InputError(f"'{event}' is not a USGS event id, such as ci3144585.")
    if not (folder / RECORD).exists() and any((folder / name).exists() for name in _FILES):
        raise InputError(f"{folder} holds a ShakeMap that georel did not fetch. Choose another.")
    details = _details(event, scenario, url, client)
    with reading(f"The catalogue's reply for {event}", "an event"):
        product = _preferred(details, event)
        listed = {n: item for n in _FILES if (item := product["contents"].get(f"download/{n}"))}
        urls = {name: _on_server(item["url"], url) for name, item in listed.items()}
    bodies = {name: _file(urls[name], item, client) for name, item in listed.items()}
    record = {"event": event, "title": details["properties"].get("title"), "files": urls}
    record |= {"product": product.get("id"), "updated": product.get("updateTime")}
    with staged(folder) as scratch:
        for name, body in bodies.items():
            (scratch / name).write_bytes(body)
        (scratch / RECORD).write_text(json.dumps(record, indent=2), encoding="utf-8")
        for stale in set(_FILES) - set(bodies):
            (folder / stale).unlink(missing_ok=True)
    return folder / _FILES[0]


def _details(event: str, scenario: bool, url: str, client: Client) -> dict[str, Any]:
    """Maps are revised, so the catalogue is asked every time."""
    endpoint = f"{url.rstrip('/')}/fdsnws/{'scenario' if scenario else 'event'}/1/query"
    try:
        query = {"format": "geojson", "eventid": event}
        return client.ask(endpoint, json_object, query, cached=False)
    except RefusedError as error:
        if error.status == 409:
            raise InputError(f"The event {event} has been deleted from the catalogue.") from None
        if error.status in (204, 400, 404):
            hint = "" if scenario else " For a scenario, add --scenario."
            raise InputError(f"{endpoint} knows no event {event}. Check the id.{hint}") from None
        raise


def _preferred(details: dict[str, Any], event: str) -> dict[str, Any]:
    products = details["properties"].get("products") or {}
    maps = [*products.get("shakemap", ()), *products.get("shakemap-scenario", ())]
    maps = [product for product in maps if product.get("status", "").upper() != "DELETE"]
    if not maps:
        raise InputError(f"The event {event} has no ShakeMap. Try again later, or use --quake.")
    best = max(maps, key=lambda one: (one.get("preferredWeight", 0), one.get("updateTime", 0)))
    if "download/grid.xml" not in best["contents"]:
        raise InputError(f"The ShakeMap of {event} has no grid.xml. Try again later.")
    return best


def _on_server(listed: str, url: str) -> str:
    """A file is asked of the server that the user chose, wherever the reply says that it is."""
    return urlsplit(url)._replace(path=urlsplit(listed).path, query="").geturl()


def _file(url: str, listed: dict[str, Any], client: Client) -> bytes:
    def whole(body: bytes) -> bytes:
        digest = base64.b64encode(hashlib.sha256(body).digest()).decode()
        if len(body) != listed.get("length", len(body)) or digest != listed.get("sha256", digest):
            raise PassingError("the file has not the length or checksum that the catalogue lists")
        return body

    return client.ask(url, whole, cached="sha256" in listed)
