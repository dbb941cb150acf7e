"""OSM PBF extracts, through libosmium."""

from collections.abc import Iterator
from itertools import islice

import shapely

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
    factory = osmium.geom.WKBFactory()
    for count, way in enumerate(ways, 1):
        check_rows(request.name, count)
        assert isinstance(way, osmium.osm.Way)
        # Stopping before the end spares a C++ exception for each way, which is slow.
        tags = {tag.k: tag.v for tag in islice(way.tags, len(way.tags))}
        if not is_wanted(tags, request):
            continue
        try:
            shape = shapely.from_wkb(factory.create_linestring(way.nodes))
        except (osmium.InvalidLocationError, RuntimeError):  # Nodes are missing, or only one.
            spots = [node.location for node in way.nodes]
            yield Way.through(way.id, tags, [(p.lon, p.lat) if p.valid() else None for p in spots])
        else:
            yield Way(way.id, tags, shape, is_clipped=False)
