"""Layers held in CSV or Excel: as WKT, as coordinates in columns, or as nodes and links."""

import re
from dataclasses import replace
from itertools import chain, product

import numpy as np
import shapely
from geopandas import GeoSeries

from georel.core.errors import InputError, some
from georel.layers import aliases, nbi, workbooks
from georel.layers.columns import Table, key
from georel.layers.coordinates import points_of
from georel.layers.crs import parse_crs
from georel.layers.files import beside
from georel.layers.formats import scigrid
from georel.layers.formats.base import Features, Request, series_of
from georel.layers.tables import read_sheet

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
LINKS_WORD = re.compile("links|arcs|edges|pipes|branches", re.IGNORECASE)

_ENDS = (("start", "end"), ("from", "to"), ("begin", "end"), ("1", "2"), ("0", "1"), ("a", "b"))
_AXES = ((aliases.LON, aliases.LAT), (("x",), ("y",)))
_POINT_NAMES = (*aliases.LON, *aliases.LAT, *aliases.X, *aliases.Y, *aliases.WKT, *nbi.PLACES)
_LINE_NAMES = (
    *aliases.WKT,
    *chain(*aliases.NODE_ENDS, *aliases.LOOSE_ENDS),
    *(
        name
        for end, axis in product(chain(*_ENDS), ("x", "y", *aliases.LON, *aliases.LAT))
        for name in (end + axis, axis + end)
    ),
)


def read(request: Request) -> Features:
    """A table's rows as lines, points or areas."""
    names = (*_LINE_NAMES, *request.columns.values()) if request.shape == "line" else _POINT_NAMES
    return of_table(read_sheet(request.path, request.layer, request.notes, names), request)


def of_table(table: Table, request: Request) -> Features:
    """Find the geometry in a table's columns."""
    if request.shape == "line" and all(table.find(name) for name in scigrid.COLUMNS):
        return scigrid.of_table(table)
    if column := _wkt_column(table):
        cells = replace(table, frame=table.frame.drop(columns=column))
        return Features(cells, _from_wkt(table, column), may_be_degrees=True)
    if request.shape == "line":
        return _between_coordinates(table) or _between_nodes(table, request)
    if request.shape == "area":
        raise InputError(f"{table.name} has no areas. Give them as WKT in a column named wkt.")
    return Features(table, _points(table, request), may_be_degrees=True)


def _wkt_column(table: Table) -> str | None:
    """The column of WKT, by its content: the usual names come first."""
    first = Table.of(table.name, table.frame.head(20))
    usual = [column for name in aliases.WKT for column in table.columns if key(column) == key(name)]
    for column in (*usual, *table.columns):
        cells = (table if column in usual else first).text(column)
        if cells.str.match(r"(?i)(SRID=\d+;)?(MULTI)?(POINT|LINESTRING|POLYGON)[ ZM]*\(").any():
            return column
    return None


def _from_wkt(table: Table, column: str) -> GeoSeries:
    cells = table.text(column)
    codes = cells.str.extract(r"^SRID=(\d+);")[0].dropna().unique()
    if len(codes) > 1:
        raise InputError(f"{table.name} mixes the coordinate systems {some(codes)}. Use one.")
    texts = cells.str.replace(r"^SRID=\d+;", "", regex=True).to_numpy(object)
    shapes = shapely.from_wkt(texts, on_invalid="ignore")
    table.refuse(
        shapely.is_missing(shapes) & ~table.unknown(column),
        column,
        "is not whole WKT. (Excel cuts a cell at 32,767 characters.)",
    )
    crs = parse_crs(f"EPSG:{codes[0]}", f"The SRID of {table.name}") if len(codes) else None
    return series_of(shapes, crs)


def _points(table: Table, request: Request) -> GeoSeries:
    if (places := nbi.places(table, request.notes)) is not None:
        return places
    for xs, ys in ((aliases.LON, aliases.LAT), (aliases.X, aliases.Y)):
        if (x := table.find(*xs)) and (y := table.find(*ys)):
            return points_of(table, x, y, in_degrees=xs is aliases.LON)
    raise InputError(
        f"{table.name} has no coordinates. It needs the columns lon and lat (or x and y, or wkt); "
        f"it has {some(table.columns, 12)}."
    )


def _between_coordinates(table: Table) -> Features | None:
    for (xs, ys), ends in product(_AXES, _ENDS):
        found = [
            column
            for end in ends
            for axis in (xs, ys)
            if (column := table.find(*(end + a for a in axis), *(a + end for a in axis)))
        ]
        if len(found) == 4:
            in_degrees = xs is aliases.LON
            starts = points_of(table, found[0], found[1], in_degrees=in_degrees)
            stops = points_of(table, found[2], found[3], in_degrees=in_degrees)
            for points, column in ((starts, found[0]), (stops, found[2])):
                table.refuse(points.isna(), column, "or its partner is no coordinate.")
            return Features(table, _straight(starts, stops), sketch=True, may_be_degrees=True)
    return None


def _straight(starts: GeoSeries, stops: GeoSeries) -> GeoSeries:
    corners = np.stack([shapely.get_coordinates(starts), shapely.get_coordinates(stops)], axis=1)
    return series_of(shapely.linestrings(corners), starts.crs)


def _between_nodes(table: Table, request: Request) -> Features:
    if "from" in request.columns:
        ends = table.require(request.columns["from"]), table.require(request.columns["to"])
    elif found := aliases.end_columns(table):
        ends = found
    else:
        raise InputError(
            f"{table.name} has no lines. It needs a wkt column; start_lon, start_lat, end_lon and "
            f"end_lat; or from and to with a table of nodes. It has {some(table.columns, 12)}."
        )
    nodes = request.nodes or _nodes_beside(table, request)
    id_column = nodes.table.require(*aliases.NODE_ID)
    ids = nodes.table.ids(id_column)
    nodes.table.refuse(nodes.geometry.isna(), id_column, "has no coordinates.")
    starts, stops = (
        nodes.geometry.iloc[table.positions(end, ids, nodes.table.name)] for end in ends
    )
    roles = {"from": ends[0], "to": ends[1]}
    lines = _straight(starts, stops)
    return Features(table, lines, nodes=nodes, roles=roles, sketch=True, may_be_degrees=True)


def _nodes_beside(links: Table, request: Request) -> Features:
    """The sheet named nodes, or GasNodes.csv beside GasArcs.csv."""
    path, sheet = beside(request.path, LINKS_WORD.sub("nodes", request.name)), None
    if path == request.path:
        path = None
    if workbooks.is_workbook(request.path) and ":" in links.name:
        path, sheet = request.path, "nodes"
    if path is None:
        raise InputError(f"{links.name} names nodes but has no coordinates. Add --nodes FILE.")
    table = read_sheet(path, sheet, request.notes, _POINT_NAMES)
    request.notes.assume(f"The nodes of {links.name} are those of {table.name}.")
    return of_table(table, replace(request, shape="point"))
