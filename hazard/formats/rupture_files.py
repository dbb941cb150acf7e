"""ShakeMap's rupture.json and fault text.

Both give each segment as a closed ring: along the top edge, then back along the bottom edge.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hazard.base import Floats, HazardError
from hazard.bssa14 import mechanism
from hazard.distance import local_planes
from hazard.formats.archive import Entry, damaged, first_character, parse_json
from hazard.measures import check_magnitude
from hazard.rupture import (
    SIZE_MODEL,
    Rupture,
    area_km2,
    around_hypocentre,
    built_in,
    built_in_names,
    magnitude_from_area,
    signed_rake,
)

_RAKES = {"SS": 0.0, "RS": 90.0, "NM": -90.0}
_RING = "List the top edge's points, as many back along the bottom edge, then the first again"


def load_rupture(source: str | Path, magnitude: float | None, rake: float | None) -> Rupture:
    """A rupture from a file or by name, with the magnitude and rake replaced where given."""
    check_magnitude(magnitude)
    rake, path = signed_rake(rake), Path(source).expanduser()
    if not path.is_file():
        return _named(str(source), magnitude, rake)
    entry = Entry(path)
    content = entry.read()
    if first_character(content) != b"{":
        return _from_text(entry, content, magnitude, rake)
    document = parse_json(content, entry)
    try:
        return _from_json(entry, document, magnitude, rake)
    except HazardError as error:
        raise HazardError(f"{path}: {error}") from None
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        raise HazardError(
            f"{path} is not a ShakeMap rupture.json, whose features are polygons of longitude, "
            "latitude and depth. Download that file"
        ) from None


def _named(name: str, magnitude: float | None, rake: float | None) -> Rupture:
    rupture = built_in(name)
    if rupture is None:
        raise HazardError(
            f"'{name}' is neither a file nor a built-in rupture. Check the path, or choose "
            f"{', '.join(built_in_names())}"
        )
    return replace(
        rupture,
        magnitude=rupture.magnitude if magnitude is None else magnitude,
        rake=rupture.rake if rake is None else rake,
    )


def _from_json(entry: Entry, document: Any, magnitude: float | None, rake: float | None) -> Rupture:
    metadata = document.get("metadata") or {}
    if magnitude is None and metadata.get("mag") is not None:
        magnitude = float(metadata["mag"])
        check_magnitude(magnitude)
    warnings: tuple[str, ...] = ()
    if rake is None:
        rake, warnings = _stated_rake(metadata, entry.path.name)
    name = str(metadata.get("locstring") or metadata.get("id") or entry.path.name)
    geometries = [feature["geometry"] for feature in document["features"]]
    if [geometry["type"] for geometry in geometries] != ["Point"]:
        rings = [np.array(ring, float) for shape in geometries for ring in _rings(shape)]
        return _assemble(name, entry, rings, magnitude, rake, warnings)
    if magnitude is None:
        raise HazardError("it gives a point and no magnitude. Give the magnitude")
    lon, lat, *down = (float(value) for value in geometries[0]["coordinates"])
    depth = down[0] if down else metadata.get("depth")
    plane = around_hypocentre(magnitude, lon, lat, rake=rake, depth=depth)
    point = f"{entry.path.name} gives only a point, so a plane is sized from the magnitude."
    warnings = (point, *warnings, *plane.warnings)
    return replace(plane, name=name, files=(entry.path,), warnings=warnings)


def _rings(geometry: Any) -> list[Any]:
    """ShakeMap lists a fault's segments where GeoJSON would have a polygon's holes."""
    polygons = {"Polygon": [geometry["coordinates"]], "MultiPolygon": geometry["coordinates"]}
    return [ring for polygon in polygons[geometry["type"]] for ring in polygon]


def _stated_rake(metadata: Any, file: str) -> tuple[float | None, tuple[str, ...]]:
    """The file's rake. ShakeMap writes 0, with mech ALL, where it knows none."""
    style, rake = str(metadata.get("mech", "")).upper(), metadata.get("rake")
    if rake is not None and (float(rake) != 0 or style in ("", "SS")):
        return signed_rake(float(rake)), ()
    if style in _RAKES:
        return _RAKES[style], ()
    problem = f"{file} gives no rake" + ("" if rake is None else " (its 0 is a placeholder)")
    if known := built_in(str(metadata.get("id", ""))):
        return known.rake, (f"{problem}; that of '{known.name}', {known.rake:g}, is used.",)
    return None, (f"{problem}, so the style of faulting is unspecified. Give the rake if known.",)


def _from_text(
    entry: Entry, content: bytes, magnitude: float | None, rake: float | None
) -> Rupture:
    utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    rings = _text_rings(entry, content.decode("utf-16" if utf16 else "utf-8-sig", "replace"))
    first, second = np.abs(np.concatenate(rings)[:, :2]).max(axis=0)
    warnings: tuple[str, ...] = ()
    if first <= 90 < second:
        rings = [ring[:, [1, 0, 2]] for ring in rings]
        warnings = (f"{entry.path.name} is read as latitude, longitude, depth (ShakeMap 3.5).",)
    elif first <= 90:
        warnings = (
            f"{entry.path.name} is read as longitude, latitude, depth (ShakeMap 4). Version 3.5 "
            "puts latitude first: check the rupture on the map.",
        )
    try:
        return _assemble(entry.path.name, entry, rings, magnitude, rake, warnings)
    except HazardError as error:
        raise HazardError(f"{entry}: {error}") from None


def _text_rings(entry: Entry, text: str) -> list[Floats]:
    rings: list[list[list[float]]] = [[]]
    for number, line in enumerate(text.splitlines(), 1):
        words = line.partition("#")[0].replace(",", " ").split()
        if words and words[0].startswith(">"):
            rings.append([])
        elif words:
            try:
                lon, lat, depth = map(float, words)
            except ValueError:
                raise HazardError(
                    f"{entry}, line {number}, is not a longitude, a latitude and a depth in km. "
                    "Give a ShakeMap rupture.json or fault text"
                ) from None
            rings[-1].append([lon, lat, depth])
    if not any(rings):
        raise damaged(entry, "it has no points")
    return [np.array(ring) for ring in rings if ring]


def _assemble(
    name: str,
    entry: Entry,
    rings: Sequence[Floats],
    magnitude: float | None,
    rake: float | None,
    warnings: tuple[str, ...],
) -> Rupture:
    planes = np.concatenate([_planes(ring, number) for number, ring in enumerate(rings, 1)])
    area = area_km2(planes)
    if area < 1e-3:
        raise HazardError(f"the rupture has no area. {_RING}")
    if magnitude is not None:
        return Rupture(name, magnitude, rake, planes, (entry.path,), warnings)
    magnitude = round(magnitude_from_area(area, mechanism(rake)), 2)
    check_magnitude(magnitude)
    warnings += (
        f"{entry.path.name} gives no magnitude, so {magnitude:g} is estimated from its area of "
        f"{area:,.0f} km². Give the magnitude if it is known.",
    )
    return Rupture(name, magnitude, rake, planes, (entry.path,), warnings, models=(SIZE_MODEL,))


def _planes(ring: Floats, number: int) -> Floats:
    """Cut one segment into quadrilaterals."""
    if ring.ndim != 2 or ring.shape[1] != 3:
        raise HazardError(f"segment {number} has no depths. Give each point a depth in km")
    lon, lat, depth = ring.T
    if not np.all((np.abs(lon) <= 360) & (np.abs(lat) <= 90) & (depth >= -5) & (depth <= 700)):
        raise HazardError(
            f"segment {number} has an impossible point. Give longitude and latitude in degrees, "
            "in that order, and depth in km downwards"
        )
    if len(ring) < 5 or len(ring) % 2 == 0 or not np.array_equal(ring[0], ring[-1]):
        raise HazardError(f"segment {number} is not closed, or is cut short. {_RING}")
    half = len(ring) // 2
    top, bottom = ring[:half], ring[half:-1][::-1]
    planes = np.stack([top[:-1], top[1:], bottom[1:], bottom[:-1]], axis=1)
    corners = local_planes(planes)[1]
    twisted = np.sum((corners[:, 1] - corners[:, 0]) * (corners[:, 2] - corners[:, 3]), axis=1) < 0
    drop = bottom[:, 2] - top[:, 2]
    if twisted.any() or (half > 2 and not (np.all(drop > 0) or np.all(drop < 0))):
        raise HazardError(f"the points of segment {number} are out of order. {_RING}")
    return planes
