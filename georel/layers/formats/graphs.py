"""networkx graphs, those of osmnx among them, in memory or as GraphML."""

import re
from collections import Counter
from typing import Any

import shapely

from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.layers.columns import BOOLEANS, cell_text
from georel.layers.crs import parse_crs
from georel.layers.files import check_rows
from georel.layers.formats import osm
from georel.layers.formats.base import DEGREES, Features, Request, series_of, table_of

Edge = tuple[dict[str, Any], shapely.Geometry]
_OWN_ROLES = {"from": "from_node", "to": "to_node", "oneway": "oneway"}


def read_graphml(request: Request) -> Features:
    """A GraphML file that is known to declare no entities."""
    import networkx

    request.refuse_layer()
    graph = networkx.read_graphml(request.path, force_multigraph=True)
    return of_graph(graph, request.name, request.notes)


def of_graph(graph: Any, name: str, notes: Notes) -> Features:
    """A graph whose nodes have `x` and `y`, `lon` and `lat`, or `pos`."""
    check_rows(name, graph.number_of_edges())
    places = {node: _place(node, data, name) for node, data in graph.nodes(data=True)}
    edges = [
        _edge(u, v, data, places, graph.is_directed()) for u, v, data in graph.edges(data=True)
    ]
    is_osm = bool(edges) and all("osmid" in record for record, _ in edges)
    lines = _directed_lines(edges, is_osm) if graph.is_directed() else edges
    crs = graph.graph.get("crs") and parse_crs(graph.graph["crs"], f"The `crs` of {name}")
    if not crs and all("lon" in data for _, data in graph.nodes(data=True)):
        crs = DEGREES
    roles = dict(_OWN_ROLES)
    if is_osm:
        _name_edges(lines)
        _warn_of_long_bridges(lines, name, notes)
        roles = osm.ROLES | roles | {"id": "edge_id"}
    table = table_of(name, [record for record, _ in lines])
    node_records = [data | {"node_id": str(node)} for node, data in graph.nodes(data=True)]
    nodes = Features(
        table_of(f"the nodes of {name}", node_records),
        series_of(map(shapely.Point, places.values()), crs),
    )
    return Features(
        table,
        series_of((shape for _, shape in lines), crs),
        nodes=nodes,
        roles={role: column for role, column in roles.items() if column in table.columns},
        kind="road" if is_osm and "highway" in table.columns else None,
        sketch=not is_osm,
        may_be_degrees=True,
        left_out={"return edge": len(edges) - len(lines)} if len(lines) < len(edges) else {},
    )


def _place(node: Any, data: dict[str, Any], name: str) -> tuple[float, float]:
    pairs: list[Any] = [(data.get(x), data.get(y)) for x, y in (("x", "y"), ("lon", "lat"))]
    for pair in (*pairs, data.get("pos")):
        if pair is not None and pair[0] is not None:
            return float(pair[0]), float(pair[1])
    raise InputError(
        f"The node {node!r} of {name} has no place. Give every node `x` and `y`, or `lon` and "
        "`lat`; a graph with its own chances and no places is for `solve`."
    )


def _edge(u: Any, v: Any, data: dict[str, Any], places: dict[Any, Any], directed: bool) -> Edge:
    record = {name: _unlisted(value) for name, value in data.items() if name != "geometry"}
    if not directed and (str(data.get("from")), str(data.get("to"))) == (str(v), str(u)):
        u, v = v, u  # osmnx keeps an undirected edge's own direction in these two.
    shape = data.get("geometry")
    if isinstance(shape, str):
        shape = shapely.from_wkt(shape)
    record |= {"from_node": str(u), "to_node": str(v)}
    return record, shapely.LineString([places[u], places[v]]) if shape is None else shape


def _unlisted(value: Any) -> Any:
    """GraphML holds the values of a merged edge as the text of a Python list."""
    if isinstance(value, str) and value.startswith("[") and value.endswith("]"):
        items = re.findall(r"""'([^']*)'|"([^"]*)"|([^\s,'"]+)""", value[1:-1])
        return ["".join(item) for item in items]
    return value


def _directed_lines(edges: list[Edge], is_osm: bool) -> list[Edge]:
    """Each edge is one-way, but osmnx holds a two-way street as two opposite edges."""
    lines: list[Edge] = []
    waiting: dict[tuple[str, str, bytes], list[dict[str, Any]]] = {}
    for record, shape in edges:
        start, end = record["from_node"], record["to_node"]
        is_tagged = BOOLEANS.get(cell_text(record.get("oneway")).lower(), False)
        record["oneway"] = True
        if is_osm and not is_tagged:
            if outward := waiting.get((end, start, shape.reverse().wkb)):
                outward.pop()["oneway"] = False
                continue
            waiting.setdefault((start, end, shape.wkb), []).append(record)
        lines.append((record, shape))
    return lines


def _name_edges(lines: list[Edge]) -> None:
    """One OSM way gives many edges, so an edge is named by its nodes."""
    seen = Counter[str]()
    for record, _ in lines:
        ends = f"{record['from_node']}-{record['to_node']}"
        record["edge_id"] = f"{ends}-{seen[ends]}"
        seen[ends] += 1


def _warn_of_long_bridges(lines: list[Edge], name: str, notes: Notes) -> None:
    merged = sum(
        isinstance(record["osmid"], list) and cell_text(record.get("bridge")) not in ("", "no")
        for record, _ in lines
    )
    if merged:
        notes.warn(
            f"{name}: osmnx merged {merged:,} bridges with the road on either side, so their "
            "places and lengths are lost. Simplify with edge_attrs_differ=['bridge']."
        )
