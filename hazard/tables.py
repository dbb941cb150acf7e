"""The tables in the `coefficients` folder, whose README gives their sources."""

import csv
from functools import cache
from importlib.resources import files
from typing import Any

Row = dict[str, Any]


@cache
def rows(name: str) -> tuple[Row, ...]:
    """A table's rows, with numbers as floats."""
    text = (files("hazard") / "coefficients" / f"{name}.csv").read_text(encoding="utf-8")
    return tuple(
        {column: _number(cell) for column, cell in row.items()}
        for row in csv.DictReader(text.splitlines())
    )


@cache
def keyed(name: str) -> dict[str, Row]:
    """A table's rows by the value in its first column."""
    return {next(iter(row.values())): row for row in rows(name)}


def _number(cell: str) -> float | str:
    try:
        return float(cell)
    except ValueError:
        return cell
