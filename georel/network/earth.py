"""Places on the WGS84 ellipsoid.

Nearness is judged between earth-centred points, which need no projection and have no seam.
"""

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import Geod

from georel.core.arrays import Floats

GEOD = Geod(ellps="WGS84")
WGS84 = "EPSG:4326"


def in_space(places: Floats) -> Floats:
    """Earth-centred x, y, z in metres, for rows of longitude and latitude."""
    lon, lat = np.radians(places).T
    sine = np.sin(lat)
    normal = GEOD.a / np.sqrt(1 - GEOD.es * sine**2)
    ring = normal * np.cos(lat)
    return np.column_stack([ring * np.cos(lon), ring * np.sin(lon), normal * (1 - GEOD.es) * sine])


def metres_between(first: Floats, second: Floats) -> Floats:
    """Geodesic distances between rows of longitude and latitude."""
    if len(first) == 1:  # pyproj would take arrays of one for scalars
        return np.array([GEOD.inv(*first[0], *second[0])[2]])
    return GEOD.inv(*first.T, *second.T)[2]


def wrap(degrees: Floats) -> Floats:
    """Bring longitudes, or their differences, within ±180; those already there are untouched."""
    return np.where(np.abs(degrees) > 180, (degrees + 180) % 360 - 180, degrees)


def places_of(points: GeoDataFrame) -> Floats:
    """The points' coordinates, one row each."""
    return shapely.get_coordinates(points.geometry.to_numpy())


def dot(first: Floats, second: Floats) -> Floats:
    """Row-by-row dot products."""
    return np.einsum("ij,ij->i", first, second)


def unit(vectors: Floats) -> Floats:
    """Rows scaled to length 1; a zero row stays zero."""
    return vectors / np.maximum(np.sqrt(dot(vectors, vectors)), 1e-12)[:, None]


def parallel(first: Floats, second: Floats, degrees: float) -> np.ndarray:
    """Whether unit vectors lie within an angle of each other, either way round."""
    return np.abs(dot(first, second)) >= np.cos(np.radians(degrees))


def distance_text(metres: float) -> str:
    """A distance for a message: "0.3 m", "120 m", "5.2 km"."""
    if metres >= 1000:
        return f"{metres / 1000:,.1f} km"
    return f"{metres:.0f} m" if metres >= 10 else f"{round(metres, 3):.2g} m"
