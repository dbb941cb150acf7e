"""Reads the layers and builds the network; and gives the tables of the network alone."""

from typing import Any

import pandas as pd

from georel.core.arrays import Floats
from georel.core.notes import Notes
from georel.core.settings.network import NetworkSettings
from georel.layers import read_layers
from georel.network.model import Network
from georel.results import network_tables
from georel.results.record import run_record
from georel.results.tables import Tables
from georel.study.network_cache import built_or_kept
from georel.study.stages import Watcher, stage


def build(layer: Any, settings: NetworkSettings, watcher: Watcher) -> Network:
    """A network from a line layer and the files that the settings name."""
    notes = Notes(settings={"layer": layer}, given={"layer": layer})
    notes.use(settings)
    with stage("read", notes, watcher):
        layers = read_layers(layer, settings, notes)
    with stage("network", notes, watcher):
        return built_or_kept(layers, settings, notes)


def check_tables(network: Network) -> Tables:
    """What the network check shows."""
    nodes, links = network_tables.node_table(network), network_tables.link_table(network)
    named = {"nodes": nodes, "links": links}
    named, users = with_inputs(network, network.notes, named, network_tables.assets(network), {})
    figures = network_figures(network) | {"user_columns": users}
    return Tables.of(named, run_record("check", figures, network.notes))


def network_figures(network: Network) -> dict[str, Any]:
    """The summary's figures that need no earthquake."""
    return {
        "title": network.settings.title or network.layers.lines.name,
        "kind": network.kind,
        "nodes": len(network.nodes),
        "links": len(network.links),
        "never_supplied": (~network.nodes["supplied"]).sum(),
        "tally": network.tally,
    }


def with_inputs(
    network: Network,
    notes: Notes,
    named: dict[str, pd.DataFrame],
    assets: pd.DataFrame,
    answers: dict[str, Floats],
) -> tuple[dict[str, pd.DataFrame], dict[str, list[str]]]:
    """Add the customers, findings and assets, with the user's own columns; and name those."""
    layers = network.layers
    further = {
        "customers": network_tables.customer_table(network, answers),
        "findings": network_tables.finding_table(notes),
        "bridge_matches": network.bridge_matches,
    }
    named = named | {name: table for name, table in further.items() if table is not None}
    origins = {"links": (network.links["row"], layers.lines.attributes)}
    if network.sites is not None and layers.customers is not None:
        origins["customers"] = network.sites["row"], layers.customers.attributes
    for name, layer in (("bridges", layers.bridges), ("facilities", layers.facilities)):
        if layer is not None:
            named[name], rows = network_tables.asset_table(assets, layer, name)
            origins[name] = rows, layer.attributes
    users = {}
    for name, (rows, attributes) in origins.items():
        named[name], users[name] = network_tables.with_users_columns(named[name], rows, attributes)
    return named, users
