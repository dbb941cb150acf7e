"""Reads a result folder back, and refuses one that has been damaged or changed."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal

import geopandas as gpd
import pandas as pd
import pyogrio
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from georel.core.errors import InputError
from georel.layers.files import reading
from georel.results.csv_files import read_csv
from georel.results.record import checksum
from georel.results.replace import set_aside, written_by_georel
from georel.results.tables import FORMAT, PLACES, Tables


class _Strict(BaseModel):
    model_config = ConfigDict(strict=True)


class _Form(_Strict):
    placed: bool
    columns: dict[str, Literal["text", "integer", "number"]]
    sha256: str


class _Input(_Strict):
    path: str
    sha256: str


class _Record(_Strict):
    """What every summary holds, whichever command wrote it."""

    command: str
    title: str
    nodes: int
    links: int
    warnings: list[str]
    assumptions: list[str]
    settings: dict[str, Any]
    given: dict[str, Any]
    inputs: list[_Input]
    seconds: dict[str, float]
    files: list[str]
    tables: dict[Annotated[str, Field(pattern=r"^\w+$")], _Form]


def read_folder(folder: Path) -> Tables:
    """Read what `write_folder` wrote."""
    summary = read_summary(folder)
    named = {name: _read_table(folder, name, form) for name, form in summary["tables"].items()}
    return Tables.of(named, summary)


def read_summary(folder: Path) -> dict[str, Any]:
    """A result's run record."""
    if earlier := set_aside(folder):
        raise InputError(
            f"{folder} is missing because a run was killed while replacing it. The earlier result "
            f"is whole in {earlier}; rename that to {folder.name}."
        )
    if written_by_georel(folder) is None:
        raise InputError(
            f"{folder} is not a georel result: its summary.json is missing, damaged or not "
            "georel's. Name the folder that a run wrote."
        )
    path = folder / "summary.json"
    summary = json.loads(path.read_text("utf-8"))
    if type(written := summary.get("format")) is int and written > FORMAT:
        raise InputError(
            f"{path} has format {written}, and this georel reads format {FORMAT}. Upgrade georel."
        )
    if fault := _fault(summary):
        raise _changed(path, f"at the key {fault}")
    return summary


def _fault(summary: dict[str, Any]) -> str | None:
    """The first key that is missing or out of form."""
    try:
        record = _Record.model_validate(summary)
    except ValidationError as error:
        return ".".join(map(str, error.errors()[0]["loc"]))
    written = {name.removesuffix(".csv") for name in record.files if name.endswith(".csv")}
    if set(record.tables) != written | {"nodes", "links"}:
        return "tables"
    return None if summary.get("format") == FORMAT else "format"


def _read_table(folder: Path, name: str, form: dict[str, Any]) -> pd.DataFrame:
    path = folder / f"{name}.csv"
    try:
        if checksum(path) != form["sha256"]:
            raise ValueError("its checksum is not the one in summary.json")
        table = read_csv(path, form["columns"])
    except (OSError, ValueError) as error:
        raise _changed(path, error) from error
    return _with_places(table, folder / PLACES, name) if form["placed"] else table


def _with_places(table: pd.DataFrame, path: Path, name: str) -> gpd.GeoDataFrame:
    """The GeoPackage has no checksum, because QGIS writes to one that it only shows."""
    with reading(str(path), "a GeoPackage"):
        places = pyogrio.read_dataframe(path, layer=name, columns=list(table.columns[:1]))
        ids, geometry = places.iloc[:, 0].tolist(), places.geometry.array
    if ids != table.iloc[:, 0].tolist():
        raise _changed(path, f"its rows no longer match those of {name}.csv")
    return gpd.GeoDataFrame(table, geometry=geometry, crs=4326)


def _changed(path: Path, how: object) -> InputError:
    return InputError(f"{path} is missing or has been changed ({how}). Run the study again.")
