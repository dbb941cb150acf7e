"""What each part of an order must remember about its boundary, and where it keeps it."""

from collections import Counter
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from georel.solvers.exact.blocks import SOURCE, Block, Link
from georel.solvers.exact.ordering import Order

MOST_SLOTS = 30
"""Nodes, and again shared components, that one join can hold: the bits of a 32-bit word."""

Uses = dict[int, int]
"""A part's arcs at each vertex. Those in and those out are counted in the halves of one number."""
_IN, _OUT = 1, 1 << 24


class Boundary(NamedTuple):
    """Where a part meets the rest."""

    vertices: frozenset[int]
    entries: frozenset[int]
    """Nodes at which supply can come in from the rest and go on inside."""
    exits: frozenset[int]
    """Nodes at which supply can arrive from inside and go on outside."""
    components: frozenset[int]
    """The vertices of components that own links on both sides."""


@dataclass(frozen=True, eq=False)
class Layout:
    """A block in a given order."""

    block: Block
    order: Order
    boundaries: list[Boundary]
    """One for each part."""
    asked_at: dict[int, list[int]]
    """For some links, the nodes whose fate is followed from there."""
    uses: list[Uses]
    total: Uses

    @property
    def links_in_order(self) -> list[int]:
        """The links, as the joins come to them."""
        return _links_in_order(self.block, self.order)

    def slots(self) -> dict[int, int]:
        """A bit from 1 up for each vertex. Nodes differ within a join, and so do components."""
        slot = {SOURCE: 0}
        for left, right in reversed(self.order):
            vertices = self.boundaries[left].vertices | self.boundaries[right].vertices
            for vertex in sorted(vertices.difference(slot)):
                used = {slot.get(other) for other in vertices if (other < 0) == (vertex < 0)}
                slot[vertex] = next(free for free in count(1) if free not in used)
        return slot


def lay_out(block: Block, order: Order) -> Layout | None:
    """Find every part's boundary; None if a join would be too wide to hold."""
    asked_at = _last_arrivals(block, order)
    uses = [_uses(link, asked_at.get(index, [])) for index, link in enumerate(block.links)]
    total = Counter(dict.fromkeys(block.held, _OUT))
    for link_uses in uses:
        total.update(link_uses)
    boundaries = [boundary_of(link_uses, total) for link_uses in uses]
    for left, right in order:
        components = len(boundaries[left].components | boundaries[right].components)
        if max(components, len(uses[left].keys() | uses[right]) - components) > MOST_SLOTS:
            return None
        uses.append(joined_uses(uses[left], uses[right], total))
        boundaries.append(boundary_of(uses[-1], total))
    return Layout(block, order, boundaries, asked_at, uses, total)


def joined_uses(left: Uses, right: Uses, total: Uses) -> Uses:
    """The arcs of two parts together, at the vertices that still have others."""
    uses = left.copy()
    for vertex, number in right.items():
        uses[vertex] = uses.get(vertex, 0) + number
    return {vertex: number for vertex, number in uses.items() if number < total[vertex]}


def boundary_of(uses: Uses, total: Uses) -> Boundary:
    """A part's boundary, from its arcs and those of the whole."""
    entries, exits, components = [], [], []
    for vertex, inside in uses.items():
        if vertex < 0:
            components.append(vertex)
            continue
        outside = total[vertex] - inside
        if inside >= _OUT and outside % _OUT:
            entries.append(vertex)
        if outside >= _OUT and inside % _OUT:
            exits.append(vertex)
    return Boundary(frozenset(uses), frozenset(entries), frozenset(exits), frozenset(components))


def _links_in_order(block: Block, order: Order) -> list[int]:
    return [part for pair in order for part in pair if part < len(block.links)]


def _last_arrivals(block: Block, order: Order) -> dict[int, list[int]]:
    """Ask for a node at the last link into it, where its fate has the least time left open."""
    last = {
        node: part
        for part in _links_in_order(block, order)
        for _, node in block.links[part].arcs
        if node in block.asked
    }
    asked_at: dict[int, list[int]] = {}
    for node, link in last.items():
        asked_at.setdefault(link, []).append(node)
    return asked_at


def _uses(link: Link, asked: list[int]) -> Uses:
    """A link's arcs at each of its vertices. Asking for a node is like an arc out of it."""
    if link.two_way:
        uses = {link.tail: _IN + _OUT, link.head: _IN + _OUT}
    else:
        uses = {link.tail: _OUT, link.head: _IN}
    uses.pop(SOURCE, None)
    for node in asked:
        uses[node] += _OUT
    if link.shared:
        uses[~link.component] = _IN
    return uses
