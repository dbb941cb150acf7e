"""Shapefiles, with their side files checked: GDAL reads a truncated one without complaint."""

import struct
from pathlib import Path

from georel.core.errors import InputError
from georel.layers.files import beside, check_file
from georel.layers.formats.base import Features, Request
from georel.layers.formats.gdal import read_with_gdal

_MAGIC = 9994
_TYPES = {1: "Point", 3: "LineString", 5: "Polygon", 8: "MultiPoint"}


def read(request: Request) -> Features:
    """A shapefile, in the encoding that it states or else the one that fits."""
    request.refuse_layer()
    path, notes = request.path, request.notes
    parts = {end: beside(path, f"{path.stem}.{end}") for end in ("shx", "dbf", "prj", "cpg")}
    index, attributes = parts["shx"], parts["dbf"]
    if index is None or attributes is None:
        raise InputError(
            f"{path.stem}.{'shx' if index is None else 'dbf'} is missing. A shapefile is several "
            f"files (.shp, .shx, .dbf, .prj), which must stay together."
        )
    _check_whole(path, index, attributes)
    for part in (path, *parts.values()):
        if part is not None:
            notes.read(part)
    try:
        return read_with_gdal(path, encoding=None if parts["cpg"] else "utf-8")
    except UnicodeDecodeError:
        pass
    if parts["cpg"] is None and _states_code_page(attributes):
        return read_with_gdal(path)
    notes.assume(f"{attributes.name} is not UTF-8, and was read as Western European text.")
    return read_with_gdal(path, encoding="ISO-8859-1")


def geometry_type(path: Path) -> str | None:
    """What a .shp file holds, from its header."""
    header = _header(path)
    return _TYPES.get(header[32] % 10) if len(header) > 32 else None


def _header(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(100)


def _states_code_page(attributes: Path) -> bool:
    return _header(attributes)[29] != 0


def _check_whole(shapes: Path, index: Path, attributes: Path) -> None:
    for part in (index, attributes):
        check_file(part)
    for part in (shapes, index):
        magic, words = struct.unpack_from(">i20xi", _header(part))
        if magic != _MAGIC or part.stat().st_size < 2 * words:
            raise InputError(f"{part.name} is damaged or cut short. Save or download it again.")
    count, start, width = struct.unpack_from("<4xIHH", _header(attributes))
    if attributes.stat().st_size < start + count * width:
        raise InputError(f"{attributes.name} is cut short. Save or download it again.")
    if count != (2 * words - 100) // 8:
        raise InputError(
            f"{attributes.name} and {shapes.name} have different numbers of rows, so attributes "
            "would land on the wrong lines. Export the layer again."
        )
