"""EPANET input files: pipes, pumps and valves between junctions, reservoirs and tanks."""

import re
from collections import defaultdict
from typing import Any, NamedTuple

import shapely

from georel.core.errors import InputError, some
from georel.layers.formats.base import Features, Request, series_of, table_of
from georel.layers.text import read_text

_US_UNITS = ("CFS", "GPM", "MGD", "IMGD", "AFD")
_SI_UNITS = ("LPS", "LPM", "MLD", "CMH", "CMD", "CMS")
_STATES = ("OPEN", "CLOSED", "CV")
_NO_BACKFLOW = ("PRV", "PSV")
_ROLES = {"id": "id", "from": "node1", "to": "node2", "oneway": "oneway"}
_ROLES |= {"length": "length_m", "diameter": "diameter_mm"}


class _Line(NamedTuple):
    place: str
    words: list[str]

    def word(self, position: int) -> str:
        if position >= len(self.words):
            raise InputError(f"{self.place} has too few values. Is the file cut short?")
        return self.words[position]

    def number(self, position: int) -> float:
        word = self.word(position)
        try:
            return float(word)
        except ValueError:
            raise InputError(f"{self.place}: '{word}' is not a number.") from None


Sections = dict[str, list[_Line]]


def read(request: Request) -> Features:
    """The links of a water network or, where points are wanted, its nodes."""
    request.refuse_layer()
    sections = _sections(request)
    places = {line.word(0): (line.number(1), line.number(2)) for line in sections["COORDINATES"]}
    nodes = _nodes(sections, places, request.name)
    if request.shape != "line":
        return nodes
    links = _links(sections, request.name)
    bends = defaultdict(list)
    for line in sections["VERTICES"]:
        bends[line.word(0)].append((line.number(1), line.number(2)))
    known = set(nodes.table.text("id"))
    if absent := {link[end] for link in links for end in ("node1", "node2")} - known:
        raise InputError(f"{request.name}: links end at {some(sorted(absent))}, which is no node.")
    routes = [[places[link["node1"]], *bends[link["id"]], places[link["node2"]]] for link in links]
    request.notes.assume(
        f"{request.name}: pumps, check valves and pressure valves are one-way. Pumps, valves and "
        "tanks do not fail unless they are given as --facilities."
    )
    features = Features(
        table_of(request.name, links),
        series_of(map(shapely.linestrings, routes)),
        nodes=nodes,
        roles=_ROLES,
        kind="pipeline",
        sketch=True,
        may_be_degrees=True,
    )
    return _without_closed(features, sections, request)


def _sections(request: Request) -> Sections:
    text = read_text(request.path, request.notes)
    sections: Sections = defaultdict(list)
    title = ""
    for number, line in enumerate(text.split("\n"), 1):
        words = [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line.partition(";")[0])]
        if words and words[0].startswith("["):
            title = words[0].strip("[]").upper()
            if title == "END":
                return sections
        elif words:
            sections[title].append(_Line(f"{request.name}, line {number}", words))
    if not text.endswith("\n") or not sections["PIPES"]:
        raise InputError(f"{request.name} has no [END]. It is cut short, or not an EPANET file.")
    request.notes.warn(f"{request.name} has no [END] line. Check that it is not cut short.")
    return sections


def _nodes(sections: Sections, places: dict[str, tuple[float, float]], name: str) -> Features:
    records = [
        {"id": line.word(0), "type": sort, "source": sort != "junction"}
        for sort in ("junction", "reservoir", "tank")
        for line in sections[f"{sort.upper()}S"]
    ]
    ids = [str(record["id"]) for record in records]
    if unplaced := [node for node in ids if node not in places]:
        raise InputError(f"{name} has no [COORDINATES] for the node {some(unplaced)}. Add them.")
    if not records:
        raise InputError(f"{name} has no [JUNCTIONS]. Is it an EPANET network?")
    points = series_of(shapely.Point(places[node]) for node in ids)
    return Features(table_of(name, records), points, roles={"id": "id"}, may_be_degrees=True)


def _links(sections: Sections, name: str) -> list[dict[str, Any]]:
    metres, millimetres = _units(sections, name)
    links: list[dict[str, Any]] = []
    for line in sections["PIPES"]:
        state = next((word.upper() for word in line.words[5:] if word.upper() in _STATES), "OPEN")
        size = {"length_m": line.number(3) * metres, "diameter_mm": line.number(4) * millimetres}
        links.append(_link(line, "pipe", state == "CV") | size | {"status": state})
    links += [_link(line, "pump", True) for line in sections["PUMPS"]]
    for line in sections["VALVES"]:
        oneway = line.word(4).upper() in _NO_BACKFLOW
        links.append(_link(line, "valve", oneway) | {"diameter_mm": line.number(3) * millimetres})
    states = {line.word(0): line.word(1).upper() for line in sections["STATUS"]}
    tags = {
        line.word(1): line.word(2) for line in sections["TAGS"] if line.word(0).upper() == "LINK"
    }
    return [
        link | {"status": states.get(link["id"], link["status"]), "tag": tags.get(link["id"])}
        for link in links
    ]


def _link(line: _Line, sort: str, oneway: bool) -> dict[str, Any]:
    ends = {"id": line.word(0), "node1": line.word(1), "node2": line.word(2)}
    return ends | {"type": sort, "oneway": oneway, "status": "OPEN", "length_m": 0.0}


def _units(sections: Sections, name: str) -> tuple[float, float]:
    """Metres per unit of length and millimetres per unit of diameter; the flow unit sets both."""
    stated = [
        line.word(1).upper() for line in sections["OPTIONS"] if line.word(0).upper() == "UNITS"
    ]
    flow = stated[-1] if stated else "GPM"
    if flow not in _US_UNITS + _SI_UNITS:
        raise InputError(f"{name}: '{flow}' is not one of EPANET's flow units.")
    return (0.3048, 25.4) if flow in _US_UNITS else (1.0, 1.0)


def _without_closed(features: Features, sections: Sections, request: Request) -> Features:
    """A closed link stays if a control or a rule acts on it. So does a pump, which can start."""
    table = features.table
    controlled = {line.word(1) for line in sections["CONTROLS"]}
    controlled |= {line.words[2] for line in sections["RULES"] if len(line.words) > 2}
    can_open = table.text("id").isin(controlled) | (table.text("type") == "pump")
    closed = (table.text("status") == "CLOSED") & ~can_open
    if closed.any():
        request.notes.warn(
            f"{request.name}: {closed.sum():,} closed pipes and valves that no control opens are "
            f"left out ({some(table.text('id')[closed])})."
        )
    return features.keep(~closed, "closed")
