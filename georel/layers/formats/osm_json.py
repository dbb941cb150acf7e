"""A saved reply from the Overpass API."""

from typing import Any

from georel.core.errors import InputError
from georel.layers.formats.base import Features, Request
from georel.layers.formats.osm import read_elements


def read(content: dict[str, Any], request: Request) -> Features:
    """The reply's elements, unless the server gave up part of the way through."""
    refuse_remark(content.get("remark"), request.name)
    return read_elements(content["elements"], request)


def refuse_remark(remark: str | None, name: str) -> None:
    """Overpass reports a time-out as a remark in a reply that otherwise looks whole."""
    if remark and "error" in remark.lower():
        raise InputError(f"{name} is incomplete: Overpass said '{remark}'. Ask for a smaller area.")
