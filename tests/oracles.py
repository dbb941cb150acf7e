"""Answers by brute force, and small systems to try them on. Nothing here uses a solver."""

import csv
from pathlib import Path

import numpy as np

from georel.core.system import System

CASES = Path(__file__).parent / "cases"
NETWORK_CASES = sorted(path.parent.name for path in CASES.glob("*/links.csv"))


def all_states(system):
    """Which components are down (states × components), and which nodes are then cut off."""
    count = 2**system.n_components
    down = (np.arange(count)[:, None] >> np.arange(system.n_components) & 1).astype(bool)
    link_up = np.ones((count, system.n_links), bool)
    node_up = np.ones((count, system.n_nodes), bool)
    for up, owners in ((link_up, system.link_owners), (node_up, system.node_owners)):
        for component, owned in owners:
            up[:, owned] &= ~down[:, component]
    reached = np.zeros_like(node_up)
    reached[:, system.sources] = node_up[:, system.sources]
    while True:
        before = reached.sum()
        for link, (a, b) in enumerate(zip(system.tail, system.head, strict=True)):
            reached[:, b] |= reached[:, a] & link_up[:, link] & node_up[:, b]
            if not system.directed[link]:
                reached[:, a] |= reached[:, b] & link_up[:, link] & node_up[:, a]
        if reached.sum() == before:
            return down, ~reached


def state_chances(down, failure):
    return np.where(down, failure, 1 - np.asarray(failure)).prod(axis=1)


def brute_force(system, failure):
    """Each node's chance of being cut off, summed over every state of the components."""
    down, cut_off = all_states(system)
    return state_chances(down, failure) @ cut_off


def random_system(seed, *, acyclic=False, most_components=12):
    """A small system with every feature: one-way links, loops, shared and absent owners."""
    rng = np.random.default_rng(seed)
    nodes = int(rng.integers(2, 10))
    links = int(rng.integers(nodes - 1, 2 * nodes + 1))
    ends = rng.integers(0, nodes, (links, 2))
    directed = rng.random(links) < rng.choice([0, 0.4, 1])
    sources = rng.choice(nodes, rng.choice([1, 1, 2]), replace=False)
    if acyclic:
        ends = np.sort(ends[ends[:, 0] != ends[:, 1]], axis=1)
        links, directed = len(ends), np.ones(len(ends), bool)
        sources[0] = 0
    failing = np.flatnonzero(rng.random(nodes) < rng.choice([0, 0.3]))
    components = max(1, min(most_components, links + len(failing)))
    owners = np.arange(links + len(failing)) % components
    link_owners = np.column_stack([owners[:links], np.arange(links)])
    if rng.random() < 0.5 and links:
        more = np.column_stack([rng.integers(0, components, 2), rng.integers(0, links, 2)])
        kept = link_owners[rng.random(links) < 0.8]
        link_owners = np.unique(np.vstack([kept, more]), axis=0)
    node_owners = np.column_stack([owners[links:], failing])
    failure = rng.uniform(0.02, 0.7, components)
    certain = rng.random(components) < 0.08
    failure[certain] = rng.integers(0, 2, certain.sum())
    system = System(
        nodes, *ends.T, directed, np.unique(sources), components, link_owners, node_owners
    )
    return system, failure


def grid_system(side, *, directed=False):
    """A square grid fed from node 0; one-way links point right and down."""
    ids = np.arange(side * side).reshape(side, side)
    tail = np.concatenate([ids[:, :-1].ravel(), ids[:-1].ravel()])
    head = np.concatenate([ids[:, 1:].ravel(), ids[1:].ravel()])
    return System.of_links(side * side, tail, head, directed, [0])


def read_rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def load_case(name):
    """A case's system, its components' failure chances, and {node: expected failure}."""
    nodes, links = (read_rows(CASES / name / f"{part}.csv") for part in ("nodes", "links"))
    place = {row["node_id"]: index for index, row in enumerate(nodes)}
    failing = [index for index, row in enumerate(nodes) if float(row["reliability"]) < 1]
    system = System.of_links(
        len(nodes),
        [place[row["from"]] for row in links],
        [place[row["to"]] for row in links],
        [row["directed"] in ("1", "true") for row in links],
        [index for index, row in enumerate(nodes) if row["source"] in ("1", "true")],
        failing,
    )
    rows = links + [nodes[index] for index in failing]
    failure = np.array([1 - float(row["reliability"]) for row in rows])
    expected = {
        place[row["node_id"]]: float(row.get("failure") or 1 - float(row["reliability"]))
        for row in read_rows(CASES / name / "expected.csv")
    }
    return system, failure, expected
