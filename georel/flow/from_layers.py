"""Networks built from layers with capacity columns, as one flow model."""

from typing import Any

import numpy as np
import pandas as pd

from georel.core.arrays import Floats, Ints
from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.layers.columns import Table
from georel.layers.flow_columns import amounts
from georel.layers.flow_needs import NEED_NAMES, NO_NEEDS, with_needs
from georel.layers.lifelines import LINK_COLUMNS, Lifelines, distinct_ids, with_defaults
from georel.layers.model import Lines, Points
from georel.layers.tables import read_table
from georel.network.earth import in_space, places_of
from georel.network.model import Network

POWER = "power"
"""A kind of network whose lines are read as pipes are, and which shaking does not damage."""


def lifelines_of(
    name: str, networks: dict[str, tuple[Network, str]], dependencies: Any, notes: Notes
) -> Lifelines:
    """Join networks, each given with its kind, and read the needs between them."""
    parts = [_Part(label, network, kind, notes) for label, (network, kind) in networks.items()]
    nodes = pd.concat([part.nodes() for part in parts], ignore_index=True)
    links = pd.concat([part.links() for part in parts], ignore_index=True)
    assets = pd.concat([part.assets() for part in parts], ignore_index=True)
    for table, column in ((nodes, "node_id"), (links, "link_id"), (assets, "id")):
        table[column] = distinct_ids(table[column].astype(str), table["network"])
    node_ids, link_ids = (np.append(ids, "") for ids in (nodes["node_id"], links["link_id"]))
    places, names, first = [], [], np.zeros(3, int)
    for part in parts:
        places.append(part.asset_places(*first))
        names.append(part.names(first[0]))
        links.loc[links["network"] == part.label, ["from", "to"]] += first[0]
        first += [
            len(table) for table in (part.network.nodes, part.network.links, part.network.assets)
        ]
    links = links.assign(**{end: node_ids[links[end]] for end in ("from", "to")})
    on = pd.concat(places, ignore_index=True)
    on = on.assign(node=node_ids[on["node"]], link=link_ids[on["link"]])
    lifelines = Lifelines(name, nodes, links, NO_NEEDS, assets, on)
    if dependencies is None:
        return lifelines
    table = read_table(dependencies, notes, expect=NEED_NAMES)
    return with_needs(lifelines, table, pd.concat(names, ignore_index=True), notes)


class _Part:
    """One network's share of the tables, with its own numbering."""

    def __init__(self, label: str, network: Network, kind: str, notes: Notes) -> None:
        if network.sites is None or not network.nodes["source"].any():
            raise InputError(f"The network {label} needs both `sources` and `customers`.")
        if network.inbound:
            raise InputError(
                f"The network {label}: flow runs from the sources. Leave out `travel`."
            )
        self.label, self.network, self.kind, self.notes = label, network, kind, notes
        self.sites = network.sites[network.sites["node"] >= 0]
        self.sources = self._sources()

    def nodes(self) -> pd.DataFrame:
        network, layers = self.network, self.network.layers
        count, supply = len(network.nodes), np.where(network.nodes["source"], np.inf, 0.0)
        if layers.sources is not None:
            given = self._column(layers.sources, "supply", "capacity")[self.sources["row"]]
            supply[self.sources["node"]] = 0
            np.add.at(supply, self.sources["node"], given)
        assert layers.customers is not None
        table = Table.of(layers.customers.name, layers.customers.attributes)
        if column := table.find("demand"):
            demand = table.numbers(column, low=0)[self.sites["row"]]
        else:
            self.notes.warn(f"{table.name} has no `demand` column, so each site's weight is used.")
            demand = self.sites["weight"].to_numpy()
        lon, lat = places_of(network.nodes).T
        columns = {"network": self.label, "supply": supply, "lon": lon, "lat": lat}
        columns["demand"] = np.bincount(self.sites["node"], demand, count)
        nodes = pd.DataFrame(network.nodes[["node_id", "name"]]).assign(**columns)
        sites = self.sites.groupby("node")["id"].agg(", ".join).reindex(nodes.index, fill_value="")
        nodes["name"] = nodes["name"].where(nodes["name"] != "", sites)
        return _with_survival(nodes.assign(capacity=self._node_capacity()), network.nodes)

    def links(self) -> pd.DataFrame:
        links = pd.DataFrame(self.network.links).rename(columns={"tail": "from", "head": "to"})
        capacity = np.append(self._column(self.network.layers.lines, "capacity"), np.inf)
        line = np.where(links["join"] | (self.kind == POWER), "", self.kind)
        table = links.assign(network=self.label, capacity=capacity[links["row"]], line=line)
        kept = table[["link_id", "network", "from", "to", "capacity", *LINK_COLUMNS]]
        return _with_survival(kept.astype({"geometry": object}), links)

    def assets(self) -> pd.DataFrame:
        return pd.DataFrame(self.network.assets).assign(network=self.label)

    def asset_places(self, node: int, link: int, asset: int) -> pd.DataFrame:
        on_links, on_nodes = self.network.asset_links, self.network.asset_nodes
        places = pd.concat(
            [
                on_links.assign(link=on_links["link"] + link, node=-1),
                on_nodes.assign(node=on_nodes["node"] + node, link=-1, beneath=False),
            ]
        ).astype({"asset": int, "link": int, "node": int, "beneath": bool})
        return places.assign(asset=places["asset"] + asset)

    def names(self, first: int) -> pd.DataFrame:
        """The user's ids for nodes: those of sources, customers and facilities, else georel's."""
        network = self.network
        at = network.asset_nodes.astype(int)
        facilities = at.assign(id=network.assets["id"].to_numpy()[at["asset"]])
        own = pd.concat([table[["id", "node"]] for table in (self.sources, self.sites, facilities)])
        ours = pd.DataFrame({"id": network.nodes["node_id"], "node": range(len(network.nodes))})
        names = pd.concat([own, ours[~ours["id"].isin(own["id"])]])
        return names.assign(network=self.label, node=names["node"].astype(int) + first)

    def _sources(self) -> pd.DataFrame:
        """`id`, `row` and `node` of the sources that were attached."""
        if (points := self.network.layers.sources) is None:
            return pd.DataFrame(columns=["id", "row", "node"])
        nodes: Ints = np.flatnonzero(self.network.nodes["source"])
        there = in_space(places_of(self.network.nodes)[nodes])
        metres = np.linalg.norm(in_space(places_of(points.frame))[:, None] - there, axis=2)
        found = self.network.notes.findings()
        left_out = points.frame["id"].isin(found.loc[found["kind"] == "unattached source", "id"])
        return pd.DataFrame(points.frame).assign(node=nodes[metres.argmin(axis=1)])[~left_out]

    def _node_capacity(self) -> Floats:
        network, capacity = self.network, np.full(len(self.network.nodes), np.inf)
        if (layer := network.layers.facilities) is not None:
            table, at = Table.of(layer.name, layer.attributes), network.asset_nodes.astype(int)
            given = np.append(amounts(table, table.find("capacity"), np.inf), np.inf)
            np.minimum.at(
                capacity, at["node"], given[network.assets["row"].to_numpy(int)[at["asset"]]]
            )
        return capacity

    def _column(self, layer: Lines | Points, *names: str) -> Floats:
        table = Table.of(layer.name, layer.attributes)
        values = amounts(table, table.find(*names), np.nan)
        if lacking := int(np.isnan(values).sum()):
            self.notes.warn(
                f"{table.name}: {lacking:,} of {len(values):,} rows have no `{names[0]}`, and are "
                "taken to have no limit."
            )
        return np.where(np.isnan(values), np.inf, values)


def _with_survival(table: pd.DataFrame, built: pd.DataFrame) -> pd.DataFrame:
    """Two levels for each row that has a survival of its own."""
    table = with_defaults(table, {})
    for row in np.flatnonzero(built["survival"] < 1):
        survival = built["survival"].iloc[row]
        table.at[row, "capacities"] = np.array([0, table.at[row, "capacity"]])
        table.at[row, "probabilities"] = np.array([1 - survival, survival])
    return table
