"""Merges nodes that always share their one feeder's fate, and links that always share theirs.

On roads where only bridges fail, this turns a pair of carriageways into one two-way link.
"""

from dataclasses import replace

import numpy as np

from georel.core.arrays import Bools, Ints
from georel.core.system import System

_MOST_ROUNDS = 20


def without_copies(system: System) -> tuple[System, Ints]:
    """A system with the same numbering, and the node that stands for each node in it.

    A link that is gone becomes a loop, and a node that is gone is left with no links.
    """
    stands_for: Ints = np.arange(system.n_nodes)
    for _ in range(_MOST_ROUNDS):
        feeder = _sure_feeders(system)
        if (feeder == np.arange(system.n_nodes)).all():
            break
        while (feeder[feeder] != feeder).any():
            feeder = feeder[feeder]
        stands_for = feeder[stands_for]
        system = replace(system, tail=feeder[system.tail], head=feeder[system.head])
    return _without_twins(system), stands_for


def _sure_feeders(system: System) -> Ints:
    """Each node's only feeder, if neither it nor the way from there can fail; else the node."""
    tail, head, link = system.arcs
    useful = system.supplied[tail] & (tail != head)
    sure = useful & _all_but(system.link_owners[:, 1], system.n_links)[link]
    feeder = np.arange(system.n_nodes)
    feeder[head[sure]] = tail[sure]
    others = head[useful & (tail != feeder[head])]
    apart = np.concatenate([others, system.sources, system.node_owners[:, 1]])
    feeder[apart] = apart
    return feeder


def _without_twins(system: System) -> System:
    """Links between the same nodes with the same owners become one, two-way if need be."""
    low, high = np.minimum(system.tail, system.head), np.maximum(system.tail, system.head)
    _, ends, repeats = np.unique(
        low.astype(np.int64) * system.n_nodes + high, return_inverse=True, return_counts=True
    )
    parallel = (repeats[ends] > 1) & (low != high)
    owners: dict[int, set[int]] = {link: set() for link in np.flatnonzero(parallel).tolist()}
    for component, link in system.link_owners[parallel[system.link_owners[:, 1]]].tolist():
        owners[link].add(component)
    head, directed = system.head.copy(), system.directed.copy()
    firsts: dict[tuple[int, frozenset[int]], int] = {}
    for link, components in owners.items():
        first = firsts.setdefault((ends[link], frozenset(components)), link)
        if first != link:
            directed[first] &= directed[link] and head[link] == head[first]
            head[link] = system.tail[link]
    return replace(system, head=head, directed=directed)


def _all_but(places: Ints, size: int) -> Bools:
    return np.bincount(places, minlength=size) == 0
