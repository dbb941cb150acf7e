"""EPANET input files: pipes, pumps and valves between junctions, reservoirs and tanks."""

import difflib
import math
import re
from collections import defaultdict
from typing import Any, NamedTuple

import shapely

from georel.core.errors import InputError, some
from georel.layers.formats.base import Features, Request, series_of, table_of
from georel.layers.numerals import NUMBER
from georel.layers.text import read_text

_US_UNITS = ("CFS", "GPM", "MGD", "IMGD", "AFD")
_SI_UNITS = ("LPS", "LPM", "MLD", "CMH", "CMD", "CMS")
_STATES = ("OPEN", "CLOSED", "CV")
_VALVES = ("PRV", "PSV", "PBV", "FCV", "TCV", "GPV", "PCV")
_READ = (
    *("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "STATUS", "TAGS"),
    *("CONTROLS", "RULES", "OPTIONS", "COORDINATES", "VERTICES", "END"),
)
_UNREAD = (
    *("TITLE", "DEMANDS", "PATTERNS", "CURVES", "ENERGY", "EMITTERS", "LEAKAGE", "QUALITY"),
    *("SOURCES", "REACTIONS", "MIXING", "TIMES", "REPORT", "LABELS", "BACKDROP", "ROUGHNESS"),
)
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

    def number(self, position: int, least: float = -math.inf) -> float:
        word = self.word(position)
        if not re.fullmatch(NUMBER, word) or math.isinf(float(word)):
            raise InputError(f"{self.place}: '{word}' is not a number.")
        if float(word) < least:
            raise InputError(f"{self.place}: '{word}' is below {least:g}, the least it can be.")
        return float(word)

    def choice(self, position: int, choices: tuple[str, ...]) -> str:
        word = self.word(position)
        if word.upper() not in choices:
            raise InputError(f"{self.place}: '{word}' is not one of {', '.join(choices)}.")
        return word.upper()

    def state(self, start: int, choices: tuple[str, ...]) -> str:
        """The first word from `start` on that is no number, or OPEN."""
        rest = range(start, len(self.words))
        named = (place for place in rest if not re.fullmatch(NUMBER, self.words[place]))
        return next((self.choice(place, choices) for place in named), "OPEN")


Sections = dict[str, list[_Line]]


def read(request: Request) -> Features:
    """The links of a water network or, where points are wanted, its nodes."""
    request.refuse_layer()
    sections = _sections(request)
    places = {line.word(0): (line.number(1), line.number(2)) for line in sections["COORDINATES"]}
    nodes = _nodes(sections, places, request.name)
    if request.shape != "line":
        return nodes
    links = _links(sections, request)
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
        place = f"{request.name}, line {number}"
        if words and (words[0].startswith("[") or (len(words) == 1 and words[0].endswith("]"))):
            title = _title(words[0], place, request)
            if title == "END":
                return sections
        elif words:
            sections[title].append(_Line(place, words))
    if not text.endswith("\n") or not sections["PIPES"]:
        raise InputError(f"{request.name} has no [END]. It is cut short, or not an EPANET file.")
    request.notes.warn(f"{request.name} has no [END] line. Check that it is not cut short.")
    return sections


def _title(word: str, place: str, request: Request) -> str:
    """A section's name. One that is misspelt would lose its links in silence."""
    title = word.strip("[]").upper()
    if title not in _READ + _UNREAD:
        if close := difflib.get_close_matches(title, _READ, 1, 0.7):
            raise InputError(f"{place}: {word} is not a section. Is it [{close[0]}]?")
        request.notes.warn(f"{place}: {word} is not one of EPANET's sections, and is not read.")
    return title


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


def _links(sections: Sections, request: Request) -> list[dict[str, Any]]:
    metres, millimetres = _units(sections, request)
    links: list[dict[str, Any]] = []
    for line in sections["PIPES"]:
        state = line.state(5, _STATES)
        size = {
            "length_m": line.number(3, 0) * metres,
            "diameter_mm": round(line.number(4, 0) * millimetres, 6),
        }
        links.append(_link(line, "pipe", state == "CV") | size | {"status": state})
    links += [_link(line, "pump", True) for line in sections["PUMPS"]]
    for line in sections["VALVES"]:
        oneway = line.choice(4, _VALVES) in _NO_BACKFLOW
        diameter = round(line.number(3) * millimetres, 6)
        links.append(_link(line, "valve", oneway) | {"diameter_mm": diameter})
    states, ids = {}, {link["id"] for link in links}
    for line in sections["STATUS"]:
        if line.word(0) not in ids:
            raise InputError(f"{line.place}: no pipe, pump or valve has the id '{line.word(0)}'.")
        states[line.word(0)] = line.state(1, ("OPEN", "CLOSED", "ACTIVE"))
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


def _units(sections: Sections, request: Request) -> tuple[float, float]:
    """Metres per unit of length and millimetres per unit of diameter; the flow unit sets both."""
    stated = [line for line in sections["OPTIONS"] if line.word(0).upper() == "UNITS"]
    if not stated:
        request.notes.warn(
            f"{request.name} states no UNITS, so lengths are read as feet and diameters as "
            "inches, as EPANET does. For metres, add UNITS LPS under [OPTIONS]."
        )
    flow = stated[-1].choice(1, _US_UNITS + _SI_UNITS) if stated else "GPM"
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
