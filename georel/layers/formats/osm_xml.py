"""OSM XML, in any order of elements, from the API, Overpass or an editor."""

from typing import Any
from xml.etree.ElementTree import Element, iterparse

from georel.layers.formats.base import Features, Request
from georel.layers.formats.osm import read_elements
from georel.layers.formats.osm_json import refuse_remark


def read(request: Request) -> Features:
    """The elements of a file that is known to declare no entities."""
    elements = []
    for _, item in iterparse(request.path):
        if item.tag == "remark":
            refuse_remark(item.text, request.name)
        elif item.tag in ("node", "way", "relation"):
            if item.get("action") != "delete" and item.get("visible") != "false":
                elements.append(_element(item))
            item.clear()
    return read_elements(elements, request)


def _element(item: Element) -> dict[str, Any]:
    element = {"type": item.tag, "id": int(item.attrib["id"]), **_place(item)}
    if len(item) == 0:
        return element
    if tags := {tag.attrib["k"]: tag.attrib["v"] for tag in item.iterfind("tag")}:
        element["tags"] = tags
    if (center := item.find("center")) is not None:
        element["center"] = _place(center)
    if nodes := item.findall("nd"):
        element["nodes"] = [int(node.get("ref", 0)) for node in nodes]
        if any("lon" in node.attrib for node in nodes):
            element["geometry"] = [_place(node) for node in nodes]
    if members := item.findall("member"):
        element["members"] = [
            {"type": member.get("type"), "ref": int(member.attrib["ref"]), **_place(member)}
            | {"geometry": [_place(node) for node in member.iterfind("nd")]}
            for member in members
        ]
    return element


def _place(item: Element) -> dict[str, float]:
    return {axis: float(item.attrib[axis]) for axis in ("lon", "lat") if axis in item.attrib}
