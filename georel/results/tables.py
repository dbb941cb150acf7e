"""A result as plain data: what the folder holds and the map draws."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from georel.results.csv_files import plain

FORMAT = 1
PLACES = "results.gpkg"
"""The file that holds the tables' geometry."""


@dataclass(frozen=True, eq=False)
class Tables:
    """The tables of one result or one check, and its run record.

    Tables with a place are GeoDataFrames in EPSG:4326. docs/results.md describes every column.
    """

    nodes: pd.DataFrame
    links: pd.DataFrame
    summary: dict[str, Any]
    components: pd.DataFrame | None = None
    """None for a check."""
    extra: dict[str, pd.DataFrame] = field(default_factory=dict)
    """Further tables, by the name of their file."""

    @classmethod
    def of(cls, named: dict[str, pd.DataFrame], summary: dict[str, Any]) -> "Tables":
        """Tables by the name of their file, made plain so that they read back as they are."""
        rest = {name: plain(table) for name, table in named.items()}
        return cls(
            rest.pop("nodes"), rest.pop("links"), summary, rest.pop("components", None), rest
        )

    def by_name(self) -> dict[str, pd.DataFrame]:
        """Every table, by the name of its file."""
        components = {} if self.components is None else {"components": self.components}
        return {"nodes": self.nodes, "links": self.links, **components, **self.extra}
