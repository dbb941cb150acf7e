"""A fault rupture as quadrilaterals: given, built in, or sized from a magnitude."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from hazard.base import Floats, HazardError, Model
from hazard.bssa14 import mechanism
from hazard.distance import Sites, displace, distance_km, local_planes
from hazard.measures import check_magnitude, check_number
from hazard.tables import rows

SIZE_MODEL = Model(
    "wells-coppersmith",
    "rupture size",
    "Wells and Coppersmith (1994), Bull. Seism. Soc. Am. 84, 974-1002",
    "area in km² and width in km, from moment magnitude",
    "coefficients from OpenQuake 3.26 alone",
)
DEFAULT_DEPTH_KM = 10.0
SEISMOGENIC_DEPTH_KM = 20.0
DEFAULT_DIPS = {"all": 90.0, "strike_slip": 90.0, "reverse": 40.0, "normal": 50.0}
_LARGEST_SIZED = 7.9


@dataclass(frozen=True, eq=False)
class Rupture:
    """An earthquake's size, slip direction and extent."""

    name: str
    magnitude: float
    rake: float | None
    """Degrees from -180 to 180; None if unknown."""
    planes: Floats
    """Planes × 4 × (longitude, latitude, depth in km): the top edge, then back along the bottom."""
    files: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    models: tuple[Model, ...] = ()

    @cached_property
    def _local(self) -> tuple[Floats, Floats]:
        return local_planes(self.planes)

    def rjb_km(self, sites: Sites) -> Floats:
        """The distance to the rupture as seen from above (Joyner-Boore); 0 over it."""
        axes, corners = self._local
        return distance_km(sites, axes, corners * [1.0, 1.0, 0.0])

    def rrup_km(self, sites: Sites) -> Floats:
        """The distance to the nearest point of the rupture."""
        return distance_km(sites, *self._local)

    def describe(self) -> str:
        """One sentence for the record of a run."""
        depths = self.planes[..., 2]
        rake = "unknown" if self.rake is None else f"{self.rake:g} degrees"
        return (
            f"The rupture '{self.name}' has magnitude {self.magnitude:.3g}, rake {rake} and an "
            f"area of {area_km2(self.planes):,.0f} km², from {depths.min():.1f} to "
            f"{depths.max():.1f} km deep."
        )


def area_km2(planes: Floats) -> float:
    """The total area of quadrilaterals laid out as in `Rupture.planes`."""
    corners = local_planes(planes)[1]
    normals = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])
    return float(np.linalg.norm(normals, axis=1).sum() / 2)


def signed_rake(rake: float | None) -> float | None:
    """Check a rake, and bring one written from 0 to 360 degrees into -180 to 180."""
    check_number("rake", rake, -180, 360, "degrees")
    return rake - 360 if rake is not None and rake > 180 else rake


def size_from_magnitude(quantity: str, magnitude: float, style: str) -> float:
    """Wells and Coppersmith's median of a quantity such as `area_km2` or `width_km`."""
    intercept, slope = _scaling(quantity, style)
    return 10 ** (intercept + slope * magnitude)


def magnitude_from_area(area: float, style: str) -> float:
    """The magnitude whose median rupture area this is, in km²."""
    intercept, slope = _scaling("area_km2", style)
    return (math.log10(area) - intercept) / slope


def _scaling(quantity: str, style: str) -> tuple[float, float]:
    table = rows("wells_coppersmith_1994")
    row = next(row for row in table if (row["quantity"], row["mechanism"]) == (quantity, style))
    return row["a"], row["b"]


def around_hypocentre(
    magnitude: float,
    lon: float,
    lat: float,
    *,
    strike: float | None = None,
    dip: float | None = None,
    rake: float | None = None,
    depth: float | None = None,
) -> Rupture:
    """One plane of the median size for a magnitude, centred on the hypocentre where it fits."""
    check_magnitude(magnitude)
    _check_place(lon, lat)
    check_number("strike", strike, -360, 360, "degrees")
    check_number("dip", dip, 1, 90, "degrees")
    check_number("depth", depth, 0, 700, "km")
    rake = signed_rake(rake)
    style = mechanism(rake)
    east, north, down = _corners_km(
        magnitude,
        style,
        math.radians(strike or 0.0),
        math.radians(DEFAULT_DIPS[style] if dip is None else dip),
        DEFAULT_DEPTH_KM if depth is None else depth,
    )
    large = _LARGEST_SIZED
    warnings = {
        "No strike was given, so the fault is taken to run north and south. Shaking near a large "
        "earthquake depends on this: give the strike.": strike is None,
        f"The rupture's size is extrapolated: Wells and Coppersmith's data end near magnitude "
        f"{large:g}.": magnitude > large,
    }
    assumptions = {
        "A rupture given by its magnitude is one plane of Wells and Coppersmith's median size, "
        "centred on the hypocentre and moved along its dip to stay in the crust.": True,
        f"With no dip given, a fault of {_spoken(style)} mechanism dips "
        f"{DEFAULT_DIPS[style]:g} degrees.": dip is None,
        f"With no depth given, the hypocentre is {DEFAULT_DEPTH_KM:g} km deep.": depth is None,
    }
    return Rupture(
        f"M{magnitude:g} at {lon:g},{lat:g}",
        magnitude,
        rake,
        np.column_stack([*displace(lon, lat, east, north), down])[None],
        warnings=tuple(text for text, holds in warnings.items() if holds),
        assumptions=tuple(text for text, holds in assumptions.items() if holds),
        models=(SIZE_MODEL,),
    )


def _corners_km(
    magnitude: float, style: str, strike: float, dip: float, depth: float
) -> tuple[Floats, Floats, Floats]:
    """East, north and down from the epicentre; the plane dips to the right of its strike."""
    slope = math.sin(dip)
    width = min(size_from_magnitude("width_km", magnitude, style), SEISMOGENIC_DEPTH_KM / slope)
    length = size_from_magnitude("area_km2", magnitude, style) / width
    height = width * slope
    top = max(0.0, min(depth - height / 2, max(SEISMOGENIC_DEPTH_KM, depth) - height))
    down = top + height * np.array([0.0, 0.0, 1.0, 1.0])
    along = length * np.array([-0.5, 0.5, 0.5, -0.5])
    across = (down - depth) / math.tan(dip)
    sine, cosine = math.sin(strike), math.cos(strike)
    return along * sine + across * cosine, along * cosine - across * sine, down


def _check_place(lon: float, lat: float) -> None:
    if 90 < abs(lat) <= 180 and abs(lon) <= 90:
        raise HazardError(f"longitude and latitude look swapped; write {lat:.10g},{lon:.10g}")
    check_number("longitude", lon, -180, 360, "degrees")
    check_number("latitude", lat, -90, 90, "degrees")


def _spoken(style: str) -> str:
    return "unknown" if style == "all" else style.replace("_", "-")


def built_in_names() -> list[str]:
    """The names of the ruptures that come with the package."""
    return list(dict.fromkeys(row["rupture"] for row in rows("ruptures")))


def built_in(name: str) -> Rupture | None:
    """The rupture with this name (in any case or spacing, with or without its year) or USGS id."""
    text = re.sub(r"[\W_]|scenario|earthquake", "", name.lower())
    planes = [
        row
        for row in rows("ruptures")
        if text and text in {row["rupture"].replace("-", ""), *row["aliases"].split(";")}
    ]
    if not planes:
        return None
    first = planes[0]
    corners = [
        [[row[f"{axis}{corner}"] for axis in ("lon", "lat", "depth_km")] for corner in range(1, 5)]
        for row in planes
    ]
    title = first["rupture"].replace("-", " ").title()
    source = f"The built-in rupture '{title}' follows {first['source']}."
    return Rupture(title, first["mw"], first["rake_deg"], np.array(corners), assumptions=(source,))
