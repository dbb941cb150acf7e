"""Liquefaction and landslides: where they can happen, and how far the ground then moves."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from georel.core.arrays import Floats, Ints
from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.damage.exposure import Curve, Exposure, dose_of
from georel.damage.places import Spots
from georel.damage.survey import Survey
from georel.damage.zones import UNMAPPED, Legend, read_zones
from hazard import landslide, liquefaction
from hazard.base import EventSet, Shaking
from hazard.curves import STATES, Curves

METRES_PER_FOOT = 0.3048
_LEAST_CRITICAL_G, _MOST_CRITICAL_G = 0.01, 5.0


class Movement(NamedTuple):
    """The chance that the ground fails at each PGA, and its movement in inches if it does."""

    chance: Floats | float
    deformation_in: Floats
    spread_in: Floats | None = None
    """For liquefaction, the two movements of which the deformation is the larger."""
    settlement_in: Floats | float = 0.0


Response = Callable[[Movement], Floats]
"""The chance of each damage state or worse (the last axis), given that the ground fails."""


class GroundMap(ABC):
    """One kind of ground failure. A zone is a number that grows with susceptibility; 0 is safe."""

    def __init__(self, survey: Survey, source: Any, legend: Legend) -> None:
        self.zones = read_zones(source, legend, survey.notes, survey.network.settings.crs)
        self.paths = survey.paths
        self.runs, self.zone = self.zones.along(survey.paths, survey.lines())
        self._tell_cover(survey)

    def _tell_cover(self, survey: Survey) -> None:
        km, zone, name = self.paths.length_km(self.runs), self.zone, self.zones.name
        if (zone == UNMAPPED).all():
            survey.notes.warn(f"No line of the network lies in {name}. Is it of the same place?")
        elif (silent := km[zone == UNMAPPED].sum()) > 0.01 * km.sum():
            survey.notes.warn(
                f"{name} says nothing of the ground under {silent / km.sum():.0%} "
                "of the network's length, which is taken as safe."
            )

    @abstractmethod
    def movement(self, zone: float, pga: Floats, magnitude: float) -> Movement:
        """How the ground of a zone fails."""

    def curve(self, zone: float, dose: Callable[[Movement], Floats]) -> Curve:
        """The dose in a zone as a curve in PGA."""
        return lambda level, magnitude: dose(self.movement(zone, np.exp(level), magnitude))

    def under(self, spots: Spots) -> Iterator[tuple[float, Spots]]:
        """The points that lie in each susceptible zone."""
        found = self.zones.at(spots.centre)
        for zone in np.unique(found[found > 0]):
            yield zone, spots.take(np.flatnonzero(found == zone))

    def along(self, links: Ints) -> Iterator[tuple[float, Spots]]:
        """The stretches of some links that lie in each susceptible zone."""
        found = np.where(np.isin(self.runs.link, links), self.zone, 0)
        for zone in np.unique(found[found > 0]):
            yield zone, self.paths.stretches(self.runs.take(np.flatnonzero(found == zone)), "PGA")


class Liquefaction(GroundMap):
    """Hazus liquefaction. The zones are its codes, 0 to 5."""

    def __init__(self, survey: Survey) -> None:
        settings = survey.settings
        legend = Legend(
            "liquefaction",
            settings.liquefaction_column,
            ("liquefaction", "liq", "lq", "lqf", "liqsusc", "lqfsuscat", "type"),
            self._zone,
            "Write none, very low, low, moderate, high or very high, or Hazus's codes 0 to 5.",
        )
        super().__init__(survey, settings.liquefaction, legend)
        self.depth_ft = settings.water_depth / METRES_PER_FOOT
        survey.notes.cite(asdict(liquefaction.MODEL))
        survey.notes.assume(
            f"Groundwater is {settings.water_depth:g} m deep. A number in the liquefaction map is "
            "read as Hazus's code, from 0 (none) to 5 (very high)."
        )

    def movement(self, zone: float, pga: Floats, magnitude: float) -> Movement:
        """Lateral spread or settlement."""
        ground = liquefaction.susceptible_ground(str(int(zone)), magnitude, self.depth_ft)
        return Movement(
            ground.chance(pga),
            ground.deformation_in(pga),
            ground.spread_in(pga),
            ground.settlement_in,
        )

    @staticmethod
    def _zone(word: str) -> float | None:
        name = liquefaction.category(word)
        return None if name is None else liquefaction.CATEGORIES.index(name)


class Landslide(GroundMap):
    """Sliding blocks. The zones are the Hazus categories 1 to 10, or 16 less the critical g."""

    _MEASURED = 16

    def __init__(self, survey: Survey) -> None:
        settings = survey.settings
        legend = Legend(
            "landslide",
            settings.landslide_column,
            ("landslide", "critical_acceleration", "ac", "ky", "lndsuscat", "type"),
            self._zone,
            "Write a Hazus category (I to X, 1 to 10 or none), or a critical acceleration in g.",
        )
        super().__init__(survey, settings.landslide, legend)
        survey.notes.cite(asdict(landslide.MODEL))
        self._tell(survey.notes)

    def movement(self, zone: float, pga: Floats, magnitude: float) -> Movement:
        """The median slip, whatever the magnitude."""
        if self._is_category(zone):
            critical, share = landslide.susceptible_slopes(str(int(zone)))
            return Movement(share, landslide.slip_in(critical, pga))
        return Movement(1.0, landslide.slip_in(self._MEASURED - zone, pga))

    def _tell(self, notes: Notes) -> None:
        notes.assume("Slopes slip by the median of Ambraseys and Menu, which is not Hazus's rule.")
        zones = self.zones.kinds[self.zones.kinds > 0]
        categories = self._is_category(zones)
        if categories.any() and not categories.all():
            raise InputError(
                f"{self.zones.name} holds both whole numbers, which are Hazus categories, and "
                "critical accelerations. Use one or the other; leave stable ground empty or 0."
            )
        if categories.any():
            notes.cite(asdict(landslide.CATEGORY_MODEL))
            notes.warn(
                "The share of each landslide category's area that can slide is unverified. A map "
                "of critical accelerations does without it."
            )
        else:
            notes.assume(
                "Every slope slides once PGA passes its critical acceleration, which is rounded to "
                f"{10.0**-self.zones.decimals:g} g; 0 stands for stable ground."
            )

    @staticmethod
    def _is_category(zone: Any) -> Any:
        return zone <= len(_CATEGORIES) - 1

    @classmethod
    def _zone(cls, word: str) -> float | None:
        if (name := landslide.category(word)) is not None:
            return _CATEGORIES.index(name)
        try:
            critical = float(word.replace(",", "."))
        except ValueError:
            return None
        if not 0 < critical < _MOST_CRITICAL_G:
            return None
        return cls._MEASURED - max(critical, _LEAST_CRITICAL_G)


_CATEGORIES = ("none", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X")


def ground_maps(survey: Survey, earthquake: Shaking | EventSet) -> list[GroundMap]:
    """The maps that the settings name."""
    settings, maps = survey.settings, list[GroundMap]()
    if settings.liquefaction is not None:
        events = earthquake.events if isinstance(earthquake, EventSet) else [earthquake]
        for event in events:
            if event.magnitude is None:
                raise InputError(
                    f"Liquefaction depends on the earthquake's magnitude, which {event.name} does "
                    "not state. Give it with --magnitude."
                )
        maps.append(Liquefaction(survey))
    if settings.landslide is not None:
        maps.append(Landslide(survey))
    return maps


def by_curves(curves: Curves) -> Response:
    """The response of one row of lognormal curves in ground deformation."""
    return lambda movement: curves.exceedance(movement.deformation_in)


def expose(
    exposure: Exposure,
    ground: GroundMap,
    zone: float,
    spots: Spots,
    response: Response,
    weight: Floats | float = 1.0,
) -> None:
    """Add the terms of spots in one zone, for every damage state."""
    placed = exposure.place(spots)
    for state in range(len(STATES)):

        def dose(movement: Movement, state: int = state) -> Floats:
            chance = movement.chance * response(movement)[:, state]
            return dose_of(np.minimum(chance, 1 - np.finfo(float).eps))

        exposure.add(placed, state, "PGA", exposure.curve(ground.curve(zone, dose)), weight=weight)
