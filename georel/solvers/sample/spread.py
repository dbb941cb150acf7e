"""Spreads supply from the sources through many worlds at once, one world to a bit."""

from dataclasses import dataclass

import numpy as np

from georel.core.arrays import Bools, Ints, Words
from georel.core.system import System
from georel.solvers.sample.blocks import WORDS, empty_rows, has_any, load, prefetch, repeat, store
from hazard.compiling import inlined, kernel

_AHEAD = 32
"""A link's row is fetched from memory this many arcs before the sweep needs it."""
_GROUP = 64
"""Nodes that a sweep skips together, so that the many sweeps of a winding route cost little."""
_WINDOW = 24
"""Groups whose rows are about the size of a core's own cache."""


@dataclass(frozen=True, eq=False)
class Layout:
    """A system arranged for spreading: nodes in search order, and a row of bits for each gate.

    The rows are the components', then one that is always open, then one for each link or node
    that has several owners.
    """

    place: Ints
    """Each node's place in the order; the nodes that no source reaches share the last."""
    first_arc: Ints
    arc_head: Ints
    arc_row: Ints
    node_row: Ints
    sources: Ints
    n_components: int
    n_rows: int
    joint: Ints
    """Rows of (component, row that depends on it)."""

    @classmethod
    def of(cls, system: System) -> "Layout":
        """Arrange a system."""
        order = system.search_order
        place = np.full(system.n_nodes, len(order), np.int32)
        place[order] = np.arange(len(order))
        owners = np.vstack([system.link_owners, system.node_owners + np.array([0, system.n_links])])
        component, gate = owners.T
        row = np.full(system.n_links + system.n_nodes, system.n_components, np.int32)
        row[gate] = component
        several = np.bincount(gate, minlength=len(row)) > 1
        row[several] = system.n_components + 1 + np.arange(several.sum())
        tail, head, link = system.arcs
        arcs = np.flatnonzero(system.supplied[tail])
        arcs = arcs[np.argsort(place[tail[arcs]], kind="stable")]
        return cls(
            place,
            np.searchsorted(place[tail[arcs]], np.arange(len(order) + 1)).astype(np.int32),
            place[head[arcs]],
            row[link[arcs]],
            row[system.n_links + order],
            place[system.sources],
            system.n_components,
            system.n_components + 1 + int(several.sum()),
            np.column_stack([component, row[gate]])[several[gate]].astype(np.int32),
        )

    def blank(self, width: int) -> tuple[Words, Words]:
        """Room for the gates' rows and the nodes' rows, `width` words each."""
        return empty_rows(self.n_rows, width), empty_rows(len(self.node_row) + 1, width)

    def spread(self, up: Words, reached: Words) -> None:
        """Given the components' rows of `up`, set each place's bit in the worlds that supply it."""
        width = up.shape[1]
        if width % WORDS:
            wide_up, wide_reached = self.blank(width - width % WORDS + WORDS)
            wide_up[:, :width], wide_up[:, width:] = up, 0
            self.spread(wide_up, wide_reached)
            up[:], reached[:] = wide_up[:, :width], wide_reached[:, :width]
            return
        up[self.n_components :] = ~np.uint64(0)
        reached.fill(0)
        reached_by = (self.first_arc, self.arc_head, self.arc_row, self.node_row, self.sources)
        groups = len(self.node_row) // _GROUP + 1
        flags = np.zeros(groups * _GROUP, np.bool_), np.zeros(groups, np.bool_)
        _spread(*reached_by, self.joint, up, reached, *flags)


@kernel
def _spread(
    first_arc: Ints,
    arc_head: Ints,
    arc_row: Ints,
    node_row: Ints,
    sources: Ints,
    joint: Ints,
    up: Words,
    reached: Words,
    changed: Bools,
    busy: Bools,
) -> None:
    blocks = up.shape[1] // WORDS
    for pair in range(len(joint)):
        owner, row = joint[pair, 0] * blocks, joint[pair, 1] * blocks
        for k in range(blocks):
            store(up, row + k, load(up, row + k) & load(up, owner + k))
    for source in sources:
        changed[source] = busy[source // _GROUP] = True
        for k in range(blocks):
            store(reached, source * blocks + k, load(up, node_row[source] * blocks + k))
    # Two windows at a time settle while their rows are in the cache; the whole has little left.
    groups = len(busy)
    for end in range(_WINDOW, groups + 2 * _WINDOW, _WINDOW):
        low = max(end - 2 * _WINDOW, 0) if end < groups + _WINDOW else 0
        high = min(end, groups)
        _settle(low, high, first_arc, arc_head, arc_row, node_row, up, reached, changed, busy)


@inlined
def _settle(
    low: int,
    high: int,
    first_arc: Ints,
    arc_head: Ints,
    arc_row: Ints,
    node_row: Ints,
    up: Words,
    reached: Words,
    changed: Bools,
    busy: Bools,
) -> None:
    """Sweep to and fro over the nodes that changed in some groups, until none has."""
    blocks, last_arc = up.shape[1] // WORDS, len(arc_row) - 1
    step, swept = 1, True
    while swept:
        swept = False
        for turn in range(high - low):
            group = np.uint32(low + turn if step > 0 else high - 1 - turn)
            if not busy[group]:
                continue
            busy[group], swept = False, True
            start = group * _GROUP + (0 if step > 0 else _GROUP - 1)
            for offset in range(_GROUP):
                node = np.uint32(start + step * offset)
                if not changed[node]:
                    continue
                changed[node] = False
                for arc in range(first_arc[node], first_arc[np.uint32(node + 1)]):
                    head = np.uint32(arc_head[np.uint32(arc)])
                    link, door = arc_row[np.uint32(arc)] * blocks, node_row[head] * blocks
                    news = repeat(0)
                    soon = arc_row[np.uint32(min(max(arc + _AHEAD * step, 0), last_arc))] * blocks
                    for k in range(blocks):
                        prefetch(up, soon + k)
                        passed = load(up, link + k) & load(up, door + k)
                        had = load(reached, head * blocks + k)
                        has = had | load(reached, node * blocks + k) & passed
                        store(reached, head * blocks + k, has)
                        news = news | has ^ had
                    gained = has_any(news)
                    changed[head] |= gained
                    busy[np.uint32(head // _GROUP)] |= gained
        step = -step
