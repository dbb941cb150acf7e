"""The network restated so that only arcs fail, each through at most one component."""

from typing import NamedTuple

import numpy as np

from georel.core.arrays import Bools, Ints
from georel.core.system import System
from georel.solvers.arcs import Arcs

OPEN = -1
"""The gate of an arc that never fails."""


class Gates(NamedTuple):
    """The system's nodes keep their numbers; others are added.

    Gates are the components and then one more, the switch, which stands between `root` and the
    sources. The node `whole` has no arcs; it stands for "any target".
    """

    arcs: Arcs
    root: int
    whole: int
    switch: int


def gates_of(system: System, can_fail: Bools) -> Gates:
    """A failing node becomes an arc into it, and an arc with several owners becomes a chain."""
    node_owners = system.node_owners[can_fail[system.node_owners[:, 0]]]
    link_owners = system.link_owners[can_fail[system.link_owners[:, 0]]]
    failing = np.unique(node_owners[:, 1])
    root, whole, feed = range(system.n_nodes, system.n_nodes + 3)
    entrance = np.arange(system.n_nodes)
    entrance[failing] = feed + 1 + np.arange(len(failing))

    # An element is a link, a node, a never-failing feed to a source, or the switch.
    tail, head, link = system.arcs
    proper = tail != head
    nothing = system.n_links + system.n_nodes
    feeds = np.full(len(system.sources), feed)
    tail = np.r_[tail[proper], entrance[failing], feeds, root]
    head = np.r_[entrance[head[proper]], failing, entrance[system.sources], feed]
    element = np.r_[
        link[proper], system.n_links + failing, np.full(len(feeds), nothing), nothing + 1
    ]
    of_nodes = node_owners + np.array([0, system.n_links])
    owners = np.vstack([link_owners, of_nodes, [system.n_components, nothing + 1]], dtype=np.int64)
    tail, head, gate, n_nodes = _chains(tail, head, element, owners, feed + 1 + len(failing))
    return Gates(Arcs.of(n_nodes, tail, head, gate), root, whole, system.n_components)


def _chains(
    tail: Ints, head: Ints, element: Ints, owners: Ints, n_nodes: int
) -> tuple[Ints, Ints, Ints, int]:
    """One arc for each owner of each arc's element, joined end to end through new nodes."""
    owners = owners[np.argsort(owners[:, 1], kind="stable")]
    first = np.searchsorted(owners[:, 1], element)
    count = np.searchsorted(owners[:, 1], element, side="right") - first
    length = np.maximum(count, 1)
    arc = np.repeat(np.arange(len(tail)), length)
    step = np.arange(len(arc)) - (np.cumsum(length) - length)[arc]
    gate = np.where(count[arc] > 0, owners[first[arc] + step, 0], OPEN)
    tail, head, inner = tail[arc], head[arc], np.flatnonzero(step > 0)
    tail[inner] = head[inner - 1] = n_nodes + np.arange(len(inner))
    return tail, head, gate, n_nodes + len(inner)
