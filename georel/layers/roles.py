"""Which column plays which role: the user's word, then the format's, then the usual names."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from georel.core.errors import InputError, some
from georel.core.notes import Notes
from georel.layers.formats.base import Features

OFF = "none"
"""The name that switches a role off."""
_LAST_RESORT_IDS = ("name", "fid")


class Roles:
    """The roles of one layer's columns. `state` tells the user of those that were recognised."""

    def __init__(self, features: Features, named: Mapping[str, str], notes: Notes) -> None:
        self.table, self.notes = features.table, notes
        self.named, self.fixed = named, features.roles
        self.recognised: dict[str, str] = {}

    def is_given(self, role: str) -> bool:
        """Whether the user or the format settles the role."""
        return role in self.named or role in self.fixed

    def column(
        self, role: str, *aliases: str, fits: Callable[[str], bool] | None = None
    ) -> str | None:
        """The role's column. One that only has a usual name must also pass `fits`."""
        if role in self.named:
            return self._named(role)
        if role in self.fixed:
            return self.fixed[role]
        for alias in aliases:
            column = self.table.find(alias)
            if column and not self.table.unknown(column).all() and (fits is None or fits(column)):
                self.recognised[role] = column
                return column
        return None

    def _named(self, role: str) -> str | None:
        name = self.named[role]
        if name.lower() == OFF:
            return None
        column = self.table.find(name)
        if column is None:
            raise InputError(
                f"--column {role}={name}: {self.table.name} has no such column. "
                f"Its columns are {some(self.table.columns, 30) or 'none'}."
            )
        return column

    def text(self, role: str, *aliases: str) -> pd.Series:
        """The role's cells as text; "" if it has no column."""
        column = self.column(role, *aliases)
        return self.table.text(column) if column else pd.Series([""] * len(self.table), dtype=str)

    def ids(self, role: str, *aliases: str) -> pd.Series:
        """The rows' ids. A row without one is called by its number."""
        table = self.table
        numbers = pd.Series(table.rows).astype(str)
        column = (
            self.column(role, *aliases, fits=lambda name: self._distinct_share(name) >= 0.99)
            or self.column(role, *aliases, fits=lambda name: self._distinct_share(name) >= 0.5)
            or self.column(role, *_LAST_RESORT_IDS, fits=lambda n: self._distinct_share(n) == 1)
        )
        if column is None:
            self.notes.assume(
                f"{table.name} has no id column, so its rows go by their numbers, from "
                f"{table.rows[0]}. Name one with --column {role}=NAME."
            )
            return numbers
        ids = table.text(column)
        if (blank := ids == "").any():
            self.notes.warn(
                f"{table.name}: {blank.sum():,} rows have no {column}, and go by their numbers "
                f"(row {some(numbers[blank])})."
            )
        return ids.mask(blank, "row " + numbers)

    def _distinct_share(self, column: str) -> float:
        ids = self.table.text(column)
        return ids[ids != ""].nunique() / len(ids)

    def survival(self, *, blank: bool) -> np.ndarray:
        """Each row's own chance; NaN with no column or, if `blank`, for an empty cell."""
        values = np.full(len(self.table), np.nan)
        if column := self.column("survival", "survival"):
            given = ~self.table.unknown(column) | (not blank)
            values[given] = self.table.take(given).chances(column)
        return values

    def state(self) -> None:
        """Say which columns were used without being named."""
        told = {role: column for role, column in self.recognised.items() if role != "name"}
        if told:
            used = ", ".join(f"{role}={column}" for role, column in told.items())
            self.notes.assume(
                f"{self.table.name}: these columns were known by their names: {used}."
            )
