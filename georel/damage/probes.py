"""An earthquake's shaking at the spots and in the measures that some outcomes need."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from georel.core.arrays import Bools, Floats, Ints
from georel.damage.places import Spots
from hazard.base import MEASURES, Measure, Motion, Shaking
from hazard.distance import positions_km
from hazard.fields import FieldSampler

NO_SHAKING = 1e-30
"""Stands for an intensity of 0, which has no logarithm."""


@dataclass(frozen=True, eq=False)
class PointShaking:
    """The shaking at the points of some probes."""

    median: Floats
    tau: Floats
    phi: Floats
    unknown: Bools
    """Where the source gave none; the values there follow the user's choice."""
    motions: dict[Measure, Motion]


@dataclass(frozen=True, eq=False)
class Probes:
    """Pairs of a spot and a measure. It can be pickled."""

    spots: Spots
    measure: Ints
    off_grid: str

    @classmethod
    def of(cls, spots: Spots, numbers: Ints, off_grid: str) -> "Probes":
        """The probes that are numbered as in `Outcomes.probes`."""
        spot, measure = np.divmod(numbers, len(MEASURES))
        return cls(spots.take(spot), measure, off_grid)

    def take(self, which: Ints) -> "Probes":
        """Some of the probes."""
        return replace(self, spots=self.spots.take(which), measure=self.measure[which])

    def centres(self) -> "Probes":
        """The same probes, with the median taken at the centre of each spot alone."""
        spots = self.spots
        return replace(
            self, spots=replace(spots, counts=np.ones_like(spots.counts), points=spots.centre)
        )

    def sampler(self, *, clustered: bool) -> FieldSampler:
        """A source of correlated residuals at the probes."""
        lon, lat = self.spots.centre.T
        return FieldSampler(lon, lat, self.measure, clustered=clustered)

    @cached_property
    def by_measure(self) -> list[tuple[Measure, Ints, Floats, Floats]]:
        """Each measure, with the numbers, longitudes and latitudes of its points."""
        of_point = np.repeat(self.measure, self.spots.counts)
        groups = [(MEASURES[m], np.flatnonzero(of_point == m)) for m in np.unique(self.measure)]
        lon, lat = self.spots.points.T
        return [(name, rows, lon[rows], lat[rows]) for name, rows in groups]

    def read(self, shaking: Shaking) -> PointShaking:
        """The median and scatter at every point."""
        values = np.empty((3, len(self.spots.points)))
        unknown, motions = np.zeros(values.shape[1], np.bool_), {}
        for measure, rows, lon, lat in self.by_measure:
            motion = shaking.at(lon, lat, measure)
            found = np.array([motion.median, motion.tau, motion.phi])
            unknown[rows] = bad = ~(np.isfinite(found).all(axis=0) & (found[0] >= 0))
            values[:, rows] = self.filled(found, bad, lon, lat, 0.0)
            motions[measure] = motion
        return PointShaking(values[0], values[1], values[2], unknown, motions)

    def filled(
        self, values: NDArray[Any], unknown: Bools, lon: Floats, lat: Floats, nothing: float
    ) -> NDArray[Any]:
        """Values (points last) with the nearest known one, or `nothing`, where they are unknown."""
        if self.off_grid != "nearest" or unknown.all() or not unknown.any():
            return np.where(unknown, nothing, values)
        positions, source = positions_km(lon, lat), np.arange(len(lon))
        nearest = cKDTree(positions[~unknown]).query(positions[unknown])[1]
        source[unknown] = source[~unknown][nearest]
        return values[..., source]

    def motion(self, shaken: PointShaking) -> Floats:
        """Rows of ln median, τ and φ for each probe.

        A stretch takes the root mean square of its medians, since repair rates go about as the
        square of the shaking.
        """
        log_median = np.log(np.maximum(self.spots.mean(shaken.median**2), NO_SHAKING**2)) / 2
        return np.array([log_median, self.spots.mean(shaken.tau), self.spots.mean(shaken.phi)])
