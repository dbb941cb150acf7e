"""The map as a still picture, worst colour last, with the key to what it shows."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from PIL import Image

from georel.core.arrays import Bools, Floats, Ints
from georel.results.tables import Tables
from georel.views.report.frame import Frame
from georel.views.report.pen import SOFT, Pen, write
from georel.views.report.words import class_names
from georel.views.scales import INK, NETWORKS, NEVER_SUPPLIED, PLAIN, RISK, RUPTURE, classes
from georel.views.wording import is_check

WIDTH = 1640
_PAPER, _GRID, _ABOVE_RUPTURE = "#f6f7f5", "#e4e7e6", "#eeeae4"
_SUPPLIED, _FINDING = "#86a8cc", "#d55e00"
_COLOURS = (PLAIN, *RISK)
"""By class, counting from -1 for no answer."""
_MOST_ON_TOP = 600
"""More structures would hide the colours of the roads that they carry, so they go beneath."""
_MOST_NODES = 4_000
_DETAIL = 2.5
"""Vertices that are nearer to each other than so many pixels are drawn as one."""


class Entry(NamedTuple):
    """A line of the key. Its shape is a symbol's, `line` or `dashes`."""

    shape: str
    colour: str
    text: str


@dataclass(frozen=True, eq=False)
class Picture:
    """The drawing, its frame, and its keys: the classes of reliability, and the symbols."""

    image: Image.Image
    frame: Frame
    scale: list[Entry]
    key: list[Entry]


def draw_picture(tables: Tables) -> Picture:
    """Draw the first scenario of a result, or a check."""
    lines = tables.links["geometry"].to_numpy()
    places, link = shapely.get_coordinates(lines, return_index=True)
    frame = Frame.around(np.vstack([places, _places(tables.nodes)]), WIDTH)
    drawing = _Drawing(frame, *_segments(frame.pixels(places), link))
    drawing.rupture(tables.summary.get("rupture") or [])
    if is_check(tables):
        _check(drawing, tables)
    elif "networks" in tables.summary:
        _flow(drawing, tables)
    else:
        _run(drawing, tables)
    sources = tables.nodes[tables.nodes["source"] == 1]
    drawing.points("triangle", sources, INK, 20, "Source")
    scale = [Entry("line", *pair) for pair in zip(RISK, class_names(), strict=True)]
    return Picture(drawing.finish(), frame, [] if is_check(tables) else scale, drawing.key)


def _run(drawing: "_Drawing", tables: Tables) -> None:
    links, nodes, components = tables.links, tables.nodes, tables.components
    assert components is not None
    structures = components[~components["kind"].isin(["pipe", "link", "node"])]
    own = structures.get("posterior_failure", structures["failure"])
    noun = "Bridge" if set(structures["kind"]) == {"bridge"} else "Structure"
    text = f"{noun}, by its own chance of working"
    if len(structures) > _MOST_ON_TOP:
        drawing.graded("diamond", structures, own, 13, text)
    supplied, level = links["supplied"].to_numpy(bool), classes(1 - links["reliability"]) + 1
    drawing.links(~supplied, NEVER_SUPPLIED, "Never supplied", dashed=True)
    for number, colour in enumerate(_COLOURS):
        text_of_class = "" if number else "Not answered"
        drawing.links(supplied & (level == number), colour, text_of_class, 0.85 + 0.07 * number)
    if len(nodes) <= _MOST_NODES:
        plain = nodes[(nodes["supplied"] == 1) & (nodes["source"] == 0)]
        drawing.graded("circle", plain, plain["failure"], 10, "Node")
    if len(structures) <= _MOST_ON_TOP:
        drawing.graded("diamond", structures, own, 13, text)
    if (customers := tables.extra.get("customers")) is not None:
        dry = customers["supplied"] == 0
        drawing.graded("square", customers[~dry], customers["failure"][~dry], 12, "Customer")
        drawing.points("square", customers[dry], NEVER_SUPPLIED, 8, "Customer never supplied")


def _check(drawing: "_Drawing", tables: Tables) -> None:
    fed = tables.nodes["source"].any()
    supplied = tables.links["supplied"].to_numpy(bool) | ~fed
    drawing.links(supplied, _SUPPLIED, "Supplied with nothing broken" if fed else "Link")
    drawing.links(~supplied, INK, "Never supplied", dashed=True)
    for name, shape, text in _ASSETS:
        if name in tables.extra:
            drawing.points(shape, tables.extra[name], SOFT, 9, text)
    if "findings" in tables.extra:
        drawing.points("ring", tables.extra["findings"], _FINDING, 18, "Finding")


_ASSETS = (
    ("bridges", "diamond", "Bridge"),
    ("facilities", "circle", "Facility"),
    ("customers", "square", "Customer"),
)


def _flow(drawing: "_Drawing", tables: Tables) -> None:
    links, nodes = tables.links, tables.nodes
    needed = links["dependency"].to_numpy(bool)
    for number, name in enumerate(tables.summary["networks"]):
        own = (links["network"] == name).to_numpy() & ~needed
        drawing.links(own, NETWORKS[number % len(NETWORKS)], name, 0.6)
    drawing.links(needed, SOFT, "Dependency", 0.5, dashed=True)
    customers = nodes[nodes["demand"] > 0]
    drawing.graded("circle", customers, customers["failure"], 15, "Customer")


def _places(table: pd.DataFrame) -> Floats:
    """Longitude and latitude of the rows that have them."""
    places = np.column_stack([table["lon"], table["lat"]]).astype(float)
    return places[np.isfinite(places).all(axis=1)]


def _segments(points: Floats, link: Ints) -> tuple[Floats, Ints]:
    """Rows of x, y, x, y, without what is too small to see, and the link of each."""
    cell, turns = np.floor(points / _DETAIL), link[1:] != link[:-1]
    kept = np.ones(len(link), bool)
    kept[1:-1] = turns[1:] | turns[:-1] | (cell[1:-1] != cell[:-2]).any(axis=1)
    points, link = points[kept], link[kept]
    joined = link[1:] == link[:-1]
    return np.hstack([points[:-1], points[1:]])[joined], link[1:][joined]


def _outline(ring: Floats) -> Floats:
    """A plane's edges. A vertical plane gets one, since the others would fill its dashes' gaps."""
    edges = np.hstack([ring, np.roll(ring, -1, axis=0)])
    lengths = np.hypot(*(edges[:, 2:] - edges[:, :2]).T)
    thin = lengths.sum() < 2 * (lengths.max() + _DETAIL)
    return edges[[lengths.argmax()]] if thin else edges


class _Drawing:
    """A picture in the making. Whatever it draws gets a line in the key."""

    def __init__(self, frame: Frame, segments: Floats, link: Ints) -> None:
        self._frame, self._segments, self._link = frame, segments, link
        self._pen = Pen(frame.width, frame.height, _PAPER)
        self.key: list[Entry] = []
        length = np.hypot(*(segments[:, 2:] - segments[:, :2]).T).sum()
        # Lines thin out as they crowd, so that they cover about a tenth of the picture at most.
        self._width = float(np.clip(0.1 * frame.width * frame.height / max(length, 1), 1.25, 5))
        meridians, parallels = frame.graticule()
        grid = [[x, 0, x, frame.height] for x in meridians]
        grid += [[0, y, frame.width, y] for y in parallels]
        self._grid = np.array(grid, float).reshape(-1, 4)

    def rupture(self, outlines: list[list[list[float]]]) -> None:
        """Lay the ground: the rupture from above, and the graticule."""
        frame = self._frame
        rings = [frame.pixels(outline) for outline in outlines]
        view = shapely.box(0, 0, frame.width, frame.height)
        edges = [_outline(ring) for ring in rings]
        for ring in rings:
            if len(ring) > 2:
                inside = shapely.make_valid(shapely.Polygon(ring)).intersection(view)
                for part in shapely.get_parts(inside):
                    if part.area:
                        self._pen.area(shapely.get_coordinates(part), _ABOVE_RUPTURE)
        self._pen.lines(self._grid, _GRID, 1.5)
        lines = shapely.linestrings(np.vstack([np.empty((0, 4)), *edges]).reshape(-1, 2, 2))
        seen = shapely.intersection(lines, view)
        seen = seen[shapely.get_num_coordinates(seen) == 2]
        if len(seen):
            self._pen.dashes(shapely.get_coordinates(seen).reshape(-1, 4), RUPTURE, 3)
            self.key.append(Entry("dashes", RUPTURE, "Rupture, from above"))
        elif rings and not any(shapely.MultiPoint(ring).intersects(view) for ring in rings):
            covered = any(len(r) > 2 and shapely.Polygon(r).intersects(view) for r in rings)
            where = "beneath the whole picture" if covered else "outside the picture"
            self.key.append(Entry("dashes", RUPTURE, f"Rupture: {where}"))

    def links(
        self, chosen: Bools, colour: str, text: str, weight: float = 0.8, *, dashed: bool = False
    ) -> None:
        """Draw some links."""
        draw = self._pen.dashes if dashed else self._pen.lines
        draw(self._segments[chosen[self._link]], colour, self._width * weight)
        if text and chosen.any():
            self.key.append(Entry("dashes" if dashed else "line", colour, text))

    def points(self, shape: str, rows: pd.DataFrame, colour: str, size: float, text: str) -> None:
        """Draw rows of a table in one colour."""
        if len(places := _places(rows)):
            radius = self._radius(size, len(places))
            self._pen.symbols(shape, self._frame.pixels(places), colour, radius)
            self.key.append(Entry(shape, colour, text))

    def graded(
        self, shape: str, rows: pd.DataFrame, failure: pd.Series, size: float, text: str
    ) -> None:
        """Draw rows of a table in the colours of their chances."""
        level, radius = classes(failure) + 1, self._radius(size, len(rows))
        points = self._frame.pixels(np.column_stack([rows["lon"], rows["lat"]]))
        placed = np.isfinite(points).all(axis=1)
        for number, colour in enumerate(_COLOURS):
            self._pen.symbols(shape, points[placed & (level == number)], colour, radius)
        if len(rows):
            self.key.append(Entry(shape, SOFT, text))

    def finish(self) -> Image.Image:
        """The image, with the graticule's labels and the scale bar."""
        frame = self._frame
        length, distance = frame.scale_bar()
        right, y = frame.width - 36, frame.height - 36
        left = right - length
        bar = np.array([(left, y - 12, left, y), (left, y, right, y), (right, y, right, y - 12)])
        self._pen.lines(bar, _PAPER, 11)
        self._pen.lines(bar, INK, 3)
        image = self._pen.finish()
        write(image, (right - length / 2, y - 10), distance, 30, INK, anchor="mb", halo=_PAPER)
        meridians, parallels = frame.graticule()
        for x, text in meridians.items():
            if 130 < x < frame.width - 130:
                write(image, (x + 8, 10), text, 27, anchor="lt", halo=_PAPER)
        for down, text in parallels.items():
            if down > 45:
                write(image, (10, down - 8), text, 27, anchor="lb", halo=_PAPER)
        return image

    def _radius(self, size: float, count: int) -> float:
        """Symbols shrink as they crowd."""
        room = np.sqrt(self._frame.width * self._frame.height / max(count, 1))
        return max(size * min(room / 110, 1), min(size / 3, room / 5), 1)
