"""Writes the result folder and reads it back."""

import json
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from georel.core.errors import InputError
from georel.results import workbook
from georel.results.csv_files import column_types, read_csv, write_csv
from georel.results.replace import check_target, replacing, written_by_georel
from georel.results.tables import FORMAT, Tables

_PLACES = "results.gpkg"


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
        _write_places(placed, new / _PLACES)
        if workbook.fits(flat):
            workbook.write_workbook(flat, new / "results.xlsx")
        else:
            summary["warnings"] = list(dict.fromkeys([*summary["warnings"], _NO_WORKBOOK]))
        for name, text in pages.items():
            (new / name).write_text(text(), "utf-8")
        summary["seconds"] = summary["seconds"] | {"write": round(time.perf_counter() - start, 3)}
        summary["tables"] = {
            name: {"rows": len(table), "placed": name in placed, "columns": column_types(table)}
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


def read_folder(folder: Path) -> Tables:
    """Read what `write_folder` wrote."""
    if written_by_georel(folder) is None:
        raise InputError(
            f"{folder} is not a georel result: it has no readable summary.json of georel's. "
            "Name the folder that a run wrote."
        )
    summary = json.loads((folder / "summary.json").read_text("utf-8"))
    if summary.get("format") != FORMAT:
        raise InputError(
            f"{folder} has format {summary.get('format')}, and this georel reads format {FORMAT}. "
            "Upgrade georel."
        )
    named = {name: _read_table(folder, name, form) for name, form in summary["tables"].items()}
    return Tables.of(named, summary)


def _read_table(folder: Path, name: str, form: dict[str, Any]) -> pd.DataFrame:
    path = folder / f"{name}.csv"
    try:
        table = read_csv(path, form["columns"])
        if len(table) != form["rows"]:
            raise ValueError(f"it has {len(table):,} rows, not {form['rows']:,}")
        if not form["placed"]:
            return table
        path = folder / _PLACES
        places = pyogrio.read_dataframe(path, layer=name, columns=list(table.columns[:1]))
        if places.iloc[:, 0].tolist() != table.iloc[:, 0].tolist():
            raise ValueError(f"its rows no longer match those of {name}.csv")
        return gpd.GeoDataFrame(table, geometry=places.geometry.array, crs=4326)
    except (OSError, ValueError, DataLayerError, DataSourceError) as error:
        raise InputError(
            f"{path} is missing or has been changed ({error}). Run the study again."
        ) from error
