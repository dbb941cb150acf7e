"""Reading any layer, from a file or from memory, with its coordinate system settled."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from georel.core.errors import InputError, some
from georel.core.notes import Notes
from georel.layers.columns import Table
from georel.layers.containers import read_path
from georel.layers.crs import parse_crs, settle_crs
from georel.layers.files import address, reading
from georel.layers.formats import geoparquet, graphs, tabular
from georel.layers.formats.base import Features, Request, Shape, series_of
from georel.layers.where import matches

DIMENSIONS = {"point": 0, "line": 1, "area": 2}
_MULTI = {0: shapely.multipoints, 1: shapely.multilinestrings, 2: shapely.multipolygons}


def read_features(
    source: Any, notes: Notes, *, shape: Shape = "area", crs: str | None = None
) -> Features:
    """A layer's table and its geometries of one shape, in a known coordinate system.

    `source` is a path, perhaps with a layer's name, or a GeoDataFrame. `crs` serves where the
    layer states none. Rows of other shapes are left out, with a warning.
    """
    return of_shape(selected(*open_layer(source, notes, shape, crs=crs)), shape, notes)


def open_layer(
    source: Any,
    notes: Notes,
    shape: Shape,
    *,
    crs: str | None,
    label: str = "the layer",
    kind: str | None = None,
    columns: Mapping[str, str] | None = None,
    nodes: Features | None = None,
) -> tuple[Features, str | None]:
    """Every row of a layer, and the condition (`|subset=`) that came with its name."""
    given = None if crs is None else parse_crs(crs, "--crs")
    request = Request(Path(label), shape, notes, None, kind, columns or {}, nodes)
    subset = None
    if isinstance(source, str | Path):
        path, layer, subset = address(source)
        features = read_path(replace(request, path=path, layer=layer))
    else:
        with reading(label, "a layer"):
            features = _from_memory(source, request)
    name = features.table.name
    if not len(features.table):
        raise InputError(f"{name} has no rows.")
    system = settle_crs(
        features.geometry, given, name, notes, may_be_degrees=features.may_be_degrees
    )
    if features.nodes is not None:
        nodes = replace(features.nodes, geometry=series_of(features.nodes.shapes, system))
    elif nodes is not None:
        nodes = replace(nodes, geometry=nodes.geometry.to_crs(system))
    geometry = series_of(_sound(features.shapes, keep_heights=shape == "line"), system)
    return replace(features, geometry=geometry, nodes=nodes), subset


def _from_memory(source: Any, request: Request) -> Features:
    if isinstance(source, GeoSeries):
        source = GeoDataFrame(geometry=source)
    if isinstance(source, GeoDataFrame):
        return geoparquet.of_frame(source, request.name)
    if isinstance(source, pd.DataFrame):
        return tabular.of_table(Table.of(request.name, source), request)
    if hasattr(source, "is_directed") and request.shape == "line":
        return graphs.of_graph(source, "the graph", request.notes)
    raise InputError(
        f"Give {request.name} as a file or a GeoDataFrame, not as {type(source).__name__}."
    )


def _sound(shapes: np.ndarray, *, keep_heights: bool) -> np.ndarray:
    """The shapes, but None for those that are empty or have a coordinate that is no number."""
    shapes = shapes.copy()
    shapes[shapely.is_empty(shapes)] = None
    raised = shapely.get_coordinate_dimension(shapes) > 2
    raised &= ~(keep_heights & shapely.has_z(shapes))
    shapes[raised] = shapely.force_2d(shapes[raised])
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    shapes[owner[~np.isfinite(xy).all(axis=1)]] = None
    return shapes


def selected(features: Features, condition: str | None) -> Features:
    """The rows that meet a condition, if there is one."""
    if not condition:
        return features
    return features.keep(matches(features.table, condition), "not selected")


def parts_of(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every single point, line and polygon, and the position of the shape that it is part of."""
    owner = np.flatnonzero(~shapely.is_missing(shapes))
    parts = shapes[owner]
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, whole = shapely.get_parts(parts, return_index=True)
        owner = owner[whole]
    solid = ~shapely.is_empty(parts)
    return parts[solid], owner[solid]


def of_shape(features: Features, shape: Shape, notes: Notes) -> Features:
    """The rows that have the shape, and of a mixed collection only those parts."""
    shapes, dimension = features.shapes.copy(), DIMENSIONS[shape]
    for row in np.flatnonzero(
        shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    ):
        parts, _ = parts_of(shapes[[row]])
        if len(fitting := parts[shapely.get_dimensions(parts) == dimension]):
            shapes[row] = _MULTI[dimension](fitting)
    fits = shapely.get_dimensions(shapes) == dimension
    if not fits.any():
        held = some(features.geometry.geom_type.dropna().unique()) or "no geometry"
        raise InputError(f"{features.table.name} has no {shape}s; it holds {held}.")
    features = replace(features, geometry=series_of(shapes, features.geometry.crs))
    features = leave_out(features, shapely.is_missing(shapes), "no geometry", notes)
    others = shapely.get_dimensions(features.shapes) != dimension
    return leave_out(features, others, f"not {'an' if shape == 'area' else 'a'} {shape}", notes)


def leave_out(
    features: Features, mask: np.ndarray, reason: str, notes: Notes, ids: Any = None
) -> Features:
    """Drop some rows, with one warning and a finding for each. `ids` name them, or row numbers."""
    table = features.table
    if mask.all():
        raise InputError(f"Every row of {table.name} is left out: {reason}.")
    if mask.any():
        rows = [f"row {number}" for number in table.rows[mask]]
        if ids is None and (column := features.roles.get("id") or table.find("id")):
            ids = table.text(column)
        given = [""] * len(rows) if ids is None else np.asarray(ids)[mask].tolist()
        names = [name or row for name, row in zip(given, rows, strict=True)]
        shown = [f"{name} in {row}" if name else row for name, row in zip(given, rows, strict=True)]
        count = "1 row is" if len(rows) == 1 else f"{len(rows):,} rows are"
        notes.warn(f"{table.name}: {count} left out ({reason}): {some(shown)}.")
        notes.find("left out", names, [f"{table.name}, {row}: {reason}." for row in rows])
    return features.keep(~mask, reason)
