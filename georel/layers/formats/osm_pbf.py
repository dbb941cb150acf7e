"""OSM PBF extracts, through libosmium."""

from collections.abc import Iterator

from georel.core.errors import InputError
from georel.layers.files import check_rows
from georel.layers.formats.base import Features, Request
from georel.layers.formats.osm import Way, is_wanted, lines_of


def read(request: Request) -> Features:
    """The roads or pipelines of an extract."""
    if request.shape != "line":
        raise InputError(
            f"{request.name}: only lines are read from PBF. Give sites as a layer, a table or an "
            "Overpass reply."
        )
    request.notes.read(request.path)
    return lines_of(_ways(request), request)


def _ways(request: Request) -> Iterator[Way]:
    import osmium

    file = osmium.io.File(str(request.path.absolute()), "pbf")
    places = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    places.ignore_errors()
    with osmium.io.Reader(file, osmium.osm.NODE) as nodes:  # First, as they may follow the ways.
        osmium.apply(nodes, places)
    tagged = osmium.filter.KeyFilter("man_made" if request.kind == "pipeline" else "highway")
    ways = osmium.FileProcessor(file, osmium.osm.WAY).with_filter(tagged).with_filter(places)
    for count, way in enumerate(ways, 1):
        check_rows(request.name, count)
        assert isinstance(way, osmium.osm.Way)
        if is_wanted(tags := dict(way.tags), request):
            spots = [node.location for node in way.nodes]
            yield Way(way.id, tags, [(at.lon, at.lat) if at.valid() else None for at in spots])
