"""Keeps GDAL and PROJ, which follow paths and addresses that files hold, within the folder."""

import json
import os
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path

import pyogrio
from pyarrow import parquet

from georel.core.confinement import check_crs, confined
from georel.core.errors import InputError
from georel.core.settings.base import path_from
from georel.core.settings.study import Given
from georel.layers.files import COMPRESSED, check_zip, reading

_LAYER_DRIVERS = {"ESRI Shapefile", "GPKG", "OpenFileGDB", "MEM"}
_RASTER_DRIVERS = ["GTiff", "EHdr", "AAIGrid", "GSBG", "GS7BG"]
_PARQUET = (".parquet", ".geoparquet")
_RASTER_SETTINGS = ("raster", "vs30", "liquefaction", "landslide")


def environment(scratch: Path) -> dict[str, str]:
    """The environment of the worker process."""
    # HFA and netCDF can keep their cells in other files, which they name by any path.
    skipped = {*pyogrio.list_drivers(), "HFA", "netCDF"} - _LAYER_DRIVERS
    return os.environ | {
        "GDAL_SKIP": ",".join(sorted(skipped)),
        "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
        "SPATIALITE_LOAD": "NO",  # With it, a GeoPackage's table can be any text file.
        "GDAL_PAM_ENABLED": "NO",
        "PROJ_NETWORK": "OFF",
        "CPL_LOG": os.devnull,  # GDAL would complain of each skipped driver that it lacks.
        "GEOREL_CACHE": "off",
        "TMPDIR": str(scratch),
    }


def check_upload(path: Path, name: str) -> None:
    """Refuse what a library would follow as it opens the file, before any check of ours."""
    inner = [
        name.lower().removesuffix(ending) for ending in COMPRESSED if name.lower().endswith(ending)
    ]
    if zipfile.is_zipfile(path):
        with reading(name, "a zip archive"), zipfile.ZipFile(path) as archive:
            check_zip(archive, name)
            inner += [member.lower() for member in archive.namelist()]
    if any(member.endswith(_PARQUET) for member in inner):
        raise InputError(f"{name} holds GeoParquet. Unpack it, and add that file by itself.")
    if name.lower().endswith(_PARQUET):
        with reading(name, "GeoParquet"), confined():
            about = json.loads((parquet.read_metadata(path).metadata or {}).get(b"geo", "{}"))
            for column in about.get("columns", {}).values():
                check_crs(str(column.get("crs")), name)
    if name.lower().endswith(".aux.xml"):
        raise InputError(
            f"{name} is not taken, since it can point to other files. If it holds the raster's "
            "coordinate system, scale or no-data value, export the raster as a GeoTIFF with them."
        )


def check_rasters(given: Given) -> None:
    """Refuse a raster whose coordinate system names a file elsewhere."""
    tables = [given.values, *given.values.get("scenario", [])]
    named = {
        str(table[name]).strip() for table in tables for name in _RASTER_SETTINGS if name in table
    }
    for name in sorted(named):
        if (path := path_from(Path(), name.partition("|")[0])).is_file():
            check_crs(_raster_crs(path), path.name)


def _raster_crs(path: Path) -> str:
    """Nothing for a file that is no raster, or is damaged: its reader will say which."""
    import rasterio

    with (
        suppress(rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError),
        warnings.catch_warnings(action="ignore"),
        rasterio.Env(),
        rasterio.io.DatasetReader(
            path.absolute(), driver=_RASTER_DRIVERS, OVERVIEW_LEVEL="NONE"
        ) as raster,
    ):
        return raster.crs.to_wkt() if raster.crs else ""
    return ""
