"""GeoPackages and file geodatabases, through GDAL.

GDAL picks its driver by a file's content, and some of its drivers open URLs. It is therefore given
only absolute local paths, and only once the content is known to be what the name says.
"""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio
from geopandas import GeoDataFrame

from georel.core.errors import InputError
from georel.layers.columns import Table
from georel.layers.files import check_file, check_rows
from georel.layers.formats.base import Features, Request, Shape

_SPATIALITE = "SPATIALITE_LOAD"
_FITTING = {"line": ("Line", "Curve"), "point": ("Point",), "area": ("Polygon", "Surface")}


def read_geopackage(request: Request) -> Features:
    """One layer of a GeoPackage."""
    with request.path.open("rb") as file:
        header = file.read(72)
    if not header.startswith(b"SQLite format 3\0") or header[68:70] != b"GP":
        raise InputError(f"{request.name} is not a GeoPackage, or is damaged. Save it again.")
    request.notes.read(request.path)
    # With SpatiaLite, a table can stand for any other file on this machine.
    before = pyogrio.get_gdal_config_option(_SPATIALITE)
    pyogrio.set_gdal_config_options({_SPATIALITE: False})
    try:
        return _read_layer(request)
    finally:
        pyogrio.set_gdal_config_options({_SPATIALITE: before})


def read_geodatabase(request: Request) -> Features:
    """One feature class of an Esri file geodatabase."""
    tables = sorted(request.path.glob("*.gdbtable"))
    if not tables:
        raise InputError(f"{request.name} is not a file geodatabase. Give the whole .gdb folder.")
    for table in tables:
        check_file(table)
        request.notes.read(table)
    return _read_layer(request)


def _read_layer(request: Request) -> Features:
    with warnings.catch_warnings(action="ignore"):
        types = dict(pyogrio.list_layers(local(request.path)).tolist())
    layer = request.pick(fitting(types, request.shape))
    features = read_with_gdal(request.path, layer=layer)
    name = request.name if len(types) == 1 else f"{request.name}:{layer}"
    return replace(features, table=replace(features.table, name=name))


def fitting(types: dict[str, str | None], shape: Shape) -> dict[str, bool]:
    """Which layers can hold the shape, given their geometry types.

    Layers of mixed geometry fit where no other does, and so do areas where points are wanted.
    """
    fallback = ("Unknown", "Collection", *(_FITTING["area"] if shape == "point" else ()))
    for words in (_FITTING[shape], fallback):
        fits = {name: any(word in (held or "") for word in words) for name, held in types.items()}
        if any(fits.values()):
            break
    return fits


def local(path: Path) -> str:
    """A path that GDAL can take only as a plain local file."""
    text = str(path.absolute())
    if "!" in text:  # pyogrio would read what follows as a member of an archive.
        raise InputError(f"{path} cannot be opened with '!' in its path. Rename or move it.")
    return text


def read_with_gdal(path: Path, **options: Any) -> Features:
    """A layer whose file has been checked. The options are pyogrio's."""
    # GDAL warns of M values and of lines with one point, which are dealt with later.
    with warnings.catch_warnings(action="ignore"):
        info = pyogrio.read_info(local(path), **options)
        check_rows(path.name, info["features"])
        frame = pyogrio.read_dataframe(
            local(path), fid_as_index=True, on_invalid="ignore", **options
        )
    if not isinstance(frame, GeoDataFrame):
        raise InputError(f"{path.name}: the layer '{info['layer_name']}' has no geometry.")
    if len(frame) < info["features"] and info["driver"] != "ESRI Shapefile":
        raise InputError(f"{path.name} is damaged: only some of its features can be read.")
    cells = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    for column, dtype in zip(info["fields"], info["dtypes"], strict=True):
        if column in cells and cells[column].dtype.kind == "f" and not dtype.startswith("float"):
            cells[column] = cells[column].astype("boolean" if dtype == "bool" else "Int64")
    if info["fid_column"] and info["fid_column"] not in cells:
        cells[info["fid_column"]] = frame.index
    return Features(Table.of(path.name, cells), frame.geometry.reset_index(drop=True))
