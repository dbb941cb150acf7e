"""Spreads supply from the sources through many worlds at once, one world to a bit."""

from dataclasses import dataclass

import numpy as np

from georel.core.arrays import Ints, Words
from georel.core.system import System
from hazard.compiling import kernel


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
        places = len(self.node_row) + 1
        return np.empty((self.n_rows, width), np.uint64), np.empty((places, width), np.uint64)

    def spread(self, up: Words, reached: Words) -> None:
        """Given the components' rows of `up`, set each place's bit in the worlds that supply it."""
        up[self.n_components :] = ~np.uint64(0)
        reached[:] = 0
        reached_by = (self.first_arc, self.arc_head, self.arc_row, self.node_row, self.sources)
        _spread(*reached_by, self.joint, up, reached)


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
) -> None:
    width, nodes = up.shape[1], len(node_row)
    for pair in range(len(joint)):
        for lane in range(width):
            up[joint[pair, 1], lane] &= up[joint[pair, 0], lane]
    changed = np.zeros(nodes, np.bool_)
    for source in sources:
        changed[source] = True
        for lane in range(width):
            reached[source, lane] = up[node_row[source], lane]
    here = np.empty(width, np.uint64)
    pending, node, step = np.count_nonzero(changed), 0, 1
    # Sweep to and fro over the nodes that changed, until none has.
    while pending > 0:
        if changed[node]:
            changed[node] = False
            pending -= 1
            for lane in range(width):
                here[lane] = reached[node, lane]
            for arc in range(first_arc[node], first_arc[node + 1]):
                head = np.uint32(arc_head[arc])
                link, door = np.uint32(arc_row[arc]), np.uint32(node_row[head])
                news = np.uint64(0)
                for lane in range(width):
                    gained = here[lane] & up[link, lane] & up[door, lane] & ~reached[head, lane]
                    reached[head, lane] |= gained
                    news |= gained
                if news != 0 and not changed[head]:
                    changed[head] = True
                    pending += 1
        if 0 <= node + step < nodes:
            node += step
        else:
            step = -step
