"""The size of a diagram, judged from its layout before any memory is spent."""

from dataclasses import dataclass
from math import comb
from typing import NamedTuple

from georel.solvers.exact.blocks import NOTHING, SOURCE
from georel.solvers.exact.layout import MOST_SLOTS, Boundary, Layout

_CATALAN = [comb(2 * n, n) // (n + 1) for n in range(MOST_SLOTS + 1)]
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
    widest: float = 0
    """The most pairs of both kinds in one join."""

    def __add__(self, other: "Size") -> "Size":
        return Size(
            self.joins + other.joins,
            self.states + other.states,
            self.pairs + other.pairs,
            self.marked_pairs + other.marked_pairs,
            max(self.widest, other.widest),
        )

    @property
    def table_bytes(self) -> float:
        """What the finished diagram holds."""
        return 600 * self.joins + 4 * (self.pairs + self.marked_pairs)

    @property
    def field_bytes(self) -> float:
        """What evaluating one field adds."""
        return 8 * (self.states + self.widest)

    @property
    def bytes(self) -> float:
        """The peak while building, or while evaluating one field."""
        return self.table_bytes + max(self.field_bytes, 40 * self.widest)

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


class _Part(NamedTuple):
    states: float
    marks: float
    feeds: int
    """Links from the source."""
    one_way: int
    links: int


def forecast(layout: Layout) -> Size:
    """A part has at most the product of its halves' states, and at most what its boundary tells."""
    parts = []
    for index, link in enumerate(layout.block.links):
        states, fed = 1 + (link.component != NOTHING), link.tail == SOURCE
        marks = states * len(layout.asked_at.get(index, ())) + (link.probe != NOTHING)
        parts.append(_Part(states, marks, fed, not (link.two_way or fed), not fed))
    total_states = total_pairs = total_marked = widest = 0.0
    for (one, other), boundary in zip(layout.order, layout.boundaries[len(parts) :], strict=True):
        left, right = parts[one], parts[other]
        pairs = left.states * right.states
        marked = left.marks * right.states + right.marks * left.states
        agreeing = 0.5 ** len(
            layout.boundaries[one].components & layout.boundaries[other].components
        )
        feeds, one_way = left.feeds + right.feeds, left.one_way + right.one_way
        links = left.links + right.links
        told, marks_each = _told_apart(boundary, feeds, one_way / max(links, 1))
        count = max(1.0, min(pairs * agreeing, told))
        parts.append(
            _Part(count, min(marked * agreeing, count * marks_each), feeds, one_way, links)
        )
        total_states += count
        total_pairs += pairs
        total_marked += marked
        widest = max(widest, pairs + marked)
    return Size(len(layout.order), total_states, total_pairs, total_marked, widest)


def _told_apart(boundary: Boundary, feeds: int, one_way_share: float) -> tuple[float, float]:
    """About how many states a boundary tells apart, and how many marks each of them has."""
    entries, exits = len(boundary.entries), len(boundary.exits)
    both = len(boundary.entries & boundary.exits)
    marks = (entries + 1) / 2 if entries else 0
    if one_way_share or entries != both:
        paths = min(entries * exits - both, 1.2 * (entries + exits))
        mixed = min(1.0, 3 * one_way_share)
        states = _CATALAN[both] ** (1 - mixed) * 2.0 ** (mixed * paths)
        states *= 2 ** (exits * (1 - 0.5 * both / max(exits, 1))) if feeds else 1
        marks *= (1 + mixed) * 2 ** max(0, entries - exits)
    else:
        states = _CATALAN[both] * (both + 2.0) ** (exits - both) * 2 ** min(feeds, (both + 1) / 2)
    return states * 2 ** len(boundary.components), marks + bool(boundary.components)
