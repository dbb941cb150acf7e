"""A road while it is being drawn: a line, the junctions on it and its bridge decks."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import shapely


@dataclass(eq=False)
class Way:
    """A street, a carriageway or a ramp. Distances are metres along `line`."""

    line: shapely.LineString
    name: str
    highway: str
    route: str = ""
    junctions: dict[float, np.ndarray] = field(default_factory=dict)
    decks: list[tuple[float, float]] = field(default_factory=list)

    def at(self, distance: float) -> np.ndarray:
        """The point at a distance."""
        return shapely.get_coordinates(self.line.interpolate(distance))[0]

    def locate(self, xy: np.ndarray) -> float:
        """The distance of the point nearest to `xy`."""
        return self.line.project(shapely.Point(xy))

    def heading(self, distance: float) -> np.ndarray:
        """The unit vector of travel at a distance."""
        step = self.at(distance + 5) - self.at(max(distance - 5, 0))
        return step / np.hypot(*step)

    def has_room(self, start: float, end: float) -> bool:
        """Whether a stretch lies on the way, clear of its junctions and decks."""
        taken = [*self.decks, *((place, place) for place in self.junctions)]
        clear = all(end + 15 < low or high < start - 15 for low, high in taken)
        return clear and start > 0 and end < self.line.length

    def join(self, distance: float) -> np.ndarray:
        """Make a junction, or reuse one close by, and give its place."""
        near = [place for place in self.junctions if abs(place - distance) < 40]
        distance = near[0] if near else distance
        return self.junctions.setdefault(distance, self.at(distance))

    def keep_ends(self) -> "Way":
        """Make both ends junctions. What lies beyond the outermost junctions is not built."""
        self.join(0)
        self.join(self.line.length)
        return self

    def rows(self) -> Iterator[dict]:
        """One feature for each stretch between junctions and ends of decks."""
        if not self.junctions:
            return
        first, last = min(self.junctions), max(self.junctions)
        decks = [(start, end) for start, end in self.decks if first < start and end < last]
        stops = {place: self.at(place) for deck in decks for place in deck} | self.junctions
        xy = shapely.get_coordinates(self.line)
        along = np.r_[0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T))]
        for start, end in pairwise(sorted(stops)):
            raised = any(low <= start and end <= high for low, high in decks)
            yield {
                "name": self.name,
                "route": self.route,
                "highway": self.highway,
                "oneway": "yes" if self.highway.startswith("motorway") else "no",
                "bridge": "yes" if raised else "no",
                "layer": int(raised),
                "xy": np.vstack(
                    [stops[start], xy[(along > start + 5) & (along < end - 5)], stops[end]]
                ),
            }


def ramp(start: np.ndarray, corner: np.ndarray, end: np.ndarray, name: str) -> Way:
    """A one-way curve from `start` to `end` that leans towards `corner`."""
    t = np.linspace(0, 1, 7)[:, None]
    line = shapely.LineString((1 - t) ** 2 * start + 2 * t * (1 - t) * corner + t**2 * end)
    return Way(line, name, "motorway_link", junctions={0: start, line.length: end})


def crossings(one: shapely.LineString, other: shapely.LineString) -> np.ndarray:
    """The points that two lines share."""
    return shapely.get_coordinates(one.intersection(other))
