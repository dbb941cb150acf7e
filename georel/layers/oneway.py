"""The one-way codings of road and pipe layers."""

import re

import numpy as np
import pandas as pd

from georel.core.arrays import Ints
from georel.layers.columns import Table, key
from georel.layers.roads import class_column, words
from georel.layers.roles import Roles

BOTH, FORWARD, BACKWARD, CLOSED = 0, 1, -1, 2

_NAMES = ("oneway", "is_oneway", "oneway_dir", "directed", "dir_travel", "trafdir", "travel_dir")
_LOOSE_NAMES = ("direction", "dir", "flow_direction", "flow_dir", "flow", "travel_direction")
"""These often hold compass points or amounts, so they count only if most cells are directions."""
_PLAIN = {
    **dict.fromkeys(("", "b", "both", "bothways", "twoway", "2way", "tw", "bidirectional"), BOTH),
    **dict.fromkeys(("ft", "forward", "forwards", "fromto", "with", "oneway", "1way"), FORWARD),
    **dict.fromkeys(("tf", "backward", "backwards", "tofrom", "against", "reverse"), BACKWARD),
}
_LETTERS = {"f": FORWARD, "t": BACKWARD}
_REVERSIBLE = ("reversible", "alternating")
_CODES = {
    **_PLAIN,
    **dict.fromkeys(("no", "n", "false", "0", "none", "null", "nan", *_REVERSIBLE), BOTH),
    **dict.fromkeys(("yes", "y", "true", "1"), FORWARD),
    **dict.fromkeys(("-1", "reversed"), BACKWARD),
}
_ONE_WAY_CLASSES = ("motorway", "motorway_link")
_ONE_WAY_JUNCTIONS = ("roundabout", "circular")


def read_oneway(roles: Roles, whole: Table, kind: str) -> Ints | None:
    """Each line's direction, or None if nothing tells it. `whole` has the unselected rows too."""
    table = roles.table
    column = roles.column("oneway", *_NAMES) or roles.column(
        "oneway", *_LOOSE_NAMES, fits=lambda name: _holds_directions(whole, name)
    )
    if column is None and "oneway" in roles.named:
        return None
    if column is None:  # A column that is empty throughout says that all is two-way.
        column = table.find(*_NAMES)
    if column is None:
        _warn_if_passed_over(roles)
    implied = _implied(roles) if kind == "road" else np.zeros(len(table), bool)
    if column is None and not implied.any():
        return None
    codes = _codes(table, column)
    direction = _decode(table, column, codes, whole) if column else np.zeros(len(table), int)
    if count := (implied := implied & (codes == "").to_numpy()).sum():
        roles.notes.assume(
            f"{table.name}: {count:,} roundabouts, motorways and their ramps have no one-way tag, "
            "and run as drawn."
        )
    if count := codes.isin(_REVERSIBLE).sum():
        roles.notes.assume(f"{table.name}: {count:,} reversible roads can be used both ways.")
    return np.where(implied, FORWARD, direction)


def _codes(table: Table, column: str | None) -> pd.Series:
    cells = words(table, column).str.replace("−", "-").str.replace(r"[.,]0+$", "", regex=True)
    return cells.str.replace(r"([a-z0-9])[ _-]+([a-z])", r"\1\2", regex=True)


def _holds_directions(table: Table, column: str) -> bool:
    """One stray code must stop the run, and not make the whole column pass unseen."""
    codes = _codes(table, column)
    codes = codes[codes != ""]
    is_lettering = {"a", "b"} <= set(codes)
    is_signed = (codes == "-1").any() and codes.isin(list(_CODES)).all()
    return is_signed or (codes.isin([*_PLAIN, *_LETTERS]).mean() >= 0.5 and not is_lettering)


def _warn_if_passed_over(roles: Roles) -> None:
    """Under a loose name, 0 and 1 may be the two sides of a road, so the user must say."""
    table = roles.table
    for column in filter(None, map(table.find, _LOOSE_NAMES)):
        codes = _codes(table, column)
        if codes.isin(list(_CODES)).all() and codes.map(_CODES).any():
            roles.notes.warn(
                f"{table.name}: {column} is not read as one-way codes. If it holds them, add "
                f"--column oneway={column}."
            )


def _decode(table: Table, column: str, codes: pd.Series, whole: Table) -> Ints:
    used = set(_codes(whole, column).unique())
    meanings = dict(_CODES)
    if used & {"ft", "tf"} and "y" not in used:
        meanings["n"] = CLOSED  # Esri's "no travel".
    if {"w", "a"} & used and used <= {"w", "a", "t", "p", ""} and key(column) == "trafdir":
        meanings |= {"w": FORWARD, "a": BACKWARD, "t": BOTH, "p": CLOSED}
    elif "b" in used or table.find("fclass") or re.search("dir(?!ected)|flow", key(column)):
        meanings |= _LETTERS  # A column that is named for a direction holds no true and false.
    table.refuse(
        ~codes.isin([*meanings, *_LETTERS]),
        column,
        "is not a one-way code. Write B, FT or TF (both ways, as drawn, against), or yes, no or "
        "-1; --column oneway=none ignores the column.",
    )
    table.refuse(
        ~codes.isin(list(meanings)),
        column,
        "could mean forward and backward, or false and true, since no row has B. "
        "Write FT and TF, or no and yes.",
    )
    return codes.map(meanings).to_numpy(int)


def _implied(roles: Roles) -> np.ndarray:
    """Where OSM's rules make a road one-way without a tag."""
    table, classes = roles.table, class_column(roles)
    junctions = words(table, table.find("junction")).isin(_ONE_WAY_JUNCTIONS)
    is_osm = classes is not None and key(classes) in ("highway", "fclass")
    return (junctions | (words(table, classes).isin(_ONE_WAY_CLASSES) & is_osm)).to_numpy(bool)
