"""Writes the result folder."""

import json
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from georel.results import workbook
from georel.results.csv_files import column_types, write_csv
from georel.results.record import checksum
from georel.results.replace import check_target, replace_folder
from georel.results.tables import PLACES, Tables

Views = Callable[[Tables], Iterable[tuple[str, str | bytes]]]
"""Makes the further files of a result, by name, one at a time."""


def write_folder(tables: Tables, folder: Path, views: Views) -> Path:
    """Write the tables, the run record and the views of them, whole or not at all."""
    check_target(folder, [Path(item["path"]) for item in tables.summary["inputs"]])
    replace_folder(folder, lambda new: _fill(new, tables, views))
    return folder


def _fill(folder: Path, tables: Tables, views: Views) -> None:
    start = time.perf_counter()
    named = tables.by_name()
    placed = {name: table for name, table in named.items() if isinstance(table, gpd.GeoDataFrame)}
    flat = {
        name: pd.DataFrame(table.drop(columns=["geometry"] * (name in placed)))
        for name, table in named.items()
    }
    warnings = dict.fromkeys([*tables.summary["warnings"], *workbook.cautions(flat)])
    summary: dict[str, Any] = tables.summary | {"warnings": list(warnings)}
    for name, table in flat.items():
        write_csv(table, folder / f"{name}.csv")
    _write_places(placed, folder / PLACES)
    if workbook.fits(flat):
        workbook.write_workbook(flat, folder / "results.xlsx")
    for name, content in views(replace(tables, summary=summary)):
        # A file's name may hold bytes that are no characters.
        encoded = content.encode(errors="replace") if isinstance(content, str) else content
        (folder / name).write_bytes(encoded)
    summary["seconds"] = summary["seconds"] | {"write": round(time.perf_counter() - start, 3)}
    summary["tables"] = {
        name: {
            "rows": len(table),
            "placed": name in placed,
            "columns": column_types(table),
            "sha256": checksum(folder / f"{name}.csv"),
        }
        for name, table in flat.items()
    }
    summary["files"] = sorted(["summary.json", *(path.name for path in folder.iterdir())])
    (folder / "summary.json").write_text(json.dumps(summary, indent=2, allow_nan=False), "utf-8")


def _write_places(tables: dict[str, gpd.GeoDataFrame], path: Path) -> None:
    for name, table in tables.items():
        try:
            pyogrio.write_dataframe(
                table, path, layer=name, use_arrow=True, dataset_options={"VERSION": "1.3"}
            )
        except (DataLayerError, DataSourceError, RuntimeError) as error:
            raise OSError(str(error)) from error
