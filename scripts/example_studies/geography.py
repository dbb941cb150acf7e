"""A rough sketch of Los Angeles, and a flat frame in metres to draw on."""

from itertools import pairwise

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

ORIGIN = np.array([-118.3, 34.05])
METRES_PER_DEGREE = np.array([92_330.0, 110_920.0])

DISTRICTS = {
    "Chatsworth": (-118.60, 34.255), "Northridge": (-118.535, 34.235),
    "Granada Hills": (-118.50, 34.28), "Sylmar": (-118.44, 34.305), "Pacoima": (-118.42, 34.26),
    "Canoga Park": (-118.60, 34.20), "Reseda": (-118.535, 34.195), "Van Nuys": (-118.45, 34.19),
    "Encino": (-118.50, 34.158), "North Hollywood": (-118.38, 34.18), "Burbank": (-118.32, 34.175),
    "Glendale": (-118.25, 34.145), "Pasadena": (-118.14, 34.145), "Arcadia": (-118.03, 34.13),
    "Alhambra": (-118.13, 34.085), "El Monte": (-118.03, 34.07), "Hollywood": (-118.33, 34.095),
    "Westwood": (-118.44, 34.06), "Santa Monica": (-118.48, 34.025), "Downtown": (-118.25, 34.045),
    "Culver City": (-118.39, 34.01), "Inglewood": (-118.35, 33.96), "Vernon": (-118.22, 34.0),
    "Montebello": (-118.11, 34.015), "Whittier": (-118.04, 33.97), "Downey": (-118.13, 33.94),
    "Compton": (-118.22, 33.895), "Hawthorne": (-118.35, 33.915), "Torrance": (-118.34, 33.835),
    "Carson": (-118.27, 33.83), "San Pedro": (-118.295, 33.745), "Long Beach": (-118.18, 33.79),
    "Lakewood": (-118.13, 33.85), "Norwalk": (-118.07, 33.90), "Cypress": (-118.04, 33.815),
}  # fmt: skip

_VALLEY = [
    (-118.655, 34.16), (-118.65, 34.23), (-118.61, 34.275), (-118.52, 34.295), (-118.47, 34.325),
    (-118.42, 34.32), (-118.385, 34.27), (-118.35, 34.225), (-118.29, 34.19), (-118.235, 34.165),
    (-118.25, 34.14), (-118.29, 34.152), (-118.36, 34.138), (-118.45, 34.143), (-118.55, 34.152),
]  # fmt: skip
_BASIN = [
    (-118.51, 34.035), (-118.49, 34.06), (-118.42, 34.08), (-118.37, 34.10), (-118.29, 34.11),
    (-118.25, 34.125), (-118.19, 34.14), (-118.15, 34.185), (-118.05, 34.165), (-117.97, 34.14),
    (-117.97, 34.06), (-118.04, 34.01), (-118.0, 33.94), (-117.98, 33.86), (-118.02, 33.77),
    (-118.10, 33.755), (-118.19, 33.772), (-118.26, 33.78), (-118.288, 33.73), (-118.31, 33.735),
    (-118.32, 33.785), (-118.38, 33.81), (-118.388, 33.85), (-118.412, 33.90), (-118.44, 33.96),
    (-118.475, 34.0),
]  # fmt: skip


def metres(lon_lat: ArrayLike) -> np.ndarray:
    """Degrees to the flat frame."""
    return (np.asarray(lon_lat) - ORIGIN) * METRES_PER_DEGREE


def degrees(xy: ArrayLike) -> np.ndarray:
    """The flat frame to degrees, rounded to about 0.1 m."""
    return np.round(np.asarray(xy) / METRES_PER_DEGREE + ORIGIN, 6)


TOWN = shapely.MultiPolygon([shapely.Polygon(metres(ring)) for ring in (_VALLEY, _BASIN)])
"""The built-up flat land: the San Fernando Valley, and the basin south of the hills."""


def bend(xy: np.ndarray) -> np.ndarray:
    """Warp a square street grid gently; the valley's stays nearly true to the compass."""
    x, y = xy[..., 0], xy[..., 1]
    strength = np.interp(y, [4_000, 12_000], [1.0, 0.15])
    east = 650 * np.sin(y / 6_500 + x / 17_000) + 150 * np.sin(y / 2_300)
    north = 550 * np.sin(x / 7_000 - y / 15_000) + 120 * np.sin(x / 2_600)
    return np.stack([x + strength * east, y + strength * north], axis=-1)


def curve(waypoints: ArrayLike, step_m: float) -> np.ndarray:
    """A smooth line in metres that has each lon/lat waypoint as a vertex."""
    points = metres(waypoints)
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    spline = CubicSpline(along, points, bc_type="natural")
    legs = [
        spline(np.linspace(start, end, max(1, round((end - start) / step_m)), endpoint=False))
        for start, end in pairwise(along)
    ]
    return np.vstack([*legs, points[-1]])


def district(xy: ArrayLike) -> str:
    """The name of the nearest district."""
    return list(DISTRICTS)[np.hypot(*(metres(list(DISTRICTS.values())) - xy).T).argmin()]


def line_layer(rows: list[dict], prefix: str) -> GeoDataFrame:
    """Number the rows, and turn each one's `xy` into a line in degrees."""
    table = pd.DataFrame(rows)
    lines = [shapely.LineString(degrees(xy)) for xy in table.pop("xy")]
    table.insert(0, "id", [f"{prefix}{number:04}" for number in range(1, len(table) + 1)])
    return GeoDataFrame(table, geometry=lines, crs=4326)


def point_table(names: list[str], xy: ArrayLike, prefix: str) -> pd.DataFrame:
    """A table of id, name, lon and lat."""
    lon, lat = degrees(xy).T
    ids = [f"{prefix}{number:03}" for number in range(1, len(names) + 1)]
    return pd.DataFrame({"id": ids, "name": names, "lon": lon, "lat": lat})
