"""Writes the result folder."""

import json
import time
from collections.abc import Callable, Mapping
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from georel.results import workbook
from georel.results.csv_files import column_types, write_csv
from georel.results.record import checksum
from georel.results.replace import check_target, replacing
from georel.results.tables import PLACES, Tables


def write_folder(tables: Tables, folder: Path, pages: Mapping[str, Callable[[], str]]) -> Path:
    """Write the tables, the run record and some further text files, whole or not at all."""
    start = time.perf_counter()
    check_target(folder, [Path(item["path"]) for item in tables.summary["inputs"]])
    named = tables.by_name()
    placed = {name: table for name, table in named.items() if isinstance(table, gpd.GeoDataFrame)}
    flat = {
        name: pd.DataFrame(table.drop(columns=["geometry"] * (name in placed)))
        for name, table in named.items()
    }
    summary = dict(tables.summary)
    with replacing(folder) as new:
        for name, table in flat.items():
            write_csv(table, new / f"{name}.csv")
        _write_places(placed, new / PLACES)
        if workbook.fits(flat):
            workbook.write_workbook(flat, new / "results.xlsx")
        else:
            summary["warnings"] = list(dict.fromkeys([*summary["warnings"], _NO_WORKBOOK]))
        for name, text in pages.items():
            (new / name).write_text(text(), "utf-8")
        summary["seconds"] = summary["seconds"] | {"write": round(time.perf_counter() - start, 3)}
        summary["tables"] = {
            name: {
                "rows": len(table),
                "placed": name in placed,
                "columns": column_types(table),
                "sha256": checksum(new / f"{name}.csv"),
            }
            for name, table in flat.items()
        }
        summary["files"] = sorted(["summary.json", *(path.name for path in new.iterdir())])
        (new / "summary.json").write_text(json.dumps(summary, indent=2, allow_nan=False), "utf-8")
    return folder


_NO_WORKBOOK = (
    f"The tables have over {workbook.MOST_CELLS:,} cells, so results.xlsx was not written. "
    "Import the CSV files into Excel with their id columns as text."
)


def _write_places(tables: dict[str, gpd.GeoDataFrame], path: Path) -> None:
    for name, table in tables.items():
        try:
            pyogrio.write_dataframe(
                table, path, layer=name, use_arrow=True, dataset_options={"VERSION": "1.3"}
            )
        except (DataLayerError, DataSourceError, RuntimeError) as error:
            raise OSError(str(error)) from error
