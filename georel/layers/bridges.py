"""Bridges: a National Bridge Inventory in any of its forms, or points with a Hazus class."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from georel.core.arrays import Floats
from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.core.settings.layers import LayerSettings
from georel.layers import nbi
from georel.layers.columns import Table
from georel.layers.features import leave_out
from georel.layers.formats.base import Features
from georel.layers.model import Points
from georel.layers.points import is_unplaced, open_points, own_roles, points_from
from georel.layers.roles import Roles
from georel.layers.units import METRES, unit_of_column, with_units

_IDS = (
    *("bridge_id", "structure_number", "structure_no", "bridge_number", "bridge_no", "id"),
    *("structure_", "osm_id", "objectid"),
)
_CLASSES = ("hazus_class", "hwb_class", "hwb", "hazus", "bridge_class", "class")
_HWB = r"(?i)HWB[ _-]*\d{1,2}$"
_CALIFORNIA = 6
_CALIFORNIA_OUTLINE = shapely.from_wkt(
    "POLYGON ((-125 41.99, -120.01 41.99, -120.01 38.99, -114.66 35, -114.66 34.8, -114.4 34.4,"
    "-114.2 34.3, -114.56 33.9, -114.56 33.6, -114.76 33.4, -114.74 32.73, -117.12 32.54,"
    "-121 32.54, -125 40, -125 41.99))"
)
"""The state's border, drawn a little inside it."""
_CULVERT = 19
_HIGHWAY_ON = (1, 4, 5, 6, 7, 8)
_HIGHWAY_UNDER = (1, 4, 6, 8)


def read_bridges(settings: LayerSettings, notes: Notes) -> Points:
    """One point per structure that carries a route."""
    features = open_points(settings.bridges, "the bridges", settings, notes)

    def ids(told: Notes) -> pd.Series:
        return _ids(own_roles(features, settings, "bridges", told))

    features = _without_under_records(features, ids(Notes()), notes)
    features = leave_out(features, is_unplaced(features), "no coordinates", notes, ids(Notes()))
    if column := features.table.find("type", "kind", "asset_type", "structure_type"):
        tunnels = (features.table.text(column).str.lower() == "tunnel").to_numpy(bool)
        reason = "a tunnel; give those with --facilities"
        features = leave_out(features, tunnels, reason, notes, ids(Notes()))
    features = _without_repeats(features, ids(Notes()), notes)
    roles = own_roles(features, settings, "bridges", notes)
    classes, item_43 = _classes(roles)
    items = _items(features.table, item_43, notes)
    items["state"] = _with_california(items["state"], features, classes, notes)
    columns = {"id": _ids(roles), "class": classes, **items, **_setting(features.table)}
    return points_from(features, roles, columns | {"culvert": items["design_code"] == _CULVERT})


def _ids(roles: Roles) -> pd.Series:
    if (column := nbi.item(roles.table, "8")) and not roles.is_given("bridge_id"):
        roles.fixed = {**roles.fixed, "bridge_id": column}
    return roles.ids("bridge_id", *_IDS).str.replace(r"^'(.*)'$", r"\1", regex=True).str.strip()


def _without_under_records(features: Features, ids: pd.Series, notes: Notes) -> Features:
    """Item 5A is 1 for the route on a structure, and 2 or a letter for each route beneath it."""
    table = features.table
    if (column := nbi.item(table, "5A", "record_type", "record_typ")) is None:
        return features
    under = nbi.text(table, column).str.fullmatch("(?i)0?2|[a-z]|.*under.*").to_numpy(bool)
    if under.all():
        raise InputError(f"{table.name} has only records of routes under structures ({column}).")
    if under.any():
        notes.assume(
            f"{table.name}: {under.sum():,} records are of routes under a structure, and are left "
            f"out. {len(set(ids[under]) - set(ids[~under])):,} structures have no other record "
            "(railway bridges, footbridges, tunnels), and so do not fail."
        )
    return features.keep(~under, "under record")


def _without_repeats(features: Features, ids: pd.Series, notes: Notes) -> Features:
    """A structure that is listed twice at one place is one structure."""
    places = np.round(shapely.bounds(features.shapes), 4)
    repeats = pd.DataFrame(places).assign(id=ids).duplicated().to_numpy()
    return leave_out(features, repeats, "repeats an earlier row", notes, ids)


def _classes(roles: Roles) -> tuple[pd.Series, Floats]:
    """The classes given; and item 43 (100 × material + design), which some files call the class."""
    table = roles.table
    telling = [name for name in table.columns if table.text(name).str.match(_HWB).any()]
    usual = [name for name in _CLASSES if table.find(name) in telling]
    cells = roles.text("bridge_class", *usual, *telling, *_CLASSES)
    cells = cells.str.replace(r"^(\d+)[.,]0+$", r"\1", regex=True)
    is_item = cells.str.fullmatch(r"[1-9][0-2][0-9]")
    number = cells.str.extract(r"(?i)^(?:HWB)?[ _-]*0*([1-9]|1[0-9]|2[0-8])$")[0]
    classes = ("HWB" + number.astype(str)).where(number.notna(), cells).mask(is_item, "")
    return classes, cells.where(is_item).astype(float).to_numpy()


def _items(table: Table, item_43: Floats, notes: Notes) -> dict[str, Floats]:
    """The items that settle a bridge's class and curves. 0 is unknown, but for a skew or a code."""

    def numbers(column: str | None, least: float) -> Floats:
        values = table.numbers(column, blank=True) if column else np.full(len(table), np.nan)
        return np.where(values >= least, values, np.nan)

    def codes(column: str | None, labels: dict[str, int], otherwise: Floats) -> Floats:
        return nbi.codes(table, column, labels) if column else otherwise

    year = nbi.item(table, "27", "year_built", "year", "yr_built", "built")
    skew = nbi.item(table, "34", "skew_deg", "skew", "skew_angle", "degrees_skew", "degrees_sk")
    spans = nbi.item(
        table, "45", "spans", "num_spans", "num_of_spans", "main_unit_spans", "main_unit"
    )
    material = nbi.item(table, "43A", "material_code", "structure_kind")
    design = nbi.item(table, "43B", "design_code")
    return {
        "state": nbi.states(table),
        "year": numbers(year, 1000),
        "skew_deg": numbers(skew, -90),
        "material_code": codes(material, nbi.MATERIALS, item_43 // 100),
        "design_code": codes(design, nbi.DESIGNS, item_43 % 100),
        "spans": numbers(spans, 1),
        "max_span_m": _metres(table, notes, "48", "max_span", "max_span_length", "max_span_len"),
        "length_m": _metres(table, notes, "49", "length", "structure_length", "structure_len"),
    }


def _with_california(
    states: Floats, features: Features, classes: pd.Series, notes: Notes
) -> Floats:
    """Hazus has classes of its own for California, so the place stands in for a missing state."""
    inside = np.isnan(states) & (classes == "").to_numpy()
    inside &= shapely.intersects(_CALIFORNIA_OUTLINE, features.shapes)
    if inside.any():
        notes.assume(
            f"{features.table.name}: {inside.sum():,} bridges give no state, and lie in California."
        )
    return np.where(inside, _CALIFORNIA, states)


def _metres(table: Table, notes: Notes, number: str, *stems: str) -> Floats:
    """A length whose column states its unit; the inventory's own items are in metres."""
    column = nbi.item(table, number, *with_units(*stems), *stems)
    unit = column and (unit_of_column(column) or ("m" if nbi.item(table, number) else None))
    if column and unit:
        lengths = table.numbers(column, blank=True)
        return np.where(lengths > 0, lengths * METRES[unit], np.nan)
    if column:
        notes.warn(
            f"{table.name}: {column} has no unit in its name, and is not used. "
            f"Rename it {stems[0]}_m or {stems[0]}_ft."
        )
    return np.full(len(table), np.nan)


def _setting(table: Table) -> dict[str, Any]:
    """What the bridge carries and crosses, which helps to find its road."""

    def text(number: str, *names: str) -> pd.Series:
        column = nbi.item(table, number, *names)
        return nbi.text(table, column) if column else pd.Series([""] * len(table), dtype=str)

    def has_highway(cells: pd.Series, codes: tuple[int, ...]) -> Floats:
        by_label = cells.str.contains("(?i)highway|interchange")
        return np.where(cells == "", np.nan, by_label | cells.isin([str(code) for code in codes]))

    return {
        "route": text("5D", "route", "route_number", "route_numb").str.lstrip("0"),
        "carries": text("7", "carries", "facility_carried", "facility_c"),
        "crosses": text("6A", "crosses", "features_intersected", "features_desc", "features_d"),
        "road_on": has_highway(text("42A", "service_on"), _HIGHWAY_ON),
        "road_under": has_highway(text("42B", "service_under", "service_un"), _HIGHWAY_UNDER),
    }
