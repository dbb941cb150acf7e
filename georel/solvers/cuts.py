"""A node's minimal cuts in terms of components, likeliest first."""

from collections import defaultdict
from itertools import count, pairwise

import numpy as np

from georel.batches.run import Deadline
from georel.core.arrays import Bools, Floats, Ints
from georel.core.question import Question
from georel.core.system import System
from georel.solvers.arcs import Arcs
from georel.solvers.scm.cut_sets import search

_LEAST_COST = 1e-6
"""Even a component that has surely failed is left out of a cut that does not need it."""
_MOST_BRANCHES = 50_000
_MOST_WORK = 20_000_000
"""Branches × arcs: a second or two."""


def likeliest_cuts(
    system: System, failure: Floats, node: int, most: int, question: Question
) -> tuple[list[frozenset[int]], bool]:
    """Up to `most` cuts by the product of their members' chances, and whether that is all of them.

    The search has a limit of work, so there may be fewer; none that is left out is likelier.
    """
    costs = np.full(system.n_components, np.inf)
    costs[failure > 0] = np.maximum(-np.log(failure[failure > 0]), _LEAST_COST)
    if system.cut_sets is not None and node == system.n_nodes - 1:
        member, link = system.link_owners.T
        each = np.bincount(system.tail[link], costs[member])
        ranked = np.argsort(each, kind="stable")[: np.isfinite(each).sum()]
        return [frozenset(system.cut_sets[one]) for one in ranked[:most]], len(ranked) <= most
    arcs, components = _arcs(system, np.isfinite(costs))
    room = question.memory // (2 * len(components) + 400)
    branches = min(_MOST_BRANCHES, _MOST_WORK // len(arcs.out_head), room)
    cost, deadline = np.append(0.0, costs[components[1:]]), Deadline(question.time_limit)
    found, complete = search(arcs, 1 + node, cost, most, branches, deadline, hurry=False)
    return [frozenset(components[list(gates)].tolist()) for gates in found], complete


def _arcs(system: System, can_fail: Bools) -> tuple[Arcs, Ints]:
    """Arcs with one component each, fed from a new node 0; and the component of each gate.

    A node's components go on every arc into it. Gate 0 never shuts.
    """
    of_link, of_node = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
    for owned, owners in ((of_link, system.link_owners), (of_node, system.node_owners)):
        for component, thing in owners[can_fail[owners[:, 0]]].tolist():
            owned[thing].append(component)
    ways = [(-1, source, -1) for source in system.sources.tolist()]
    ways += zip(*(column.tolist() for column in system.arcs), strict=True)
    joints, rows = count(system.n_nodes + 1), [(0, 0, -1)]
    for tail, head, link in ways:
        gates = list(dict.fromkeys(of_link[link] + of_node[head])) or [-1]
        path = [1 + tail, *(next(joints) for _ in gates[1:]), 1 + head]
        rows += [(*ends, gate) for ends, gate in zip(pairwise(path), gates, strict=True)]
    tails, heads, owners = np.array(rows).T
    components, gate = np.unique(owners, return_inverse=True)
    return Arcs.of(next(joints), tails, heads, gate), components
