"""Where shaking is taken: at points, and on short stretches along the curves of links."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georel.core.arrays import Floats, Ints
from hazard.base import Measure
from hazard.correlation import range_km
from hazard.distance import positions_km

STRETCHES_PER_RANGE = 50
"""A stretch takes one value of the scatter, so it is short beside the range of correlation."""
GAUSS_STEP_KM = 0.1
"""The median is integrated by a two-point Gauss rule on steps of at most this length."""
MOST_STEPS = 4_000_000
"""Past this many, the steps grow, so that memory stays bounded."""


class Runs(NamedTuple):
    """Parts of links, from one share of the length to another."""

    link: Ints
    start: Floats
    end: Floats

    @classmethod
    def whole(cls, links: Ints) -> "Runs":
        """These links from end to end."""
        return cls(links, np.zeros(len(links)), np.ones(len(links)))

    def take(self, which: Ints) -> "Runs":
        """Some of the runs."""
        return Runs(self.link[which], self.start[which], self.end[which])

    def split(self, counts: Ints) -> "Runs":
        """Each run as this many equal ones."""
        run, position = spread(counts)
        step = ((self.end - self.start) / counts)[run]
        start = self.start[run] + position * step
        return Runs(self.link[run], start, start + step)


@dataclass(frozen=True, eq=False)
class Spots:
    """Places that each take one value of the scatter, and belong to one part."""

    part: Ints
    km: Floats
    """The length of a stretch; 0 for a point."""
    centre: Floats
    """Rows of longitude and latitude."""
    counts: Ints
    points: Floats
    """For each spot in turn, `counts` equally weighted points at which to take the median."""

    @classmethod
    def at(cls, part: Ints, places: Floats) -> "Spots":
        """Single points."""
        return cls(part, np.zeros(len(part)), places, np.ones(len(part), np.int64), places)

    @classmethod
    def joined(cls, groups: "list[Spots]") -> "Spots":
        """Several groups, one after another."""
        columns = zip(*(vars(group).values() for group in groups), strict=True)
        return cls(*(np.concatenate(column) for column in columns))

    def take(self, which: Ints) -> "Spots":
        """Some of the spots."""
        _, points = members(self.counts, which)
        part, km, centre = self.part[which], self.km[which], self.centre[which]
        return Spots(part, km, centre, self.counts[which], self.points[points])

    def mean(self, values: Floats) -> Floats:
        """Each spot's mean of a value at its points."""
        return np.add.reduceat(values, np.cumsum(self.counts) - self.counts) / self.counts


class Paths:
    """Finds places along the links of a network."""

    def __init__(self, links: GeoDataFrame) -> None:
        self.km = links["length_m"].to_numpy(float) / 1000
        vertices, link = shapely.get_coordinates(links.geometry.to_numpy(), return_index=True)
        self._lon, self._lat = np.unwrap(vertices[:, 0], period=360), vertices[:, 1].copy()
        steps = np.linalg.norm(np.diff(positions_km(self._lon, self._lat), axis=0), axis=1)
        self._along = np.append(0.0, np.cumsum(np.where(np.diff(link) == 0, steps, 1.0)))
        numbers = np.arange(len(links))
        self._first = self._along[np.searchsorted(link, numbers)]
        self._last = self._along[np.searchsorted(link, numbers, "right") - 1]

    def at(self, link: Ints, share: Floats | float) -> Floats:
        """Rows of longitude and latitude at a share of each link's length."""
        along = self._first[link] + share * (self._last[link] - self._first[link])
        lon, lat = (np.interp(along, self._along, axis) for axis in (self._lon, self._lat))
        return np.column_stack([lon - 360 * np.round(lon / 360), lat])

    def length_km(self, runs: Runs) -> Floats:
        """The length of each run."""
        return (runs.end - runs.start) * self.km[runs.link]

    def steps(self, runs: Runs, step_km: float) -> Ints:
        """Into how many equal steps of at most this length each run divides."""
        length = self.length_km(runs)
        step_km = max(step_km, float(length.sum()) / MOST_STEPS)
        return np.maximum(np.ceil(length / step_km), 1).astype(np.int64)

    def stretches(self, runs: Runs, measure: Measure) -> Spots:
        """Cut runs into spots; a link's part has the link's number."""
        pieces = runs.split(self.steps(runs, range_km(measure) / STRETCHES_PER_RANGE))
        counts = self.steps(pieces, GAUSS_STEP_KM)
        steps = pieces.split(counts)
        nodes = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
        shares = steps.start[:, None] + np.outer(steps.end - steps.start, nodes)
        points = self.at(np.repeat(steps.link, 2), shares.ravel())
        centre = self.at(pieces.link, (pieces.start + pieces.end) / 2)
        return Spots(pieces.link, self.length_km(pieces), centre, 2 * counts, points)


def spread(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of these sizes laid end to end, each member's group and its position in it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def members(counts: Ints, which: Ints) -> tuple[Ints, Ints]:
    """The members of some of those groups: for each, its position in `which` and its number."""
    chosen, position = spread(counts[which])
    return chosen, (np.cumsum(counts) - counts)[which][chosen] + position
