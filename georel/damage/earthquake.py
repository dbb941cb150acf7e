"""The earthquake, or the set of events, that a study's settings describe."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import hazard
from georel.core.errors import InputError, some
from georel.core.notes import Notes
from georel.core.settings.base import path_from
from georel.core.settings.shaking import ShakingSettings, name_or_file
from georel.damage.unread_columns import tell_unread
from georel.layers.files import address
from georel.layers.tables import Table, read_table
from hazard import EventSet, HazardError, Shaking
from hazard.ground_motion import DEFAULT_MODEL
from hazard.scenario import Scenario
from hazard.soil import open_vs30

MAX_EVENTS = 200_000
_ID = ("id", "event_id", "event", "name")
_RATE = ("annual_rate", "rate", "rate_per_year", "annual_frequency", "occurrence_rate")
_NUMBERS = {
    "magnitude": (("magnitude", "mag", "mw", "m"), 2, 10),
    "lon": (("lon", "longitude", "long", "lng"), -180, 360),
    "lat": (("lat", "latitude"), -90, 90),
    "strike": (("strike", "strike_deg"), -360, 360),
    "dip": (("dip", "dip_deg"), 1, 90),
    "rake": (("rake", "rake_deg"), -180, 360),
    "depth": (("depth", "depth_km"), 0, 700),
}
"""Each number that an event may have: its column's usual names, and its limits."""
_FILES = {role: (role, f"{role}_file") for role in ("rupture", "shakemap")}
_TAKES = {"rupture": ("magnitude", "rake"), "shakemap": ("magnitude",)}

_READERS: dict[str, Callable[[Any], Shaking]] = {
    "pga": lambda s: hazard.uniform(s.pga, **_given(s, "sigma", "magnitude", "vs30")),
    "shakemap": lambda s: hazard.read_shakemap(
        s.shakemap, **_given(s, "uncertainty", "magnitude", factor="shakemap_factor")
    ),
    "quake": lambda s: hazard.quake(
        *s.quake, **_given(s, "strike", "dip", "rake", "depth", "vs30", model="ground_motion")
    ),
    "rupture": lambda s: hazard.read_rupture(
        s.rupture, **_given(s, "magnitude", "rake", "vs30", model="ground_motion")
    ),
    "raster": lambda s: hazard.read_raster(
        s.raster, s.measure, s.unit, **_given(s, "sigma", "magnitude")
    ),
    "gmf": lambda s: hazard.read_fields(
        s.gmf, **_given(s, "magnitude", sites="gmf_sites", count="gmf_count")
    ),
}


def load_earthquake(settings: ShakingSettings, notes: Notes) -> Shaking | EventSet | None:
    """Read what the settings name; None if they name no earthquake."""
    source = settings.given()
    if source is None:
        return None
    try:
        earthquake = (
            _event_set(settings, notes) if source == "events" else _READERS[source](settings)
        )
    except HazardError as error:
        raise InputError(f"{error}.") from None
    for path in earthquake.files:
        notes.read(path)
    if isinstance(earthquake, Scenario):
        notes.assume(earthquake.rupture.describe())
    return earthquake


def _given(settings: ShakingSettings, *same: str, **renamed: str) -> dict[str, Any]:
    """The settings that the user gave, as keyword arguments."""
    names = {name: name for name in same} | renamed
    values = {keyword: getattr(settings, name) for keyword, name in names.items()}
    return {keyword: value for keyword, value in values.items() if value is not None}


def _event_set(settings: ShakingSettings, notes: Notes) -> EventSet:
    roles = [_ID, _RATE, *(names for names, *_ in _NUMBERS.values()), *_FILES.values()]
    table = read_table(settings.events, notes, expect=[name for names in roles for name in names])
    if len(table) > MAX_EVENTS:
        raise InputError(
            f"{table.name} has {len(table):,} events; the limit is {MAX_EVENTS:,}. Merge like "
            "events and add up their rates."
        )
    rates = _rates(table, notes)
    rows = _event_rows(table)
    tell_unread(table, roles, notes)
    _check_all_used(table, rows, settings, notes)
    in_file = not isinstance(settings.events, pd.DataFrame)
    folder = address(settings.events).path.parent if in_file else Path()
    modelling = {"vs30": open_vs30(settings.vs30), "model": settings.ground_motion or DEFAULT_MODEL}
    mapping = _given(settings, factor="shakemap_factor")
    events, files = _Catalogue(len(rows), modelling), dict[Path, None]()
    for place, (number, row) in enumerate(zip(table.rows, rows, strict=True)):
        try:
            event = _event(row, folder, mapping if "shakemap" in row else modelling)
        except HazardError as error:
            raise InputError(f"{table.name}, row {number}: {error}.") from None
        event.name = row.get("id", f"row {number}")
        events.put(place, row, event)
        files |= dict.fromkeys(event.files)
    return EventSet(table.name, events, rates, tuple(files))


class _Catalogue(Sequence[Shaking]):
    """Events that came as numbers are kept so, and made when asked for, which takes less room."""

    def __init__(self, count: int, modelling: dict[str, Any]) -> None:
        self._numbers, self._modelling = np.empty((count, len(_NUMBERS))), modelling
        self._names = [""] * count
        self._read: dict[int, Shaking] = {}

    def put(self, place: int, row: dict[str, Any], event: Shaking) -> None:
        self._names[place] = event.name
        self._numbers[place] = [row.get(role, np.nan) for role in _NUMBERS]
        if not row.keys().isdisjoint(_FILES):
            self._read[place] = event

    def __len__(self) -> int:
        return len(self._names)

    def __getitem__(self, place: Any) -> Any:
        place = range(len(self))[place]
        if place in self._read:
            return self._read[place]
        cells = zip(_NUMBERS, self._numbers[place].tolist(), strict=True)
        row = {role: value for role, value in cells if not np.isnan(value)}
        event = _event(row, Path(), self._modelling)
        event.name = self._names[place]
        return event


def _rates(table: Table, notes: Notes) -> np.ndarray:
    column = table.require(*_RATE)
    rates = table.numbers(column, low=0)
    if not rates.any():
        raise InputError(f"{table.name}: every {column} is 0. Give each event's rate per year.")
    table.refuse(rates >= 50, column, "looks like a return period. Write 1 divided by it.")
    if rates.max() > 1:
        notes.warn(f"{table.name} has events that strike more than once a year. Check {column}.")
    return rates


def _event_rows(table: Table) -> list[dict[str, Any]]:
    """Each event's cells that are not empty, by their role."""
    columns: dict[str, Any] = {}
    if column := table.find(*_ID):
        columns["id"] = table.ids(column).tolist()
    for role, headers in _FILES.items():
        if column := table.find(*headers):
            columns[role] = table.text(column).tolist()
    for role, (names, low, high) in _NUMBERS.items():
        if column := table.find(*names):
            columns[role] = table.numbers(column, low=low, high=high, blank=True).tolist()
    return [
        {role: cells[i] for role, cells in columns.items() if cells[i] != "" and pd.notna(cells[i])}
        for i in range(len(table))
    ]


def _check_all_used(
    table: Table, rows: list[dict[str, Any]], settings: ShakingSettings, notes: Notes
) -> None:
    """Refuse settings that no event would use, and report cells that a file overrules."""
    mapped = ["shakemap" in row for row in rows]
    if all(mapped) and _given(settings, "vs30", "ground_motion"):
        raise InputError(
            f"Every event in {table.name} is a ShakeMap, so leave out --vs30 and --ground-motion."
        )
    if not any(mapped) and settings.shakemap_factor is not None:
        raise InputError(f"No event in {table.name} is a ShakeMap, so leave out --shakemap-factor.")
    for kind, taken in _TAKES.items():
        filled = {role for row in rows if kind in row for role in row}
        if unused := [role for role in _NUMBERS if role in filled and role not in taken]:
            notes.warn(f"{table.name}: events with a {kind} make no use of {some(unused, 7)}.")


def _event(row: dict[str, Any], folder: Path, options: dict[str, Any]) -> Shaking:
    kinds = [kind for kind in _FILES if kind in row]
    if len(kinds) > 1:
        raise HazardError("it has both a rupture and a shakemap. Keep one")
    numbers = {role: row[role] for role in (_TAKES[kinds[0]] if kinds else _NUMBERS) if role in row}
    if "shakemap" in row:
        return hazard.read_shakemap(path_from(folder, row["shakemap"]), **numbers, **options)
    if "rupture" in row:
        source = name_or_file(row["rupture"], path_from(folder, row["rupture"]))
        return hazard.read_rupture(source, **numbers, **options)
    if missing := [role for role in ("magnitude", "lon", "lat") if role not in row]:
        raise HazardError(
            f"it has no {some(missing)}. Give magnitude, lon and lat, or a rupture, or a shakemap"
        )
    return hazard.quake(**numbers, **options)
