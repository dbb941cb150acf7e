"""The layout of the Shelby County testbed: PowerNodes.csv, PowerArcs.csv, Interdep.csv, ...."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.layers.columns import Table, key
from georel.layers.files import inside
from georel.layers.tables import read_sheet

_CLASSES = {
    ("power", "gatestation"): "substation_medium_voltage",
    ("power", "23kvsubstation"): "substation_low_voltage",
    ("power", "12kvsubstation"): "substation_low_voltage",
    ("water", "pumpingstation"): "water_pump_medium_large",
    ("water", "storagetank"): "tank_ground_steel",
    ("gas", "gatestation"): "gas_compressor",
}


def testbed_networks(folder: Path) -> list[str]:
    """The networks that have a file of nodes in that layout."""
    found = (re.fullmatch(r"(?i)([a-z]+)nodes\.csv", path.name) for path in folder.iterdir())
    return sorted(match[1].lower() for match in found if match)


def testbed_tables(folder: Path, network: str, notes: Notes) -> tuple[Table, Table]:
    """One network's nodes and links, with the columns of any other flow model."""
    tables = []
    for ending in ("Nodes.csv", "Arcs.csv"):
        if (path := inside(folder, network + ending)) is None:
            raise InputError(f"{folder} has no {network.capitalize()}{ending}.")
        tables.append(read_sheet(path, None, notes, ("id", "demand", "start_node")))
    nodes, links = tables
    signed = nodes.numbers(column := nodes.require("demand"))
    types = nodes.text(nodes.require("node_type"))
    classes = types.map(lambda word: _CLASSES.get((network, key(word)), ""))
    notes.assume(f"In {folder.name}, a positive Demand is a supply, and `u` a link's capacity.")
    known = sorted({f"{word}: {name}" for word, name in zip(types, classes, strict=True) if name})
    notes.assume(f"Hazus classes of {network} nodes: {'; '.join(known) or 'none'}.")
    node_columns = {
        "network": network,
        "supply": np.maximum(signed, 0),
        "demand": np.maximum(-signed, 0),
        "lon": nodes.text(nodes.require("x")),
        "lat": nodes.text(nodes.require("y")),
        "name": types,
        "class": classes,
    }
    link_columns = {
        "network": network,
        "capacity": links.numbers(links.require("u"), low=0),
        "class": links.text(links.require("arc_type")),
        "directed": "0",
    }
    return (
        replace(nodes, frame=nodes.frame.drop(columns=column).assign(**node_columns)),
        replace(links, frame=links.frame.assign(**link_columns)),
    )
