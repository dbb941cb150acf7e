"""What a pipe's columns say: material, joint, diameter, year and level."""

import datetime
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from georel.core.arrays import Floats
from georel.core.errors import InputError, some
from georel.layers.levels import read_levels
from georel.layers.roles import Roles
from georel.layers.units import METRES, unit_named, unit_of_column, with_units

_DIAMETERS = ("diameter", "diam", "dia", "pipe_diameter", "nominal_diameter", "pipe_size")
_YEARS = (
    *("year", "year_built", "install_year", "year_installed", "inst_year", "yr_install"),
    *("install_date", "installdat", "installed", "date_installed", "year_laid", "start_date"),
)
_SIZE = r"""^(DN|NPS)? *([-+0-9.,]+) *(mm|cm|m|in|inch|inches|ft|"|''|″|”)?\.?$"""
_SMALL_METRIC = (20, 25, 32, 40, 50, 63, 65)
_LIKELY_MM = (5, 12_000)


def pipe_columns(roles: Roles, diameter_unit: str | None) -> dict[str, Any]:
    """The columns of `Lines.frame` that describe pipes."""
    return {
        "material": roles.text("material", "material", "pipe_material", "pipe_mat", "matl", "mat"),
        "joint": roles.text("joint", "joint", "joint_type", "joints"),
        "diameter_mm": _diameters(roles, diameter_unit),
        "year": _years(roles),
        "level": read_levels(roles),
    }


def _diameters(roles: Roles, unit: str | None) -> Floats:
    """In mm. The unit is the cell's, the user's, the column name's, or that which the sizes fit."""
    table = roles.table
    column = roles.column("diameter", *with_units(*_DIAMETERS), *_DIAMETERS, "dn", "nps")
    if column is None:
        if unit is not None:
            raise InputError(f"--diameter-unit needs a diameter column in {table.name}.")
        return np.full(len(table), np.nan)
    sizes, own_units = _sizes(roles, column)
    bare = ~np.isnan(sizes) & own_units.isna().to_numpy()
    unit = unit or _unit_in_name(column, sizes[bare]) or _likely_unit(roles, column, sizes[bare])
    metres = own_units.map(METRES).astype(float).fillna(METRES.get(unit or "", np.nan))
    millimetres = np.round(sizes * metres.to_numpy() * 1000, 6)
    unlikely = (millimetres < _LIKELY_MM[0]) | (millimetres > _LIKELY_MM[1])
    if 2 * unlikely.sum() > np.isfinite(millimetres).sum():
        table.refuse(unlikely, column, f"is no pipe's diameter in {unit}. Set --diameter-unit.")
    _warn_unread(roles, column, unlikely, "are no pipe's diameter")
    return np.where(unlikely, np.nan, millimetres)


def _sizes(roles: Roles, column: str) -> tuple[Floats, pd.Series]:
    """Each cell's number, and its own unit as in 12" or DN300. Codes such as -99 give NaN."""
    table = roles.table
    cells = table.text(column)
    which, distinct = pd.factorize(cells)
    parts = pd.Series(distinct).str.extract(f"(?i){_SIZE}").fillna("")
    parts["unit"] = (parts[0] + parts[2]).map(unit_named)
    parts = parts.iloc[which].set_axis(cells.index)
    sizes = replace(table, frame=parts[[1]].set_axis([column], axis=1)).numbers_or_nan(column)
    _warn_unread(roles, column, np.isnan(sizes) & ~table.unknown(column), "are not one size")
    is_code = (sizes <= 0) | np.isin(sizes, (9999, 99999))
    if is_code.any():
        codes = some(f"{code:g}" for code in np.unique(sizes[is_code]))
        roles.notes.assume(
            f"{table.name}: {column} {codes} means unknown ({is_code.sum():,} rows)."
        )
    return np.where(is_code, np.nan, sizes), parts["unit"]


def _unit_in_name(column: str, sizes: Floats) -> str | None:
    """A shapefile cuts diameter_mm to diameter_m; no pipe's size fits both units."""
    if column.lower() == "diameter_m" and len(sizes) and np.median(sizes) * 1000 > _LIKELY_MM[1]:
        return "mm"
    return unit_of_column(column)


def _likely_unit(roles: Roles, column: str, sizes: Floats) -> str | None:
    if len(sizes) == 0:
        return None
    usual, large = np.quantile(sizes, (0.5, 0.95))
    where = f"{roles.table.name}: {column} runs from {sizes.min():g} to {sizes.max():g}"
    if usual < 0.5 and large < 3:
        unit = "m"
    elif large >= 75 and usual >= 25:
        unit = "mm"
    elif 1.5 <= usual <= 48 and large < 75 and not np.isin(sizes, _SMALL_METRIC).all():
        unit = "in"
    elif roles.is_given("diameter"):
        raise InputError(f"{where}, in a unit that cannot be told. Set --diameter-unit.")
    else:
        roles.notes.warn(f"{where}. It is not used until --diameter-unit gives its unit.")
        return None
    word = {"m": "metres", "mm": "millimetres", "in": "inches"}[unit]
    roles.notes.warn(f"{where}, and was taken to be in {word}. Set --diameter-unit to be sure.")
    return unit


def _years(roles: Roles) -> Floats:
    """The year in a number or a date. Codes such as 0 and 9999 give NaN."""
    table = roles.table
    column = roles.column("year", *_YEARS)
    if column is None:
        return np.full(len(table), np.nan)
    found = table.text(column).str.extract(r"(?:^|\D)(1[89]\d\d|20\d\d)(?:[01]\d[0-3]\d)?(?:\D|$)")
    years = found[0].astype(float).to_numpy()
    years = np.where(years > datetime.date.today().year + 30, np.nan, years)
    _warn_unread(roles, column, np.isnan(years) & ~table.unknown(column), "hold no year")
    return years


def _warn_unread(roles: Roles, column: str, unread: np.ndarray, problem: str) -> None:
    if unread.any():
        cells = some(f"'{cell}'" for cell in roles.table.text(column)[unread].unique())
        roles.notes.warn(
            f"{roles.table.name}: {unread.sum():,} cells of {column} {problem} ({cells}), and "
            "count as unknown."
        )
