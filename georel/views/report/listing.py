"""A table as the report shows it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from georel.views.figures import amount
from georel.views.report.words import between, written

FIRST_ROWS = 10
MOST_ROWS = 25


@dataclass(frozen=True)
class Column:
    """A heading, and each cell's text with a lesser note such as its limits."""

    head: str
    cells: list[tuple[str, str]]
    numeric: bool = False
    minor: bool = False
    """Left out of the first page."""


@dataclass(frozen=True)
class Listing:
    """A table with a title and a note. Without rows it is the note alone."""

    title: str
    note: str = ""
    columns: list[Column] = field(default_factory=list)
    command: str = ""
    """What to type, after the note."""
    more: str = ""
    """Where the rows that are not shown can be found."""

    def __len__(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    def __bool__(self) -> bool:
        return True

    def brief(self) -> "Listing":
        """As much as the first page has room for."""
        columns = [replace(c, cells=c.cells[:FIRST_ROWS]) for c in self.columns if not c.minor]
        return replace(self, columns=columns, more="")


def texts(head: str, values: Iterable[Any], notes: Any = None, *, minor: bool = False) -> Column:
    """A column of words."""
    main = [str(value) for value in values]
    lesser = [""] * len(main) if notes is None else map(str, notes)
    return Column(head, list(zip(main, lesser, strict=True)), minor=minor)


def numbers(
    head: str,
    rows: pd.DataFrame,
    name: str,
    write: Callable[[Any], str] = amount,
    *,
    limits: str | None = None,
    minor: bool = False,
) -> list[Column]:
    """A column of numbers, or none if the rows have no such values.

    Its limits are in the columns `lower` and `upper` after the prefix `limits`, or after its name.
    """
    if name not in rows or rows[name].isna().all():
        return []
    prefix = f"{name}_" if limits is None else limits
    values = rows.reindex(columns=[name, f"{prefix}lower", f"{prefix}upper"]).to_numpy(float)
    cells = [(written(value, write), between(low, high, write)) for value, low, high in values]
    return [Column(head, cells, numeric=True, minor=minor)]


def rest_in(file: str, count: int, shown: int = MOST_ROWS) -> str:
    """Says that a list of so many rows goes on, if it does."""
    return f"These are {shown} of {count:,}; see {file}.csv." if count > shown else ""
