"""The items of the US National Bridge Inventory, as FHWA and InfoBridge write them."""

import re

import numpy as np
import pandas as pd
from geopandas import GeoSeries

from georel.core.arrays import Floats
from georel.core.notes import Notes
from georel.layers import aliases
from georel.layers.columns import Table, key
from georel.layers.coordinates import degrees, points_at

PLACES = (
    *("LAT_016", "LONG_017", "LATDD", "LONGDD"),
    *("16 - Latitude (decimal)", "17 - Longitude (decimal)"),
)
_ITEM = re.compile(r".*_(\d{3}[A-E]?)|(\d{1,3}[A-E]?) ?- .*|ITEM[ _]?(\d{1,3}[A-E]?)", re.I)
_EAST_OF_GREENWICH = (66, 69)
_POSTAL = (
    "-- AL AK -- AZ AR CA -- CO CT DE DC FL GA -- HI ID IL IN IA KS KY LA ME MD MA MI MN MS MO MT "
    "NE NV NH NJ NM NY NC ND OH OK OR PA -- RI SC SD TN TX UT VT VA -- WA WV WI WY"
)
_FIPS = {state.lower(): code for code, state in enumerate(_POSTAL.split())} | {"california": 6}

MATERIALS = {
    "Other": 0,
    "Concrete": 1,
    "Concrete Continuous": 2,
    "Steel": 3,
    "Steel Continuous": 4,
    "Prestressed Concrete": 5,
    "Prestressed Concrete Continuous": 6,
    "Wood": 7,
    "Timber": 7,
    "Masonry": 8,
    "Aluminum": 9,
}
"""Item 43A, by the start of its label."""
DESIGNS = {
    "Other": 0,
    "Slab": 1,
    "Stringer": 2,
    "Girder and Floorbeam": 3,
    "Tee Beam": 4,
    "Box Beam or Girders - Multiple": 5,
    "Box Beam or Girders - Single": 6,
    "Frame": 7,
    "Orthotropic": 8,
    "Truss - Deck": 9,
    "Truss - Thru": 10,
    "Arch - Deck": 11,
    "Arch - Thru": 12,
    "Suspension": 13,
    "Stayed Girder": 14,
    "Movable - Lift": 15,
    "Movable - Bascule": 16,
    "Movable - Swing": 17,
    "Tunnel": 18,
    "Culvert": 19,
    "Mixed": 20,
    "Segmental Box Girder": 21,
    "Channel Beam": 22,
}
"""Item 43B, by the start of its label."""


def item(table: Table, number: str, *names: str) -> str | None:
    """The column of an item: YEAR_BUILT_027, "27 - Year Built" or ITEM27; or else a plain name."""
    for column in table.columns:
        found = _ITEM.fullmatch(re.sub(r"[ -](?=\d{3}[A-E]?$)", "_", column.strip(), flags=re.I))
        numbered = "".join(found.groups("")).upper().lstrip("0") if found else None
        if numbered == number and not key(column).endswith("statename"):
            return table.find(column)
    return table.find(*names)


def codes(table: Table, column: str, labels: dict[str, int]) -> Floats:
    """An item's codes, from codes or from their labels; NaN where it is empty."""
    longest_first = sorted(labels, key=len, reverse=True)

    def code(cell: str) -> float:
        if number := re.match(r"\d+", cell):
            return float(number[0])
        return next((labels[s] for s in longest_first if key(cell).startswith(key(s))), np.nan)

    cells = text(table, column)
    values = cells.map({cell: code(cell) for cell in cells.unique()}).to_numpy(float)
    bad = (np.isnan(values) & ~table.unknown(column)) | (values > max(labels.values()))
    table.refuse(bad, column, "is neither a code nor a label of that inventory item.")
    return values


def text(table: Table, column: str) -> pd.Series:
    """A column without the inventory's apostrophes, and with a code saved as 6.0 back to 6."""
    cells = table.text(column).str.replace(r"^'(.*)'$", r"\1", regex=True).str.strip()
    return cells.str.replace(r"^(\d+)[.,]0+$", r"\1", regex=True)


def states(table: Table) -> Floats:
    """Each bridge's state as a FIPS code; NaN where it is not given."""
    column = item(table, "1", "state_code", "state_fips", "state", "1 - State Name")
    if column is None:
        column = table.find("submitted_by")
    if column is None:
        return np.full(len(table), np.nan)

    def fips(cell: str) -> float:
        if not cell.isdecimal():
            return _FIPS.get(cell.lower(), np.nan)
        has_region = len(cell) == 3 and not cell.startswith("00")  # 069 is California, region 9.
        return float(cell[:2] if has_region else cell)

    cells = text(table, column)
    values = cells.map({cell: fips(cell) for cell in cells.unique()}).to_numpy(float)
    is_agency = (key(column) == "submittedby") & (values >= len(_POSTAL.split()))
    return np.where(is_agency, np.nan, values)


def places(table: Table, notes: Notes) -> GeoSeries | None:
    """The places in an inventory, or None if the table is not one.

    Decimal degrees come first, then items 16 and 17. A coordinate of 0 is missing.
    """
    pairs = [(table.find("longdd"), table.find("latdd")), (item(table, "17"), item(table, "16"))]
    if item(table, "8") or item(table, "43A"):
        pairs.insert(0, (table.find(*aliases.LON), table.find(*aliases.LAT)))
    columns = [(lon, lat) for lon, lat in pairs if lon and lat]
    if not columns:
        return None
    lons, lats = np.full((2, len(table)), np.nan)
    for lon_column, lat_column in columns:
        lon, lat = _decimal(table, lon_column, lat_column, notes)
        missing = np.isnan(lons + lats)
        lons, lats = np.where(missing, lon, lons), np.where(missing, lat, lats)
    return points_at(lons, lats, "EPSG:4326")


def _decimal(table: Table, lon_column: str, lat_column: str, notes: Notes) -> tuple[Floats, Floats]:
    lon, lat = degrees(table, lon_column), degrees(table, lat_column)
    lon, lat = np.where(lon == 0, np.nan, lon), np.where(lat == 0, np.nan, lat)
    if np.isnan(lat).all():
        return lon, lat
    usual = np.nanmedian(np.abs(lat))
    is_packed = usual > 1000
    if is_packed:
        hundredths = 1 if usual > 1_000_000 else 100
        lon, lat = _unpacked(lon * hundredths), _unpacked(lat * hundredths)
    if (is_packed or lon_column == item(table, "17")) and np.nanmedian(np.abs(lat)) <= 90:
        is_west = (lon > 0) & ~np.isin(states(table), _EAST_OF_GREENWICH)
        lon = np.where(is_west, -lon, lon)
        if is_west.any():
            notes.assume(
                f"{table.name}: {lon_column} is positive to the west, as in the inventory."
            )
    is_stray = (np.abs(lat) > 90) | (np.abs(lon) > 180)
    if is_stray.mean() < 0.5:  # More than that is a fault of the whole file, which is told later.
        lat = np.where(is_stray, np.nan, lat)
    return lon, lat


def _unpacked(packed: Floats) -> Floats:
    """Degrees from DDMMSSss, whose last two digits are hundredths of a second."""
    whole, rest = np.divmod(np.abs(packed), 1_000_000)
    minutes, hundredths = np.divmod(rest, 10_000)
    value = np.sign(packed) * (whole + minutes / 60 + hundredths / 360_000)
    return np.where((minutes > 60) | (hundredths > 6000) | (whole == 0), np.nan, value)
