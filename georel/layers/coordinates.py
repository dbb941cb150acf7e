"""Points from two columns of a table."""

from dataclasses import replace

import numpy as np
import shapely
from geopandas import GeoSeries

from georel.core.arrays import Floats
from georel.layers.columns import Table

_SEXAGESIMAL = (
    r"""^([NSEW]?) *([-−]?)([0-9.,]+) *[°º]? *"""
    r"""(?:([0-9.,]+) *['′’] *(?:([0-9.,]+) *(?:["″”]|'')?)?)? *([NSEW]?)$"""
)


def points_of(table: Table, x: str, y: str, *, in_degrees: bool) -> GeoSeries:
    """One point per row, or None where a coordinate is missing."""
    if in_degrees:
        lon, lat = degrees(table, x), degrees(table, y)
        for column, stray in ((x, np.abs(lon) > 360), (y, np.abs(lat) > 90)):
            if stray.sum() <= len(table) / 2:  # More is a fault of the whole file, told later.
                table.refuse(stray, column, "is out of range. Is it a typo, or swapped?")
        return points_at(lon, lat, "EPSG:4326")
    return points_at(table.numbers(x, blank=True), table.numbers(y, blank=True), None)


def points_at(x: Floats, y: Floats, crs: str | None) -> GeoSeries:
    """One point per pair, or None where either is NaN."""
    return GeoSeries(np.where(np.isnan(x + y), None, shapely.points(x, y)), crs=crs)


def degrees(table: Table, column: str) -> Floats:
    """Longitudes or latitudes: decimal, or written as 118.5° W or 34°12'30"N."""
    values = table.numbers_or_nan(column, low=-360, high=360)
    written = np.isnan(values) & ~table.unknown(column)
    if written.any():
        values[written] = _sexagesimal(table.take(written), column)
    return values


def _sexagesimal(table: Table, column: str) -> Floats:
    parts = table.text(column).str.upper().str.extract(_SEXAGESIMAL).fillna("").rename(columns=str)
    pieces = replace(table, frame=parts)
    whole, minutes, seconds = (pieces.numbers_or_nan(part, high=360) for part in "234")
    minutes, seconds = np.nan_to_num(minutes), np.nan_to_num(seconds)
    bad = np.isnan(whole) | (minutes >= 60) | (seconds > 60)
    table.refuse(bad, column, "is not a coordinate. Write decimal degrees, such as -118.5.")
    is_negative = (parts["0"] + parts["1"] + parts["5"]).str.contains("[-−SW]").to_numpy(bool)
    return np.where(is_negative, -1, 1) * (whole + minutes / 60 + seconds / 3600)
