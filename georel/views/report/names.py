"""What people call the rows of a table: the names in the user's own layers."""

import pandas as pd

from georel.results.tables import Tables
from georel.views.report.listing import Column, texts
from georel.views.wording import name_column


def node_names(tables: Tables, nodes: pd.DataFrame) -> list[str]:
    """A node's own name, or else that of a line that ends there."""
    links, ids = tables.links, nodes["node_id"]
    near = links[links["from"].isin(ids) | links["to"].isin(ids)]
    lines = _by(near, "from") | _by(near, "to")
    own = _by(nodes, "node_id")
    return [own.get(node) or (f"on {lines[node]}" if node in lines else "") for node in ids]


def component_column(tables: Tables, rows: pd.DataFrame) -> Column:
    """Each row's kind and id, with the name of its structure or line."""
    ids, links = rows["id"], tables.links
    lines = _by(links[links["feature_id"].isin(ids)], "feature_id")
    lines |= _by(links[links["link_id"].isin(ids)], "link_id")
    known = {"pipe": lines, "link": lines}
    known["node"] = _by(tables.nodes[tables.nodes["node_id"].isin(ids)], "node_id")
    if "networks" in tables.summary:
        known["facility"] = known["node"]
    for name in ("bridges", "facilities"):
        if (assets := tables.extra.get(name)) is not None:
            for kind, some in assets[assets["id"].isin(ids)].groupby("kind"):
                known[str(kind)] = known.get(str(kind), {}) | _by(some, "id")
    pairs = list(zip(rows["kind"], ids, strict=True))
    names = [known.get(kind, {}).get(own, "") for kind, own in pairs]
    return texts("Component", [f"{kind.capitalize()} {own}" for kind, own in pairs], names)


def _by(rows: pd.DataFrame, key: str) -> dict[str, str]:
    """The names of the rows that have one."""
    if (column := name_column(rows)) is None:
        return {}
    pairs = zip(rows[key], rows[column], strict=True)
    return {own: str(name) for own, name in pairs if pd.notna(name) and name != ""}
