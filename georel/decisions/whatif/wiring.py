"""A system as plain arcs, each open when all its owners work."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import depth_first_order

from georel.core.arrays import Bools, Floats, Ints
from georel.core.system import System
from georel.solvers.contract import contract


class Wiring(NamedTuple):
    """Arcs sorted by tail. The last node is a root that feeds the sources.

    A node that can fail is two nodes with an arc between them, so that only arcs fail.
    """

    first_arc: Ints
    tail: Ints
    head: Ints
    first_owner: Ints
    """Where each arc's owners start in `owner`."""
    owner: Ints
    first_owned: Ints
    """Where each component's arcs start in `owned`."""
    owned: Ints
    weight: Floats
    """Of each node."""


def wire(system: System, can_fail: Bools, weights: Floats) -> Wiring:
    """The wiring of what is left of a system once the nodes that share their fate are merged."""
    small = contract(system, can_fail)
    system, kept = small.system, small.node_of >= 0
    failing, door = np.unique(system.node_owners[:, 1], return_inverse=True)
    entry, root = np.arange(system.n_nodes), system.n_nodes + len(failing)
    entry[failing] = system.n_nodes + np.arange(len(failing))
    tail, head, link = system.arcs
    tail = np.concatenate([tail, entry[failing], np.full(len(system.sources), root)])
    head = np.concatenate([entry[head], failing, entry[system.sources]])
    gate = np.concatenate([link, system.n_links + np.arange(len(failing) + len(system.sources))])
    order = np.argsort(tail, kind="stable")
    components = np.append(system.link_owners[:, 0], system.node_owners[:, 0])
    gates = np.append(system.link_owners[:, 1], system.n_links + door)
    shape = (gate.max() + 1, system.n_components)
    owners = csr_array((np.ones(len(gates)), (gates, components)), shape=shape)[gate[order]]
    owned = owners.tocsc()
    first_arc = np.searchsorted(tail[order], np.arange(root + 2))
    lists = (first_arc, tail[order], head[order], owners.indptr, owners.indices)
    numbers = [part.astype(np.uint32) for part in (*lists, owned.indptr, owned.indices)]
    weight = np.bincount(small.node_of[kept], weights[kept], root + 1)
    return Wiring._make([*numbers, weight])


def places(wiring: Wiring) -> Ints:
    """Each component's place on a depth-first walk, which keeps neighbours together."""
    nodes, components = len(wiring.weight), len(wiring.first_owned) - 1
    arcs = (np.ones(len(wiring.head)), wiring.head.astype(int), wiring.first_arc.astype(int))
    walk = depth_first_order(csr_array(arcs, shape=(nodes, nodes)), nodes - 1, True, False)
    step, place = np.zeros(nodes, int), np.zeros(components, int)
    step[walk] = np.arange(len(walk))
    component = np.repeat(np.arange(components), np.diff(wiring.first_owned))
    np.maximum.at(place, component, step[wiring.head[wiring.owned]])
    return place
