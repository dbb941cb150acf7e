"""The file formats of layers. To add one, write its reader and give it a line here."""

from collections.abc import Callable
from typing import Any

from georel.core.errors import InputError
from georel.layers.files import check_file, reading
from georel.layers.formats import (
    epanet,
    esri_json,
    gaslib,
    gdal,
    geojson,
    geoparquet,
    graphs,
    kml,
    osm_json,
    osm_pbf,
    osm_xml,
    shapefile,
    tabular,
)
from georel.layers.formats.base import Features, Request
from georel.layers.tables import OTHER_SPREADSHEETS
from georel.layers.text import read_json, xml_root

Reader = Callable[[Request], Features]

_BY_XML_ROOT: dict[str, Reader] = {
    "osm": osm_xml.read,
    "kml": kml.read,
    "graphml": graphs.read_graphml,
    "network": gaslib.read,
}
_BY_JSON_KEY: dict[str, Callable[[dict[str, Any], Request], Features]] = {
    "elements": osm_json.read,
    "geometryType": esri_json.read,
    "type": geojson.read,
}


def _read_xml(request: Request) -> Features:
    root = xml_root(request.path)
    if root not in _BY_XML_ROOT:
        raise InputError(f"{request.name} is XML (<{root}>), but not OSM, KML, GraphML or GasLib.")
    request.notes.read(request.path)
    return _BY_XML_ROOT[root](request)


def _read_json(request: Request) -> Features:
    content = read_json(request.path, request.notes)
    for telltale, read in _BY_JSON_KEY.items():
        if isinstance(content, dict) and telltale in content:
            request.refuse_layer()
            return read(content, request)
    raise InputError(f"{request.name} is JSON, but not GeoJSON, Esri JSON or an Overpass reply.")


FORMATS: dict[str, tuple[str, Reader]] = {
    ".shp": ("a shapefile", shapefile.read),
    ".gpkg": ("a GeoPackage", gdal.read_geopackage),
    ".gdb": ("a file geodatabase", gdal.read_geodatabase),
    ".geojson": ("GeoJSON", _read_json),
    ".json": ("a JSON layer", _read_json),
    ".parquet": ("GeoParquet", geoparquet.read),
    ".geoparquet": ("GeoParquet", geoparquet.read),
    ".kml": ("KML", _read_xml),
    ".osm": ("OSM XML", _read_xml),
    ".pbf": ("OSM PBF", osm_pbf.read),
    ".graphml": ("GraphML", _read_xml),
    ".inp": ("an EPANET network", epanet.read),
    ".net": ("a GasLib network", _read_xml),
    ".xml": ("an XML layer", _read_xml),
    **dict.fromkeys(tabular.SUFFIXES, ("a table", tabular.read)),
}


def read_file(request: Request) -> Features:
    """Read a file by the format that its name ends in."""
    suffix = request.path.suffix.lower()
    if suffix not in FORMATS:
        known = " ".join(ending for ending in FORMATS if ending not in OTHER_SPREADSHEETS)
        raise InputError(
            f"{request.name} is not in a format that georel reads. Save it as one of {known}, "
            "zipped or not."
        )
    if suffix != ".gdb":
        check_file(request.path)
    form, read = FORMATS[suffix]
    with reading(request.name, form):
        return read(request)
