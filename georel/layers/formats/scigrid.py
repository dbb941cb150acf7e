"""SciGRID_gas tables, whose cells hold Python lists and dictionaries."""

import ast
from typing import Any

import shapely

from georel.layers.columns import Table
from georel.layers.formats.base import DEGREES, Features, series_of, table_of

COLUMNS = ("node_id", "lat", "long", "param")
_ROLES = {"id": "id", "from": "from_node", "to": "to_node", "oneway": "oneway"}
_ROLES |= {"length": "length_km", "diameter": "diameter_mm", "year": "start_year"}


def of_table(table: Table) -> Features:
    """Pipe segments; one is one-way unless `is_bothDirection` is set."""
    cells = [map(ast.literal_eval, table.text(table.require(name))) for name in COLUMNS]
    names = [table.text(table.require(name)) for name in ("id", "name")]
    records: list[dict[str, Any]] = []
    shapes = []
    for number, name, ends, lats, lons, param in zip(*names, *cells, strict=True):
        own = {"id": number, "name": name, "from_node": ends[0], "to_node": ends[-1]}
        records.append(own | {"oneway": not param.get("is_bothDirection", 1)} | param)
        shapes.append(shapely.linestrings(lons, lats))
    flat = table_of(table.name, records)
    roles = {role: column for role, column in _ROLES.items() if column in flat.columns}
    return Features(flat, series_of(shapes, DEGREES), roles=roles, kind="pipeline", sketch=True)
