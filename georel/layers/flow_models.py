"""Reading a flow model: a JSON file, or tables of nodes, links and dependencies."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoSeries

from georel.core.errors import InputError, some
from georel.core.notes import Notes
from georel.core.settings.flow import thresholds_of
from georel.layers import aliases, workbooks
from georel.layers.columns import Table, cell_text, key
from georel.layers.files import address, inside
from georel.layers.flow_columns import amounts, known_networks, level_columns, node_positions
from georel.layers.flow_needs import NEED_NAMES, NO_NEEDS, with_needs
from georel.layers.flow_testbed import testbed_networks, testbed_tables
from georel.layers.formats.base import Features
from georel.layers.lifelines import LINK_COLUMNS, Lifelines, distinct_ids, with_defaults
from georel.layers.pipes import pipe_columns
from georel.layers.roles import Roles
from georel.layers.tables import read_sheet, read_table
from georel.layers.text import read_json
from georel.layers.units import METRES, unit_of_column, with_units

_NAMES = ("id", "network", "supply", "demand", "from", "to", "capacity", "capacities", *NEED_NAMES)
_NEEDS = ("needs", "dependencies", "interdep")
_LIKE_NEEDS = re.compile("(?i)need|depend|interdep")
_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")
_PIPED = "gas|water|oil|sewer|fuel|pipe"
Parts = tuple[list[Table], list[Table], list[Table]]
"""The tables of nodes, of links and of needs."""


def read_flow_model(source: Any, dependencies: Any, notes: Notes) -> Lifelines:
    """Read a JSON file or its content, a folder of tables or a workbook; and any further needs."""
    name, content = "the model", source
    if isinstance(source, str | Path):
        path = address(source).path
        path = (path.is_dir() and inside(path, "model.json")) or path
        name = path.resolve().name
        content = read_json(path, notes) if path.suffix.lower() == ".json" else path
    if isinstance(content, Path):
        nodes, links, needs = _folder(content, notes) if content.is_dir() else _book(content, notes)
    else:
        nodes, links, needs = _of_content(name, content)
    if dependencies is not None:
        needs.append(read_table(dependencies, notes, expect=NEED_NAMES))
    if isinstance(content, Path) and content.is_dir():
        _tell_of_unread_needs(content, notes)
    lifelines, names = _of_tables(name, nodes, links, notes)
    for table in needs:
        lifelines = with_needs(lifelines, table, names, notes)
    given = content.get("thresholds", {}) if isinstance(content, dict) else {}
    try:
        return replace(lifelines, thresholds=thresholds_of(given))
    except ValueError as error:
        raise InputError(f"{name}, thresholds: {error}.") from None


def _of_content(name: str, content: Any) -> Parts:
    parts = {key(word): part for word, part in content.items()} if isinstance(content, dict) else {}

    def tables(*words: str) -> list[Table]:
        return [_listed(f"{name}, {word}", parts[word]) for word in words if _has(parts.get(word))]

    if not tables("nodes") or not tables("links"):
        raise InputError(f"{name} needs a list of `nodes` and a list of `links`; see docs/flow.md.")
    for word, part in parts.items():
        if isinstance(part, list) and word not in ("nodes", "links", *_NEEDS, "thresholds"):
            raise InputError(f"{name}: the list '{word}' is not nodes, links or needs. Rename it.")
    return tables("nodes"), tables("links"), tables(*_NEEDS)


def _has(part: Any) -> bool:
    return part is not None and not (hasattr(part, "__len__") and len(part) == 0)


def _listed(name: str, rows: Any) -> Table:
    if isinstance(rows, pd.DataFrame):
        rows = rows.to_dict("records")
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InputError(f'{name} must be a list such as [{{"id": "A", "network": "power"}}].')

    def text(cell: Any) -> str:
        if isinstance(cell, list | tuple | np.ndarray):
            return ";".join(cell_text(item) or "inf" for item in cell)
        return cell_text(cell)

    cells = [{word: text(cell) for word, cell in row.items()} for row in rows]
    return Table.of(name, pd.DataFrame(cells, dtype=object).fillna(""))


def _folder(folder: Path, notes: Notes) -> Parts:
    def tables(*stems: str) -> list[Table]:
        paths = (inside(folder, stem + ending) for stem in stems for ending in _ENDINGS)
        return [read_sheet(path, None, notes, _NAMES) for path in paths if path][:1]

    if inside(folder, "summary.json"):
        raise InputError(f"{folder} is a result. Give the model, or the study.toml in that folder.")
    nodes, links = tables("nodes"), tables("links")
    if not nodes:
        for network in testbed_networks(folder):
            for found, table in zip(
                (nodes, links), testbed_tables(folder, network, notes), strict=True
            ):
                found.append(table)
    if not nodes or not links:
        raise InputError(f"{folder} needs nodes.csv and links.csv, and may have dependencies.csv.")
    return nodes, links, tables(*_NEEDS)


def _tell_of_unread_needs(folder: Path, notes: Notes) -> None:
    read = {path.resolve() for path in notes.files}
    if unread := sorted(
        path.name
        for path in folder.iterdir()
        if path.suffix.lower() in _ENDINGS
        and _LIKE_NEEDS.search(path.stem)
        and path.resolve() not in read
    ):
        notes.warn(
            f"Not read from {folder.name}: {some(unread)}. Needs come from one dependencies.csv, "
            "and from --dependencies FILE."
        )


def _book(path: Path, notes: Notes) -> Parts:
    if path.suffix.lower() != ".xlsx":
        raise InputError(
            f"{path.name} is not a flow model. Give a JSON file, a study file, a workbook, or the "
            "folder that holds nodes.csv and links.csv."
        )
    nodes, links = (read_sheet(path, sheet, notes, _NAMES) for sheet in ("nodes", "links"))
    others = [name for name in workbooks.read_sheets(path) if key(name) not in ("nodes", "links")]
    sheets = [name for name in others if key(name) in _NEEDS]
    if unread := [name for name in others if name not in sheets]:
        notes.warn(
            f"Not read from {path.name}: {some(unread)}. Its sheets should be nodes, links and "
            "dependencies."
        )
    return [nodes], [links], [read_sheet(path, sheet, notes, _NAMES) for sheet in sheets]


def _of_tables(
    name: str, node_tables: list[Table], link_tables: list[Table], notes: Notes
) -> tuple[Lifelines, pd.DataFrame]:
    """The model without its needs, and the names by which its nodes are known."""
    nodes = pd.concat([_nodes(table) for table in node_tables], ignore_index=True)
    names = pd.DataFrame({"network": nodes["network"], "id": nodes["node_id"], "node": nodes.index})
    nodes["node_id"] = distinct_ids(nodes["node_id"], nodes["network"])
    links = pd.concat([_links(one, nodes, names, notes) for one in link_tables], ignore_index=True)
    links["link_id"] = distinct_ids(links["link_id"], links["network"])
    classed = nodes[nodes["class"] != ""]
    assets = classed[["network", "class", "anchored"]].assign(
        kind="facility",
        id=classed["node_id"],
        survival=np.nan,
        geometry=shapely.points(classed[["lon", "lat"]].to_numpy(float)),
    )
    places = {"asset": assets.index, "node": assets["id"], "link": "", "beneath": False}
    return Lifelines(name, nodes, links, NO_NEEDS, assets, pd.DataFrame(places)), names


def _text(table: Table, *names: str) -> pd.Series:
    column = table.find(*names)
    return table.text(column) if column else pd.Series([""] * len(table), dtype=str)


def _ids(table: Table, column: str, networks: pd.Series) -> pd.Series:
    ids = table.text(column)
    table.refuse(ids == "", column, "is not an id. Give every row one.")
    repeated = pd.DataFrame({"id": ids, "network": networks}).duplicated()
    table.refuse(repeated, column, "is also the id of an earlier row. Ids must differ.")
    return ids


def _nodes(table: Table) -> pd.DataFrame:
    written = table.text(column := table.require("network"))
    table.refuse(written == "", column, "is not a network. Give every node one.")
    if needs := table.find(*_NEEDS, "need", "depends_on"):
        raise InputError(
            f"{table.name} has a column '{needs}'. Give the needs as a list or table of their own, "
            "with `node`, `network` and `amount`."
        )
    networks = written.groupby(written.str.casefold()).transform("first")
    ids = _ids(table, table.require(*aliases.NODE_ID), networks)
    demand = amounts(table, column := table.require("demand"), 0.0)
    table.refuse(np.isinf(demand), column, "is not an amount.")
    lon, lat = table.find(*aliases.LON), table.find(*aliases.LAT)
    anchored = np.full(len(table), np.nan)
    if anchors := table.find("anchored"):
        known = ~table.unknown(anchors)
        anchored[known] = table.take(known).booleans(anchors)
    columns = {
        "node_id": ids,
        "network": networks,
        "name": _text(table, "name"),
        "supply": amounts(table, table.require("supply"), 0.0),
        "demand": demand,
        "lon": table.numbers(lon, low=-180, high=360, blank=True) if lon else np.nan,
        "lat": table.numbers(lat, low=-90, high=90, blank=True) if lat else np.nan,
        "class": _text(table, "class", "facility_class", "hazus_class"),
        "anchored": anchored,
    }
    return pd.DataFrame(columns | level_columns(table, ids))


def _links(table: Table, nodes: pd.DataFrame, names: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    stated = table.find("network")
    networks = known_networks(table, stated, nodes["network"]) if stated else _text(table)
    ends = aliases.end_columns(table) or (table.require("from"), table.require("to"))
    tail, head = (node_positions(table, column, names, networks) for column in ends)
    of_node = nodes["network"].to_numpy()
    networks = networks.where(networks != "", of_node[tail])
    directed = np.zeros(len(table), bool)
    if column := table.find("directed", "is_directed", "oneway"):
        directed = table.booleans(column, blank=False)
    else:
        notes.assume(f"{table.name} has no `directed` column, so its links run both ways.")
    if not table.find("capacity", "capacities"):
        notes.warn(f"{table.name} has no `capacity` column, so its links have no limit.")
    turned = ~directed & (of_node[tail] != networks).to_numpy(bool)
    tail, head = np.where(turned, head, tail), np.where(turned, tail, head)
    problem = "is not in the link's network. A link starts in the network whose goods it carries."
    table.refuse(of_node[tail] != networks, ends[0], problem)
    crossing = (of_node[head] != networks).to_numpy(bool)
    fed = pd.DataFrame({"node": nodes["node_id"].to_numpy()[head], "network": networks})[crossing]
    if len(relays := fed[fed.duplicated(keep=False) & ~directed[crossing]]):
        notes.warn(
            f"{table.name}: links to another network's node are taken as one-way, so nothing "
            f"passes on through {some(relays['node'].unique())}."
        )
    column = table.find("link_id", "id", "edge_id")
    ids = _ids(table, column, networks) if column else pd.Series(table.rows).astype(str)
    pipes = pipe_columns(Roles(Features(table, GeoSeries()), {}, notes), None)
    word = _text(table, "class", "type")
    piped = networks.str.contains(_PIPED, case=False) & ~crossing
    piped = word.str.contains("pipe", case=False).where(word != "", piped)
    columns = {
        "link_id": ids,
        "network": networks,
        "from": nodes["node_id"].to_numpy()[tail],
        "to": nodes["node_id"].to_numpy()[head],
        "directed": directed | crossing,
        "feature_id": ids,
        "length_m": _lengths(table),
        "line": np.where(piped, "pipeline", ""),
    }
    return with_defaults(pd.DataFrame(columns | pipes | level_columns(table, ids)), LINK_COLUMNS)


def _lengths(table: Table) -> Any:
    column = table.find(*with_units("length", "len"))
    unit = unit_of_column(column) if column else None
    return table.numbers(column, low=0, blank=True) * METRES[unit] if column and unit else np.nan
