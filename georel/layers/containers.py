"""Finding the layer in a folder, a zip archive or a compressed file."""

import tempfile
from dataclasses import replace
from pathlib import Path

from georel.core.errors import InputError
from georel.layers.files import COMPRESSED, check_file, decompress, unzip
from georel.layers.formats import FORMATS, gdal, read_file, shapefile, tabular
from georel.layers.formats.base import Features, Request

_ZIPPED = (".zip", ".kmz")
_VAGUE = (".xml", ".json", *tabular.SUFFIXES)
"""Endings that metadata and notes also have."""


def read_path(request: Request) -> Features:
    """Read a file, or the layer inside a folder or an archive."""
    path, suffix = request.path, request.path.suffix.lower()
    if path.is_dir() and suffix != ".gdb":
        return read_file(_member(request, sorted(path.iterdir())))
    if suffix not in (*_ZIPPED, *COMPRESSED):
        return read_file(request)
    check_file(path)
    with tempfile.TemporaryDirectory(prefix="georel-") as name:
        folder = Path(name)
        if suffix in _ZIPPED:
            unzip(path, folder)
            inner = _member(request, sorted(folder.rglob("*")))
        else:
            inner = replace(request, path=decompress(path, folder))
        features = read_file(inner)
    files = request.notes.files
    files[:] = [file for file in files if folder not in file.parents]
    request.notes.read(path)
    return features


def _member(request: Request, paths: list[Path]) -> Request:
    """The request for the one file that the user named, or that can hold what is wanted."""
    readable = [path for path in paths if path.suffix.lower() in FORMATS and path.name[0] != "."]
    layers = [path for path in readable if path.suffix.lower() not in _VAGUE]
    layers = layers or [path for path in readable if path.suffix.lower() != ".txt"] or readable
    if not layers:
        raise InputError(f"{request.name} holds no layer in a format that georel reads.")
    if len(layers) == 1:
        return replace(request, path=layers[0])
    stems = [path.stem for path in layers]
    named = {
        path.stem if stems.count(path.stem) == 1 else f"{path.parent.name}/{path.name}": path
        for path in layers
    }
    types = {name: _geometry_type(path) for name, path in named.items()}
    return replace(
        request, path=named[request.pick(gdal.fitting(types, request.shape))], layer=None
    )


def _geometry_type(path: Path) -> str | None:
    if path.suffix.lower() == ".shp":
        return shapefile.geometry_type(path)
    if path.suffix.lower() in tabular.SUFFIXES and tabular.LINKS_WORD.search(path.stem):
        return "LineString"
    return "Unknown"
