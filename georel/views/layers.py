"""The tables as the page's layers: places, ids, references between rows, and columns to show."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from georel.results.tables import Tables
from georel.views.packing import numbers, steps, words
from georel.views.wording import label, name_column

Layer = dict[str, Any]

_SHOWN_ELSEWHERE = {
    *("geometry", "lon", "lat", "id", "node_id", "link_id", "name", "kind", "from", "to"),
    *("source", "supplied", "directed", "dependency", "message", "reliability", "lower", "upper"),
    *("failure", "failure_lower", "failure_upper", "sensitivity"),
    *("posterior_failure", "posterior_lower", "posterior_upper"),
}
_MEASURES = ("pga_g", "pgv_cm_s", "sa10_g")


def map_layers(tables: Tables) -> dict[str, Any]:
    """Every layer of the page; one that the result lacks has no rows."""
    own = tables.summary.get("user_columns", {})
    middle = _middle(tables.nodes["lon"].to_numpy(float))
    components, own_of_components = _components(tables, own)
    customers = _table(tables.extra.get("customers"), "node_id", "weight")
    findings = _table(tables.extra.get("findings"), "kind", "message")
    nodes = tables.nodes
    # In a flow result a facility is a node; elsewhere it has an id of its own, and outages.
    kinds = ["node", "facility"] if "networks" in tables.summary else ["node"]
    at_nodes = components["id"].where(components["kind"].isin(kinds))
    return {
        "nodes": _points(nodes, "node_id", own.get("nodes", []), middle)
        | {"source": nodes["source"].to_numpy(bool), "supplied": nodes["supplied"].to_numpy(bool)}
        | {"component": rows_of(nodes["node_id"], at_nodes)},
        "links": _links(tables, components, own.get("links", []), middle),
        "components": _points(components, "id", own_of_components, middle)
        | {"kind": words(components["kind"])},
        "customers": _points(customers, "id", own.get("customers", []), middle)
        | {"node": rows_of(customers["node_id"], nodes["node_id"])}
        | {"weight": numbers(customers["weight"])},
        "findings": _points(findings, "id", [], middle)
        | {"kind": words(findings["kind"].map(label)), "message": words(findings["message"])},
        "outages": _outages(tables),
        "inbound": tables.summary.get("settings", {}).get("travel") == "to-sources",
        "networks": _networks(tables, components),
        "rupture": [
            _place(lon, lat, middle)
            for lon, lat in map(np.transpose, tables.summary.get("rupture") or [])
        ],
    }


def _outages(tables: Tables) -> Layer:
    """Rows of a bridge or facility, and a link or node that its failure or collapse takes out."""
    table = _table(tables.extra.get("outages"), "component", "when", "link_id", "node_id")
    return {
        "component": table["component"].to_numpy(np.int32) - 1,
        "collapsed": (table["when"] == "collapsed").to_numpy(bool),
        "link": rows_of(table["link_id"], tables.links["link_id"]),
        "node": rows_of(table["node_id"], tables.nodes["node_id"]),
    }


def _networks(tables: Tables, components: pd.DataFrame) -> Layer | None:
    """For a flow result: the networks, each row's number among them, and the dependencies."""
    if not (names := list(tables.summary.get("networks", {}))):
        return None
    rows = {"nodes": tables.nodes, "links": tables.links, "components": components}
    return {
        "names": names,
        "dependency": tables.links["dependency"].to_numpy(bool),
        **{key: rows_of(table["network"], pd.Series(names)) for key, table in rows.items()},
    }


def rows_of(ids: pd.Series, among: pd.Series) -> np.ndarray:
    """The position of each id among others, or -1."""
    if ids.empty or among.isna().all():
        return np.full(len(ids), -1, np.int32)
    first = pd.Series(np.arange(len(among)), index=among.astype(str))[among.notna().to_numpy()]
    first = first[~first.index.duplicated()]
    return first.reindex(ids.astype(str), fill_value=-1).to_numpy(np.int32)


def _table(table: pd.DataFrame | None, *columns: str) -> pd.DataFrame:
    return pd.DataFrame(columns=["id", "lon", "lat", *columns]) if table is None else table


def _components(tables: Tables, own: dict[str, list[str]]) -> tuple[pd.DataFrame, list[str]]:
    """The components with the user's columns from the tables of assets, and which those are."""
    names = [name for name in ("bridges", "facilities") if name in tables.extra]
    if not names:
        return _table(tables.components, "kind"), []
    keys = ["kind", "id"]
    components = tables.components
    if components is None:
        components = pd.concat([tables.extra[n].drop(columns=own.get(n, [])) for n in names])
    # As objects, whole numbers stay whole beside the rows that lack them.
    assets = pd.concat(
        [tables.extra[name][[*keys, *own.get(name, [])]].astype(object) for name in names]
    )
    yours = [column for column in assets if column not in components]
    assets = assets[[*keys, *yours]].drop_duplicates(keys)
    return components.merge(assets, on=keys, how="left"), yours


def _links(tables: Tables, components: pd.DataFrame, own: list[str], middle: float) -> Layer:
    links, node_ids = tables.links, tables.nodes["node_id"]
    lines = links["geometry"].to_numpy()
    lon, lat = shapely.get_coordinates(lines).T
    along_links = components["id"].where(components["kind"].isin(["pipe", "link"]))
    return {
        **_columns(links, "link_id", own),
        **_place(lon, lat, middle),
        "vertices": shapely.get_num_coordinates(lines).astype(np.int32),
        "from": rows_of(links["from"], node_ids),
        "to": rows_of(links["to"], node_ids),
        "component": rows_of(links["link_id"], along_links),
        "directed": links["directed"].to_numpy(bool),
        "supplied": links["supplied"].to_numpy(bool),
        "trunk": _trunks(links),
        "feature": words(links["feature_id"]) if "feature_id" in links else None,
    }


def _trunks(links: pd.DataFrame) -> np.ndarray:
    """The links to draw thick: motorways, and pipes over twice the median diameter."""
    trunk = np.zeros(len(links), bool)
    for name, column in links.items():
        if str(name).lower() in ("highway", "fclass"):
            trunk |= column.astype(str).eq("motorway").to_numpy()
        elif str(name).lower().startswith("diam") and column.dtype.kind in "iuf":
            size = column.astype(float)
            trunk |= (size > 2 * size[size > 0].median()).to_numpy()
    return trunk


def _points(table: pd.DataFrame, id_column: str, own: list[str], middle: float) -> Layer:
    lon, lat = (table[axis].to_numpy(float, na_value=np.nan) for axis in ("lon", "lat"))
    return _columns(table, id_column, own) | _place(lon, lat, middle)


def _columns(table: pd.DataFrame, id_column: str, own: list[str]) -> Layer:
    """The id and name, the columns that can colour the map, and those that a click lists."""
    name = name_column(table)
    ours = [c for c in table if c not in own and c not in _SHOWN_ELSEWHERE]
    ours = [column for column in ours if table[column].notna().any()]
    return {
        "count": len(table),
        "id": words(table[id_column]),
        "name": None if name is None else words(table[name]),
        "measures": {column: numbers(table[column]) for column in _MEASURES if column in ours},
        "facts": [[label(column), _fact(table[column])] for column in ours],
        "own": [[str(column), _unchanged(table[column])] for column in own if column in table],
    }


def _fact(values: pd.Series) -> Any:
    return numbers(values) if values.dtype.kind == "f" else words(values)


def _unchanged(values: pd.Series) -> Any:
    return values.to_numpy() if values.dtype == np.float64 else words(values)


def _middle(lon: np.ndarray) -> float:
    """The mean longitude, taken round the globe."""
    return float(np.angle(np.nansum(np.exp(1j * np.radians(lon))), deg=True))


def _place(lon: np.ndarray, lat: np.ndarray, middle: float) -> Layer:
    """Coordinates, unbroken across the 180th meridian, and which of them are missing."""
    missing = ~((np.abs(lon) <= 360) & (np.abs(lat) <= 90))
    lon, lat = np.where(missing, middle, lon), np.where(missing, 0, lat)
    unbroken = lon - 360 * np.rint((lon - middle) / 360)
    return {"lon": steps(unbroken), "lat": steps(lat), "missing": missing}
