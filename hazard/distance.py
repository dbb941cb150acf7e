"""Places on a spherical Earth, and their distances from a rupture's planes."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from hazard.base import Floats
from hazard.compiling import kernel

EARTH_RADIUS_KM = 6371.0
_PAIRS_PER_CALL = 20_000_000
"""Site-triangle pairs between returns to Python, where Ctrl-C is seen."""


@dataclass(frozen=True, eq=False)
class Sites:
    """Places in degrees. Equal places give the same object, so work on them can be cached."""

    lon: Floats
    lat: Floats

    @staticmethod
    def of(lon: ArrayLike, lat: ArrayLike) -> "Sites":
        """The sites at these coordinates."""
        return _sites(*(values.tobytes() for values in coordinates(lon, lat)))

    @cached_property
    def vectors(self) -> Floats:
        """Unit vectors from the Earth's centre, as sites × 3."""
        return unit_vectors(self.lon, self.lat)


@lru_cache(maxsize=2)
def _sites(lon: bytes, lat: bytes) -> Sites:
    return Sites(np.frombuffer(lon), np.frombuffer(lat))


def coordinates(lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
    """Numbers, lists or columns as two flat arrays of one length."""
    east, north = np.broadcast_arrays(np.asarray(lon, float), np.asarray(lat, float))
    return east.ravel(), north.ravel()


def unit_vectors(lon: ArrayLike, lat: ArrayLike) -> Floats:
    """Directions from the Earth's centre; the last axis holds x, y and z."""
    east, north = np.radians(lon), np.radians(lat)
    ring = np.cos(north)
    return np.stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)], axis=-1)


def positions_km(lon: ArrayLike, lat: ArrayLike) -> Floats:
    """Sites as rows of Earth-centred x, y and z, so that no meridian or pole is special."""
    return EARTH_RADIUS_KM * unit_vectors(lon, lat)


def displace(lon: float, lat: float, east_km: Floats, north_km: Floats) -> tuple[Floats, Floats]:
    """The longitudes and latitudes at these offsets on an equidistant map about a place."""
    angle = np.hypot(east_km, north_km) / EARTH_RADIUS_KM
    scale = np.sinc(angle / np.pi) / EARTH_RADIUS_KM
    x, y, z = _axes(lon, lat).T @ np.array([east_km * scale, north_km * scale, np.cos(angle)])
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def local_planes(planes: Floats) -> tuple[Floats, Floats]:
    """The axes of an equidistant map about the planes, and their corners on it in km."""
    vectors = unit_vectors(planes[..., 0], planes[..., 1]).reshape(-1, 3)
    x, y, z = vectors.sum(axis=0)
    axes = _axes(math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y))))
    corners = planes.astype(float)
    corners[..., :2] = _project(vectors, axes).reshape(-1, 4, 2)
    return axes, corners


def distance_km(sites: Sites, axes: Floats, corners: Floats) -> Floats:
    """The least distance from each site to quadrilaterals given as by `local_planes`."""
    triangles = np.ascontiguousarray(corners[:, [0, 1, 2, 0, 2, 3]]).reshape(-1, 3, 3)
    places = _project(sites.vectors, axes)
    squares = np.full(len(places), np.inf)
    step = max(1, _PAIRS_PER_CALL // max(1, len(places)))
    for first in range(0, len(triangles), step):
        _approach(places, triangles[first : first + step], squares)
    return np.where(np.isfinite(squares), np.sqrt(squares), np.nan)


def _axes(lon: float, lat: float) -> Floats:
    """The directions east, north and up at a place."""
    sin_lon, cos_lon = math.sin(math.radians(lon)), math.cos(math.radians(lon))
    sin_lat, cos_lat = math.sin(math.radians(lat)), math.cos(math.radians(lat))
    return np.array(
        [
            [-sin_lon, cos_lon, 0.0],
            [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
            [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
        ]
    )


def _project(vectors: Floats, axes: Floats) -> Floats:
    """East and north km on the azimuthal equidistant map with these axes."""
    east, north, up = axes @ vectors.T
    sine = np.sqrt(east * east + north * north)
    scale = EARTH_RADIUS_KM * np.arctan2(sine, up) / np.maximum(sine, 1e-300)
    return np.column_stack((east * scale, north * scale))


@kernel
def _approach(places: Floats, triangles: Floats, squares: Floats) -> None:
    """Lower each surface place's squared distance to that of the nearest triangle."""
    for index in range(len(triangles)):
        a = (triangles[index, 0, 0], triangles[index, 0, 1], triangles[index, 0, 2])
        b = (triangles[index, 1, 0], triangles[index, 1, 1], triangles[index, 1, 2])
        c = (triangles[index, 2, 0], triangles[index, 2, 1], triangles[index, 2, 2])
        ab, bc, ca = _minus(b, a), _minus(c, b), _minus(a, c)
        normal = _cross(ab, bc)
        area = _dot(normal, normal)
        in_ab, in_bc, in_ca = _cross(normal, ab), _cross(normal, bc), _cross(normal, ca)
        for site in range(len(places)):
            place = (places[site, 0], places[site, 1], 0.0)
            ap, bp, cp = _minus(place, a), _minus(place, b), _minus(place, c)
            # Seen from above, a vertical fault has no area: only its edges count.
            if area > 1e-12 and min(_dot(ap, in_ab), _dot(bp, in_bc), _dot(cp, in_ca)) >= 0:
                square = _dot(ap, normal) ** 2 / area
            else:
                square = min(_to_edge(ap, ab), _to_edge(bp, bc), _to_edge(cp, ca))
            if square < squares[site]:
                squares[site] = square


_Vector = tuple[float, float, float]


@kernel
def _to_edge(offset: _Vector, edge: _Vector) -> float:
    along = min(max(_dot(offset, edge) / (_dot(edge, edge) + 1e-30), 0.0), 1.0)
    rest = _minus(offset, (along * edge[0], along * edge[1], along * edge[2]))
    return _dot(rest, rest)


@kernel
def _minus(u: _Vector, v: _Vector) -> _Vector:
    return u[0] - v[0], u[1] - v[1], u[2] - v[2]


@kernel
def _dot(u: _Vector, v: _Vector) -> float:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@kernel
def _cross(u: _Vector, v: _Vector) -> _Vector:
    return u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]
