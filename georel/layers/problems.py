"""Reading a problem whose chances are given: node and link tables, cut sets, or a graph."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import reduce
from operator import and_
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from georel.core.arrays import Floats
from georel.core.errors import InputError, some
from georel.core.notes import Notes
from georel.core.system import System
from georel.layers import aliases
from georel.layers.columns import Table, cell_text, key
from georel.layers.files import address, inside
from georel.layers.tables import read_sheet
from georel.layers.text import read_json

_CHANCES = ("survival", "reliability", "failure")
_LINK_NAMES = ("from", "to", "directed", "link_id", *_CHANCES)
_NODE_NAMES = ("node_id", "source", *_CHANCES)


@dataclass(frozen=True, eq=False)
class Problem:
    """A system with each component's chance of failing, and the user's names for its parts."""

    name: str
    system: System
    failure: Floats
    nodes: pd.DataFrame
    """`node_id`, `source`, and `lon` and `lat` if given. For cut sets, the last is `system`."""
    links: pd.DataFrame
    """`link_id`, `from`, `to`, `directed`, `survival`."""
    components: pd.DataFrame
    """`kind` and `id`: every link and then the nodes that can fail, or the cut sets' members."""


def read_problem(source: Any, notes: Notes, *, sources: Iterable[Any] | None = None) -> Problem:
    """Read a folder of tables, a workbook, a cut-set file, or a networkx graph and its sources."""
    if hasattr(source, "is_directed"):
        return _of_tables("the graph", *_graph_tables(source, sources), notes)
    if not isinstance(source, str | Path):
        raise InputError(f"Give a folder, a file or a networkx graph, not {type(source).__name__}.")
    if sources is not None:
        raise InputError("`sources` goes with a graph. A table of nodes has a `source` column.")
    path = address(source).path
    if path.is_dir():
        if inside(path, "summary.json"):
            raise InputError(
                f"{path} is a result, whose reliabilities are those of supply and not of the "
                "parts. Give the folder of input tables."
            )
        links = read_sheet(_table_in(path, "links"), None, notes, _LINK_NAMES)
        nodes = read_sheet(_table_in(path, "nodes"), None, notes, _NODE_NAMES)
    elif path.suffix.lower() == ".xlsx":
        links = read_sheet(path, "links", notes, _LINK_NAMES)
        nodes = read_sheet(path, "nodes", notes, _NODE_NAMES)
    elif path.suffix.lower() == ".json":
        return _of_cut_sets(path, notes)
    else:
        raise InputError(
            f"{path.name} is not a problem to solve. Give the folder that holds links.csv and "
            "nodes.csv, or a JSON file of cut sets."
        )
    return _of_tables(path.resolve().name, links, nodes, notes)


def _table_in(folder: Path, stem: str) -> Path:
    for suffix in (".csv", ".tsv", ".txt", ".xlsx"):
        if path := inside(folder, stem + suffix):
            return path
    raise InputError(f"{folder} has no {stem}.csv. It needs links.csv and nodes.csv.")


def _of_tables(name: str, links: Table, nodes: Table, notes: Notes) -> Problem:
    node_ids = nodes.ids(nodes.require(*aliases.NODE_ID))
    is_source = nodes.booleans(nodes.require(*aliases.SOURCE), blank=False)
    if not is_source.any():
        raise InputError(f"{nodes.name} has no source. Set `source` to 1 for at least one node.")
    ends = aliases.end_columns(links) or (links.require("from"), links.require("to"))
    tail, head = (links.positions(column, node_ids, nodes.name) for column in ends)
    directed = _directed(links, notes)
    link_ids = _link_ids(links)
    link_failure, node_failure = _failures(links, nodes, notes)
    failing = np.flatnonzero(node_failure > 0)
    names = node_ids.to_numpy(object)
    return Problem(
        name,
        System.of_links(len(nodes), tail, head, directed, np.flatnonzero(is_source), failing),
        np.concatenate([link_failure, node_failure[failing]]),
        pd.DataFrame({"node_id": node_ids, "source": is_source, **_places(nodes)}),
        _link_frame(link_ids, names[tail], names[head], directed, link_failure),
        pd.DataFrame(
            {
                "kind": ["link"] * len(links) + ["node"] * len(failing),
                "id": [*link_ids, *names[failing]],
            }
        ),
    )


def _directed(links: Table, notes: Notes) -> np.ndarray:
    if column := links.find("directed", "is_directed", "oneway"):
        return links.booleans(column)
    notes.warn(f"{links.name} has no `directed` column, so every link runs both ways.")
    return np.zeros(len(links), bool)


def _link_ids(links: Table) -> list[str]:
    column = links.find("link_id", "id", "edge_id")
    return links.ids(column).tolist() if column else [str(n + 1) for n in range(len(links))]


def _failures(links: Table, nodes: Table, notes: Notes) -> tuple[Floats, Floats]:
    columns = {table: _chance_column(table) for table in (links, nodes)}
    if not any(columns.values()):
        raise InputError(
            f"Neither {links.name} nor {nodes.name} gives any chances. "
            "Add a column named survival, reliability or failure."
        )

    def failure(table: Table) -> Floats:
        if column := columns[table]:
            return table.chances(column, complement=key(column) != "failure")
        tell = notes.warn if table is links else notes.assume
        tell(f"{table.name} has no survival, reliability or failure column, so they never fail.")
        return np.zeros(len(table))

    return failure(links), failure(nodes)


def _chance_column(table: Table) -> str | None:
    found = [column for name in _CHANCES if (column := table.find(name))]
    if len(found) > 1:
        raise InputError(f"{table.name} has more than one chance ({some(found)}). Keep one.")
    unread = [
        c for c in table.columns if any(word in key(c) for word in ("surviv", "reliab", "fail"))
    ]
    if unread and not found:
        raise InputError(
            f"{table.name}: is '{unread[0]}' a chance? Name it survival, reliability or failure."
        )
    return found[0] if found else None


def _places(nodes: Table) -> dict[str, Floats]:
    lon, lat = nodes.find(*aliases.LON), nodes.find(*aliases.LAT)
    if lon is None or lat is None:
        return {}
    return {
        "lon": nodes.numbers(lon, low=-180, high=360, blank=True),
        "lat": nodes.numbers(lat, low=-90, high=90, blank=True),
    }


def _link_frame(ids: Any, tails: Any, heads: Any, directed: Any, failure: Floats) -> pd.DataFrame:
    columns = {"link_id": ids, "from": tails, "to": heads, "directed": directed}
    return pd.DataFrame(columns | {"survival": 1 - failure})


def _graph_tables(graph: Any, sources: Iterable[Any] | None) -> tuple[Table, Table]:
    """A graph as tables. A node with no chance never fails; every edge needs one, or none."""
    edges = list(graph.edges(data=True))
    if not edges:
        raise InputError("The graph has no edges.")
    links = pd.DataFrame([_picked(data, ("link_id", *_CHANCES)) for *_, data in edges])
    links = links.reindex(range(len(edges))).assign(directed=graph.is_directed())
    links["from"], links["to"] = ([str(edge[end]) for edge in edges] for end in (0, 1))
    kept = ("source", "lon", "lat", *_CHANCES)
    nodes = pd.DataFrame([_picked(data, kept) for _, data in graph.nodes(data=True)])
    nodes = nodes.reindex(range(len(graph))).fillna({"survival": 1, "reliability": 1, "failure": 0})
    nodes["node_id"] = [str(node) for node in graph]
    if sources is not None:
        is_one = isinstance(sources, str) or not isinstance(sources, Iterable)
        chosen = {sources} if is_one else set(sources)
        if absent := [node for node in chosen if node not in graph]:
            raise InputError(f"The source {some(map(repr, absent))} is not a node of the graph.")
        nodes["source"] = [node in chosen for node in graph]
    elif "source" not in nodes:
        raise InputError("The graph has no sources. Name them, as in sources=[1, 3].")
    return Table.of("the graph's edges", links), Table.of("the graph's nodes", nodes)


def _picked(data: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: data[name] for name in names if name in data}


def _of_cut_sets(path: Path, notes: Notes) -> Problem:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        names = pd.Index([name for name, _ in pairs])
        if names.has_duplicates:
            raise InputError(f"{path.name} gives '{names[names.duplicated()][0]}' twice. Keep one.")
        return dict(pairs)

    content = read_json(path, notes, parse_float=Decimal, object_pairs_hook=unique)
    parts = {key(name): part for name, part in content.items()} if isinstance(content, dict) else {}
    given = [name for name in _CHANCES if isinstance(parts.get(name), dict)]
    sets = parts.get("minimalcutsets")
    if len(given) != 1 or not isinstance(sets, list) or not sets:
        raise InputError(
            f"{path.name} needs one table of chances and a list of cut sets, such as "
            '{"reliability": {"a": 0.9, "b": 0.8}, "minimal_cut_sets": [["a", "b"]]}.'
        )
    chances = parts[given[0]]
    table = Table.of(path.name, pd.DataFrame({given[0]: [str(p) for p in chances.values()]}))
    failure = table.chances(given[0], complement=given[0] != "failure")
    members = _minimal(_members(path.name, sets, list(chances)))
    if len(members) < len(sets):
        notes.warn(
            f"{path.name}: {len(sets) - len(members):,} cut sets repeat or contain another, "
            "and were left out. The answer is the same."
        )
    system = System.of_cut_sets(len(chances), members)
    names = np.array([*(f"cut {n + 1}" for n in range(len(members))), "system"], object)
    link_ids = [str(n + 1) for n in range(system.n_links)]
    link_failure = failure[system.link_owners[:, 0]]
    return Problem(
        path.name,
        system,
        failure,
        pd.DataFrame({"node_id": names, "source": np.arange(len(names)) == 0}),
        _link_frame(link_ids, names[system.tail], names[system.head], True, link_failure),
        pd.DataFrame({"kind": "component", "id": list(chances)}),
    )


def _members(name: str, sets: list[Any], ids: list[str]) -> list[frozenset[int]]:
    positions = {component: position for position, component in enumerate(ids)}
    members = []
    for number, listed in enumerate(sets, 1):
        if not isinstance(listed, list) or not listed:
            raise InputError(f"{name}: cut set {number} must be a list of one or more ids.")
        texts = [str(item) if type(item) is int else cell_text(item) for item in listed]
        if absent := [text for text in texts if text not in positions]:
            raise InputError(
                f"{name}: cut set {number} holds {some(absent)}, with no chance given."
            )
        members.append(frozenset(positions[text] for text in texts))
    return members


def _minimal(sets: list[frozenset[int]]) -> list[list[int]]:
    """The sets that hold no other, in their given order."""
    distinct = list(dict.fromkeys(sets))
    # Bit k of a number stands for set k, so one AND per member finds all the sets that hold a set.
    holders: dict[int, int] = defaultdict(int)
    for place, members in enumerate(distinct):
        bit = 1 << place
        for member in members:
            holders[member] |= bit
    larger = 0
    for place, members in enumerate(distinct):
        larger |= reduce(and_, (holders[member] for member in members)) ^ (1 << place)
    marks = f"{larger:0{len(distinct)}b}"[::-1]
    return [sorted(members) for members, mark in zip(distinct, marks, strict=True) if mark == "0"]
