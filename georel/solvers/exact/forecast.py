"""The size of a diagram, judged from its layout before any memory is spent."""

from dataclasses import dataclass
from math import comb, log2
from typing import NamedTuple

from georel.solvers.exact.blocks import NOTHING, SOURCE, Block
from georel.solvers.exact.layout import MOST_SLOTS, Boundary, Layout

_CATALAN_BITS = [log2(comb(2 * n, n) // (n + 1)) for n in range(MOST_SLOTS + 1)]
"""The ways in which n nodes on the rim of a flat network can be joined inside it."""


@dataclass(frozen=True)
class Size:
    """Counts over all the joins of a diagram."""

    joins: float = 0
    states: float = 0
    pairs: float = 0
    """Pairs of a left and a right state."""
    marked_pairs: float = 0
    """Pairs of a mark on one side and a state on the other."""
    most_marks: float = 0
    """The most that are held at one time."""
    most_pairs: float = 0
    """The most in one join."""

    def __add__(self, other: "Size") -> "Size":
        return Size(
            self.joins + other.joins,
            self.states + other.states,
            self.pairs + other.pairs,
            self.marked_pairs + other.marked_pairs,
            max(self.most_marks, other.most_marks),
            max(self.most_pairs, other.most_pairs),
        )

    @property
    def table_bytes(self) -> float:
        """What the finished diagram holds."""
        return 600 * self.joins + 4 * (self.pairs + self.marked_pairs)

    @property
    def field_bytes(self) -> float:
        """What evaluating one field adds."""
        return 8 * (self.states + self.most_marks)

    @property
    def bytes(self) -> float:
        """The peak while building, or while evaluating one field."""
        return self.table_bytes + max(self.field_bytes, 40 * (self.most_marks + self.most_pairs))

    @property
    def build_seconds(self) -> float:
        """On one core of a 2025 server."""
        return 1e-4 * self.joins + 8e-8 * self.pairs + 2.5e-8 * self.marked_pairs

    @property
    def field_seconds(self) -> float:
        """For each field, when many are evaluated together."""
        return 1e-7 * self.joins + 1e-9 * (self.states + self.pairs + self.marked_pairs)

    def seconds(self, fields: int) -> float:
        """To build the diagram and evaluate so many fields."""
        return self.build_seconds + fields * self.field_seconds


class Guess(NamedTuple):
    """What one part is expected to come to."""

    boundary: Boundary
    states: float
    marks: float
    feeds: int
    """Links from the source."""
    one_way: int
    """One-way links that fail on their own, which make for the most states."""
    links: int
    feeders: dict[int, frozenset[int]]
    """For each exit, the entries that reach it when nothing is broken; the source is one too."""
    pairs: float = 0
    marked_pairs: float = 0

    @property
    def cost(self) -> float:
        """The work of its own join, in marked pairs."""
        return 3 * self.pairs + self.marked_pairs


def forecast(layout: Layout) -> Size:
    """The size of the whole diagram."""
    joins = guesses(layout)[len(layout.block.links) :]
    return Size(
        len(joins),
        sum(join.states for join in joins),
        sum(join.pairs for join in joins),
        sum(join.marked_pairs for join in joins),
        2 * max(join.marks for join in joins),
        max(join.pairs for join in joins),
    )


def guesses(layout: Layout) -> list[Guess]:
    """A guess for every part."""
    parts = []
    for index, link in enumerate(layout.block.links):
        states, fed = 1 + (link.component != NOTHING), link.tail == SOURCE
        marks = states * len(layout.asked_at.get(index, ())) + (link.probe != NOTHING)
        one_way = not (link.two_way or fed or link.shared or link.component == NOTHING)
        feeders = {head: frozenset([tail]) for tail, head in link.arcs}
        parts.append(Guess(layout.boundaries[index], states, marks, fed, one_way, not fed, feeders))
    for (left, right), boundary in zip(layout.order, layout.boundaries[len(parts) :], strict=True):
        parts.append(guess_join(parts[left], parts[right], boundary, layout.block))
    return parts


def guess_join(left: Guess, right: Guess, boundary: Boundary, block: Block) -> Guess:
    """A part has at most the product of its halves' states, and at most what its boundary tells."""
    pairs = left.states * right.states
    marked = left.marks * right.states + right.marks * left.states
    agreeing = 0.5 ** len(left.boundary.components & right.boundary.components)
    feeds, one_way = left.feeds + right.feeds, left.one_way + right.one_way
    links = left.links + right.links
    told, marks_each = _told_apart(boundary, block.local, feeds, one_way / max(links, 1))
    feeders = _feeders(left, right, boundary)
    possible = 2.0 ** (sum(map(len, feeders.values())) + len(boundary.components))
    states = max(1.0, min(pairs * agreeing, told, possible))
    marks = min(marked * agreeing, states * marks_each)
    return Guess(boundary, states, marks, feeds, one_way, links, feeders, pairs, marked)


def _feeders(left: Guess, right: Guess, boundary: Boundary) -> dict[int, frozenset[int]]:
    feeders = left.feeders.copy()
    for node, more in right.feeders.items():
        feeders[node] = feeders[node] | more if node in feeders else more
    for pivot in left.boundary.vertices & right.boundary.vertices & feeders.keys():
        beyond = feeders[pivot]
        for node, known in feeders.items():
            if pivot in known:
                feeders[node] = known | beyond
    entries = boundary.entries | {SOURCE}
    return {node: feeders[node] & entries - {node} for node in boundary.exits}


def _told_apart(
    boundary: Boundary, local: frozenset[int], feeds: int, one_way_share: float
) -> tuple[float, float]:
    """About how many states a boundary tells apart, and how many marks each of them has.

    Two-way links give the Catalan numbers. The other terms, in bits, were fitted to the diagrams
    of grids and random flat networks. They lean high, since a search seeks out what is too low.
    """
    both = len(boundary.entries & boundary.exits)
    entries, exits = len(boundary.entries), len(boundary.exits)
    mixed = min(1.0, 2 * one_way_share**0.5)
    bits = _CATALAN_BITS[both] * (1 + 0.7 * mixed) + 0.5 * mixed * min(both, 2)
    bits += min(feeds, 0.4 * both)
    bits += 0.6 * min(entries - both, exits) + (exits - both) * (1.2 if entries else feeds > 0)
    ends = entries + (feeds > 0)
    paths = min(ends * exits - both, 1.4 * (ends + exits) - 1.5)
    bits = max(bits, min(1.0, 2 * one_way_share) * paths)
    bits += len(boundary.components) - 0.55 * len(boundary.components & local)
    marks = (
        (entries + 1) / 2 * 2 ** (0.4 * mixed + entries - both - 0.5 * min(entries - both, exits))
    )
    return 2**bits, (marks if entries else 0) + bool(boundary.components)
