"""The table of dependencies: what each node needs from another network, and who supplies it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.layers.columns import Table
from georel.layers.flow_columns import amounts, known_networks, level_columns, node_positions
from georel.layers.lifelines import LINK_COLUMNS, Lifelines, with_defaults

NEED_NAMES = ("node", "network", "amount", "from", "node_network", "depender_node")
NO_NEEDS = pd.DataFrame({"node": "", "network": "", "amount": 0.0}, index=[])
_TOKEN = 1e-4
"""A need of no stated amount, as a share of the supplying network's demand."""


def with_needs(lifelines: Lifelines, table: Table, names: pd.DataFrame, notes: Notes) -> Lifelines:
    """Add the needs, and a link from each supplier that is named. Any of a need's may meet it."""
    nodes = lifelines.nodes
    networks, ids = nodes["network"], nodes["node_id"].to_numpy()
    needed_column = table.require("network", "dependee_network")
    needed = known_networks(table, needed_column, networks)
    table.refuse(needed == "", needed_column, "is not a network. Name the one that is needed.")
    own = table.find("node_network", "depender_network")
    within = known_networks(table, own, networks) if own else pd.Series([""] * len(table))
    node_column = table.require("node", "depender_node", "node_id")
    node = node_positions(table, node_column, names, within)
    problem = "is the node's own network. Give that amount as its demand."
    table.refuse(networks.to_numpy()[node] == needed, needed_column, problem)
    needs = pd.DataFrame({"node": ids[node], "network": needed})
    needs["amount"] = _amounts(table, needs, nodes.groupby("network")["demand"].sum(), notes)

    links, named = lifelines.links, np.zeros(len(table), bool)
    if column := table.find("from", "supplier", "dependee_node"):
        named = (table.text(column) != "").to_numpy(bool)
    if column and named.any():
        rows, wanted = table.take(named), needs[named].reset_index(drop=True)
        supplier = node_positions(rows, column, names, wanted["network"])
        problem = "is not a node of the network that is needed."
        rows.refuse(networks.to_numpy()[supplier] != wanted["network"], column, problem)
        link_ids = pd.Series(ids[supplier]) + " > " + wanted["node"]
        rows.refuse(link_ids.duplicated(), column, "supplies that node in an earlier row too.")
        ends = {"link_id": link_ids, "from": ids[supplier], "to": wanted["node"], "directed": True}
        added = pd.DataFrame(ends | {"network": wanted["network"]} | level_columns(rows, link_ids))
        links = pd.concat([links, with_defaults(added, LINK_COLUMNS)], ignore_index=True)
    repeated = needs.duplicated(["node", "network"]) & (~named | ~needs.duplicated())
    problem = "needs that network in an earlier row too. Give one amount for each need."
    table.refuse(repeated, node_column, problem)
    if needs.duplicated().any():
        notes.assume("A need with several suppliers may be met by any of them, or by all together.")
    needs = pd.concat([lifelines.needs, needs.drop_duplicates()], ignore_index=True)
    if needs.duplicated(["node", "network"]).any():
        raise InputError(f"{table.name} repeats needs that {lifelines.name} has. Keep one of each.")
    return replace(lifelines, links=links, needs=needs)


def _amounts(table: Table, needs: pd.DataFrame, demand: pd.Series, notes: Notes) -> pd.Series:
    column = table.find("amount", "need")
    amount = pd.Series(amounts(table, column, np.nan))
    if column:
        table.refuse((amount == 0) | np.isinf(amount), column, "is not an amount above 0.")
    if amount.isna().any():
        notes.warn(
            f"{table.name}: {amount.isna().sum():,} needs have no amount. Each is taken as "
            f"{_TOKEN:.2%} of the supplying network's demand, so any live connection meets it."
        )
    return amount.fillna(_TOKEN * needs["network"].map(demand.where(demand > 0, 1.0)))
