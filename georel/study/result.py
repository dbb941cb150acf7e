"""The result that users hold."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from geopandas import GeoDataFrame

from georel.core.errors import InputError
from georel.results.folder import write_folder
from georel.results.record import IN_MEMORY
from georel.results.tables import Tables
from georel.study.study_file import study_text

if TYPE_CHECKING:
    import folium


class Result:
    """The tables and run record of a run, a solve or a check; docs/results.md gives the columns."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables

    @property
    def nodes(self) -> pd.DataFrame:
        """Every node with its reliability; a GeoDataFrame where the nodes have places."""
        return self._tables.nodes

    @property
    def links(self) -> pd.DataFrame:
        """Every link with its own survival and your columns."""
        return self._tables.links

    @property
    def components(self) -> pd.DataFrame | None:
        """Everything that can fail, with its shaking and its chance; None for a check."""
        return self._tables.components

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by the name of its file: `customers`, `findings`, `scenarios` and so on."""
        return self._tables.by_name()

    @property
    def summary(self) -> dict[str, Any]:
        """The run record: method, guarantee, losses, warnings, assumptions and settings."""
        return self._tables.summary

    def map(self) -> "folium.Map":
        """The map, which shows in a notebook and saves as one offline file."""
        if not isinstance(self.links, GeoDataFrame):
            raise InputError("This result has no map. Give its nodes `lon` and `lat` columns.")
        from georel.views import draw_map

        return draw_map(self._tables)

    def save(self, folder: str | Path) -> Path:
        """Write the result folder, whole or not at all, and return its path."""
        return write_folder(self._tables, Path(folder).expanduser(), _views)

    def __repr__(self) -> str:
        summary = self.summary
        answer = f"{summary['method']} ({summary['guarantee']})" if "method" in summary else "check"
        return f"<georel.Result: {summary['nodes']:,} nodes, {summary['links']:,} links, {answer}>"


def _views(tables: Tables) -> Iterator[tuple[str, str | bytes]]:
    """The files that are drawn or written from the tables. Their libraries load only if needed."""
    placed = isinstance(tables.links, GeoDataFrame)
    if placed or tables.summary["command"] == "flow":
        from georel.views import draw_map
        from georel.views.plots import flow_plots
        from georel.views.report import report_files

        yield from flow_plots(tables).items()
        yield from report_files(tables)
        if placed:
            yield "map.html", draw_map(tables).get_root().render()
    if IN_MEMORY not in str(given := tables.summary["given"]):
        yield "study.toml", study_text(given)
