"""Numbers and phrases as the report and its picture write them."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import pandas as pd

from georel.results.tables import Tables
from georel.views.figures import amount, chance
from georel.views.scales import CHANCES

MISSING = "–"


def percent(share: float) -> str:
    """A chance or a share. One that is short of 1, or above 0, never shows as either."""
    if 0.9995 <= share < 1:
        return ">99.9%"
    if share in (0, 1):
        return f"{share:.0%}"
    return f"{share:.1%}" if share >= 0.01 else f"{100 * share:#.2g}%"


def reliability(value: float) -> str:
    """A reliability with enough digits to tell it from 1."""
    return chance(1 - value)


def exactly(value: float) -> str:
    """A number that the user gave, such as a cost, with all its digits."""
    return f"{value:,.15g}"


def distance(metres: float) -> str:
    """A round distance."""
    return f"{metres / 1000:,g} km" if metres >= 1000 else f"{metres:g} m"


def written(value: Any, write: Callable[[Any], str] = amount) -> str:
    """A value that may be missing."""
    return MISSING if pd.isna(value) else write(value)


def between(lower: Any, upper: Any, write: Callable[[Any], str] = amount) -> str:
    """Limits; nothing for an exact value, or for an estimate that has none."""
    if pd.isna(lower) or pd.isna(upper) or lower == upper:
        return ""
    low = 0 if 0 < lower < upper / 1000 else lower  # Its digits would only distract.
    return f"{write(low).removesuffix('%')} to {write(upper)}"


def counted(count: int, noun: str) -> str:
    """A count with its noun."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def subject(tables: Tables) -> list[str]:
    """The earthquake that the main tables show, if there is one."""
    name, scenarios = tables.summary.get("earthquake"), tables.extra.get("scenarios")
    among = "" if scenarios is None else f" (the first of {len(scenarios):,} scenarios)"
    return [f"{name}{among}"] if name else []


def class_names() -> list[str]:
    """The reliabilities that each colour of the scale stands for."""
    edges = [f"{1 - edge:g}" for edge in CHANCES]
    middle = [f"{low} to {high}" for high, low in pairwise(edges)]
    return [f"{edges[0]} or more", *middle, f"below {edges[-1]}"]


def scale_title(tables: Tables) -> tuple[str, str]:
    """What the picture's colours stand for, and what that means."""
    if "networks" in tables.summary:
        return "Reliability", "Each customer's chance of being served"
    given = ", given the reports" if tables.summary.get("evidence") else ""
    given += " in one event" if tables.summary.get("annual_rate") is not None else ""
    return "Reliability", f"Chance of staying connected to a source{given}"
