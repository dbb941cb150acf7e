"""Fits a network to a picture in the Mercator projection, as the map in the browser does."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from georel.core.arrays import Floats
from georel.views.plots import round_step
from georel.views.report.words import distance

_MARGIN = 0.06
_ASPECTS = 0.62, 0.92
"""The least and the most height for a width of 1."""
_LEAST_DEGREES = 1e-3
_METRES_PER_DEGREE = 111_319.5
_FLATTENING = 0.00669438
"""The square of the earth's eccentricity."""


@dataclass(frozen=True)
class Frame:
    """A picture's size in pixels, the place at its middle, and its pixels to a degree east."""

    width: int
    height: int
    lon: float
    north: float
    scale: float

    @classmethod
    def around(cls, places: Floats, width: int) -> "Frame":
        """The frame that holds these rows of longitude and latitude, across 180° if need be."""
        lon, north = places[:, 0], _north(places[:, 1])
        if np.ptp(lon) > 180 and np.ptp(lon % 360) < np.ptp(lon):
            lon = lon % 360
        across, up = (max(float(np.ptp(values)), _LEAST_DEGREES) for values in (lon, north))
        height = round(width * np.clip(up / across, *_ASPECTS) / 2) * 2
        scale = (1 - 2 * _MARGIN) * min(width / across, height / up)
        middle = (float(values.min() + values.max()) / 2 for values in (lon, north))
        return cls(width, height, next(middle), next(middle), scale)

    def pixels(self, places: ArrayLike) -> Floats:
        """Rows of x and y, from the top left, for rows of longitude and latitude."""
        lon, lat = np.asarray(places, float).reshape(-1, 2).T
        east = (lon - self.lon + 180) % 360 - 180
        offsets = np.column_stack([east, self.north - _north(lat)]) * self.scale
        return offsets + np.array([self.width, self.height]) / 2

    def graticule(self) -> tuple[dict[float, str], dict[float, str]]:
        """The labels of some meridians by their x, and of some parallels by their y."""
        reach = self.width / 2 / self.scale
        step = round_step(reach / 3)
        south, north = (_latitude(self.north + s * self.height / 2 / self.scale) for s in (-1, 1))
        meridians = {
            self.width / 2 + (lon - self.lon) * self.scale: _degrees((lon + 180) % 360 - 180, "EW")
            for lon in _multiples(step, self.lon - reach, self.lon + reach)
        }
        parallels = {
            float(self.pixels([self.lon, lat])[0, 1]): _degrees(lat, "NS")
            for lat in _multiples(step, south, north)
        }
        return meridians, parallels

    def scale_bar(self) -> tuple[float, str]:
        """The pixels in a round distance along the middle parallel, and that distance."""
        lat = math.radians(_latitude(self.north))
        parallel = math.cos(lat) / math.sqrt(1 - _FLATTENING * math.sin(lat) ** 2)
        per_pixel = _METRES_PER_DEGREE * parallel / self.scale
        metres = round_step(per_pixel * self.width / 10)
        return metres / per_pixel, distance(metres)


def _north(lat: Floats) -> Floats:
    return np.degrees(np.arcsinh(np.tan(np.radians(np.clip(lat, -89, 89)))))


def _latitude(north: float) -> float:
    return math.degrees(math.atan(math.sinh(math.radians(north))))


def _multiples(step: float, least: float, most: float) -> list[float]:
    return [n * step for n in range(math.ceil(least / step), math.floor(most / step) + 1)]


def _degrees(value: float, sides: str) -> str:
    return f"{abs(round(value, 6)):.9g}°{sides[value < 0]}"
