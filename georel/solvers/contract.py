"""The shrinking that every solver gets: it needs no chances and keeps every world's outcome."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from georel.core.arrays import Bools, Ints
from georel.core.system import System


@dataclass(frozen=True, eq=False)
class Contracted:
    """A smaller system with the same components, each of whose nodes is supplied."""

    system: System
    node_of: Ints
    """Each old node's new number; -1 if no source reaches it."""
    safe: Ints
    """The one new node, if any, that stands for all the nodes that can never be cut off."""


def contract(system: System, can_fail: Bools) -> Contracted:
    """Drop what no source reaches; merge nodes that share their fate, and links that do."""
    if system.cut_sets is not None:
        return Contracted(system, np.arange(system.n_nodes), system.sources)
    link_owners = system.link_owners[can_fail[system.link_owners[:, 0]]]
    node_owners = system.node_owners[can_fail[system.node_owners[:, 0]]]
    region, is_safe = _regions(system, link_owners[:, 1], node_owners[:, 1])

    # Regions are numbered by their first node, so a system with nothing to merge keeps its order.
    supplied = np.flatnonzero(system.supplied)
    _, first, place = np.unique(region[supplied], return_index=True, return_inverse=True)
    node_of = np.full(system.n_nodes, -1, np.int32)
    node_of[supplied] = np.argsort(np.argsort(first))[place]

    tail, head = node_of[system.tail], node_of[system.head]
    useful = (tail >= 0) & (tail != head) & ~(system.directed & is_safe[system.head])
    kept = _without_twins(tail, head, system.directed, link_owners, useful)
    link_of = np.full(system.n_links, -1, np.int32)
    link_of[kept] = np.arange(len(kept))
    smaller = System(
        len(first),
        tail[kept],
        head[kept],
        system.directed[kept],
        np.unique(node_of[system.sources]),
        system.n_components,
        _renumbered(link_owners, link_of),
        _renumbered(node_owners, node_of),
    )
    return Contracted(smaller, node_of, np.unique(node_of[is_safe]))


def _regions(system: System, failing_links: Ints, failing_nodes: Ints) -> tuple[Ints, Bools]:
    """Label the never-failing strongly connected regions; all safe nodes share the label -1."""
    firm_node = np.ones(system.n_nodes, np.bool_)
    firm_node[failing_nodes] = False
    firm = firm_node[system.tail] & firm_node[system.head]
    firm[failing_links] = False
    core = replace(
        system,
        tail=system.tail[firm],
        head=system.head[firm],
        directed=system.directed[firm],
        sources=system.sources[firm_node[system.sources]],
    )
    tail, head, _ = core.arcs
    graph = csr_array((np.ones(len(tail)), (tail, head)), shape=(system.n_nodes,) * 2)
    _, region = connected_components(graph, connection="strong")
    return np.where(core.supplied, -1, region), core.supplied


def _without_twins(tail: Ints, head: Ints, directed: Bools, owners: Ints, useful: Bools) -> Ints:
    """The useful links, less those that repeat another's ends and its one owner."""
    owner = np.full(len(tail), -1)
    owner[owners[:, 1]] = owners[:, 0]
    shared = np.flatnonzero(np.bincount(owners[:, 1], minlength=len(tail)) > 1)
    owner[shared] = -2 - shared
    turned = ~directed & (tail > head)
    keys = np.stack([np.where(turned, head, tail), np.where(turned, tail, head), directed, owner])
    links = np.flatnonzero(useful)
    links = links[np.lexsort(keys[:, links])]
    new = np.ones(len(links), np.bool_)
    new[1:] = (keys[:, links[1:]] != keys[:, links[:-1]]).any(axis=0)
    return np.sort(links[new])


def _renumbered(owners: Ints, number: Ints) -> Ints:
    pairs = np.column_stack([owners[:, 0], number[owners[:, 1]]])
    return pairs[pairs[:, 1] >= 0]
