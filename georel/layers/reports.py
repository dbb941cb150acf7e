"""Reading reports from the field: what is up, what is down, and how far to trust each."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.layers.columns import Table, key
from georel.layers.tables import read_table

KINDS = ("pipe", "bridge", "facility", "link", "node", "component", "supply", "system")
MOST_REPORTS = 100_000
_STATES = dict.fromkeys(("up", "working", "open"), False)
_STATES |= dict.fromkeys(("down", "failed", "closed"), True)
_LIKE_RELIABILITY = ("reliab", "confiden", "certain", "probab", "trust")


@dataclass(frozen=True, eq=False)
class Observed:
    """The reports as written."""

    name: str
    """What messages call the file."""
    frame: pd.DataFrame
    """`row`, `kind`, `id`, `down` and `reliability`."""


def read_reports(source: Any, notes: Notes) -> Observed:
    """Read a table of `kind`, `id`, `state` and, optionally, `reliability`."""
    table = read_table(source, notes, expect=("kind", "id", "state", "reliability"))
    if not 0 < len(table) <= MOST_REPORTS:
        raise InputError(f"{table.name} has {len(table):,} reports. Give 1 to {MOST_REPORTS:,}.")
    kind = table.choices(table.require("kind"), {name: name for name in KINDS})
    down = table.choices(table.require("state"), _STATES)
    ids = np.full(len(table), "", object)
    if (named := kind != "system").any():
        column = table.require("id")
        ids[named] = table.text(column)[named]
        table.refuse(named & (ids == ""), column, "is not an id. Only `system` needs none.")
    columns = {"row": table.rows, "kind": kind, "id": ids, "down": down}
    frame = pd.DataFrame(columns | {"reliability": _reliability(table)})
    if (frame.duplicated(["kind", "id", "down"]) & (frame["reliability"] < 1)).any():
        notes.warn(
            f"{table.name} says the same more than once. Each row counts as a separate witness; "
            "remove any that only repeat another."
        )
    return Observed(table.name, frame)


def _reliability(table: Table) -> np.ndarray:
    reliability = np.ones(len(table))
    column = table.find("reliability")
    if column is None:
        for name in table.columns:
            if any(word in key(name) for word in _LIKE_RELIABILITY):
                raise InputError(
                    f"{table.name}: is '{name}' the chance that a report is right? If so, name it "
                    "reliability; if not, remove it."
                )
        return reliability
    given = (table.text(column) != "").to_numpy()
    if given.any():
        reliability[given] = table.take(given).chances(column)
    table.refuse(
        reliability < 0.5,
        column,
        "would make the report more often wrong than right. Give the chance that it is right, "
        "from 0.5 (worthless) to 1 (certain).",
    )
    return reliability
