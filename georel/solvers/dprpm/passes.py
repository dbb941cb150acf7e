"""One order of the links, and the pass along it.

The message holds each open node's chance of being cut off, and each pair's. Adding a link from a
to b needs the chance that a, b and a third node g are all cut off, which the message only brackets.
The brackets are those of Tong and Tien (2019), restated for failure to keep the digits of small
chances. The paper runs one pass with the top of each bracket and one with the bottom, which can
miss the truth, because the brackets subtract some entries. Here each entry is an interval, and a
bracket takes whichever end is safe.
"""

from dataclasses import dataclass

import numpy as np

from georel.core.arrays import Floats, Ints
from georel.core.system import System
from hazard.compiling import inlined, kernel

_LOW, _HIGH = 0, 1
_SHORT = 1 - 1e-13
"""Tilts each subtraction to the safe side, by more than rounding can undo."""


@dataclass(frozen=True, eq=False)
class Route:
    """The links in an order that finishes one head at a time, and each node's place in the message.

    The system must be acyclic, with every node supplied from node 0, which never fails.
    """

    link: Ints
    tail: Ints
    head: Ints
    slot: Ints
    width: int
    """The most nodes that are open at once."""

    @classmethod
    def draw(cls, system: System, depth_first: float, rng: np.random.Generator) -> "Route":
        """A random order; `depth_first` is the chance of going on from the newest node."""
        links = rng.permutation(system.n_links)
        links = links[np.argsort(system.tail[links], kind="stable")]
        first = np.searchsorted(system.tail[links], np.arange(system.n_nodes + 1))
        rank = _rank(first, system.head[links], depth_first, rng.random((system.n_nodes, 2)))
        links = rng.permutation(system.n_links)
        links = links[np.argsort(rank[system.head[links]], kind="stable")]
        tail, head = system.tail[links], system.head[links]
        slot = _slots(tail, head, np.diff(first))
        return cls(links, tail, head, slot, int(slot.max()) + 1)

    def bounds(self, link_failure: Floats, node_failure: Floats) -> tuple[Floats, Floats]:
        """Fields × nodes of low and high failure chances, from fields × links and × nodes."""
        low, high = _propagate(
            self.link, self.tail, self.head, self.slot, link_failure, node_failure
        )
        return low, high


@kernel
def _rank(first: Ints, heads: Ints, depth_first: float, uniforms: Floats) -> Ints:
    """Each node's place in a random topological order."""
    nodes = len(first) - 1
    waiting, rank, ready = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64), [0]
    for head in heads:
        waiting[head] += 1
    for place in range(nodes):
        if uniforms[place, 0] >= depth_first:
            other = int(uniforms[place, 1] * len(ready))
            ready[other], ready[-1] = ready[-1], ready[other]
        node = ready.pop()
        rank[node] = place
        for head in heads[first[node] : first[node + 1]]:
            waiting[head] -= 1
            if waiting[head] == 0:
                ready.append(int(head))
    return rank


@kernel
def _slots(tail: Ints, head: Ints, links_out: Ints) -> Ints:
    """Give each node a place in the message until its last link is added; -1 if it has none."""
    slot, free = np.full(len(links_out), -1), np.empty(len(links_out), np.int64)
    slot[0], width, n_free = 0, 1, 0
    for step in range(len(tail)):
        links_out[tail[step]] -= 1
        if links_out[tail[step]] == 0:
            free[n_free] = slot[tail[step]]
            n_free += 1
        node = head[step]
        if links_out[node] > 0 and (step + 1 == len(head) or head[step + 1] != node):
            if n_free > 0:
                n_free -= 1
                slot[node] = free[n_free]
            else:
                slot[node] = width
                width += 1
    return slot


@kernel
def _propagate(
    link: Ints, tail: Ints, head: Ints, slot: Ints, link_failure: Floats, node_failure: Floats
) -> Floats:
    """Every array of chances has its low ends at index 0 and its high ends at index 1."""
    width, (fields, nodes) = slot.max() + 1, node_failure.shape
    cut_off, pair = np.zeros((2, fields, nodes)), np.empty((width, 2, width))
    single, with_b, b = np.empty((2, width)), np.empty((2, width)), np.empty(2)
    for field in range(fields):
        single[:], pair[:] = 0, 0
        for step in range(len(link)):
            node, here, q = head[step], slot[tail[step]], link_failure[field, link[step]]
            if step > 0 and head[step - 1] == node:
                _add_link(q, here, single, pair[here], b, with_b)
            else:
                for end in range(2):
                    b[end] = q + (1 - q) * single[end, here]
                    for g in range(width):
                        with_b[end, g] = q * single[end, g] + (1 - q) * pair[here, end, g]
            if step + 1 < len(link) and head[step + 1] == node:
                continue
            q, there = node_failure[field, node], slot[node]
            for end in range(2):
                cut_off[end, field, node] = q + (1 - q) * b[end]
                if there >= 0:
                    for g in range(width):
                        both = q * single[end, g] + (1 - q) * with_b[end, g]
                        pair[there, end, g] = pair[g, end, there] = both
                    single[end, there] = pair[there, end, there] = cut_off[end, field, node]
    return cut_off


@kernel(fastmath={"nnan", "nsz"})
def _add_link(
    q: float, here: int, single: Floats, with_a: Floats, b: Floats, with_b: Floats
) -> None:
    """Add a further link into b, of failure chance q, from the node a whose place is `here`."""
    a0, a1, b0, b1 = single[_LOW, here], single[_HIGH, here], b[_LOW], b[_HIGH]
    ab0, ab1 = with_b[_LOW, here], with_b[_HIGH, here]
    b[_LOW], b[_HIGH] = q * b0 + (1 - q) * ab0, q * b1 + (1 - q) * ab1
    for g in range(single.shape[1]):
        g0, ag0, bg0 = single[_LOW, g], with_a[_LOW, g], with_b[_LOW, g]
        g1, ag1, bg1 = single[_HIGH, g], with_a[_HIGH, g], with_b[_HIGH, g]
        low = max(
            _at_least(ab0, ag0, bg0, a0, a1),
            _at_least(ab0, bg0, ag0, b0, b1),
            _at_least(ag0, bg0, ab0, g0, g1),
        )
        high = min(
            _at_most(ab1, ag1, bg1, a0, b0, g0),
            _at_most(ab1, bg1, ag1, b0, a0, g0),
            _at_most(ag1, bg1, ab1, g0, a0, b0),
        )
        with_b[_LOW, g] = max(q * bg0 + (1 - q) * low, b[_LOW] * g0)
        with_b[_HIGH, g] = min(q * bg1 + (1 - q) * high, b[_HIGH])
    with_b[_LOW, here], with_b[_HIGH, here] = ab0, ab1


@inlined
def _at_least(xy: float, xz: float, yz: float, x_low: float, x_high: float) -> float:
    """Below P(x, y and z), from the pairs' low ends. Cut-offs are positively associated."""
    return max(x_low * yz, (xy + xz) * _SHORT - x_high)


@inlined
def _at_most(xy: float, xz: float, yz: float, x: float, y: float, z: float) -> float:
    """Above P(x, y and z), from the pairs' high ends and the single nodes' low ends."""
    return min(yz, xy + xz - x * max(y + z - yz, y, z) * _SHORT)
