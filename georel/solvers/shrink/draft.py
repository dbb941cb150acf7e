"""A system while it is being shrunk: one source, and one failure chance to each link and node."""

from dataclasses import dataclass, field

import numpy as np

from georel.core.arrays import Bools, Ints
from georel.core.system import System
from georel.solvers.shrink.tape import NEVER, Tape


@dataclass(eq=False)
class Draft:
    """Nodes keep their numbers, and one more, the root, stands for every source.

    Links keep their numbers too. A link that takes the place of several reuses one of theirs.
    """

    root: int
    tail: Ints
    head: Ints
    two_way: Bools
    live: Bools
    """False for the links that are gone."""
    link_row: Ints
    """The tape's row for all the components that own this link and nothing else."""
    node_row: Ints
    shared_links: Ints
    """Rows of (tape row, link), for the components that own several things."""
    shared_nodes: Ints
    tape: Tape
    pinned: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """Nodes that must stay."""

    @classmethod
    def of(cls, system: System) -> "Draft":
        """Merge the sources, and the components that own the same things; drop idle links."""
        root = system.n_nodes
        frail = np.isin(system.sources, system.node_owners[:, 1])
        place = np.arange(root)
        place[system.sources[~frail]] = root
        fed = system.sources[frail]
        tail = np.concatenate([place[system.tail], np.full(len(fed), root)])
        head = np.concatenate([place[system.head], fed])
        two_way = np.concatenate([~system.directed, np.zeros(len(fed), np.bool_)])
        live = np.append(system.supplied, True)[tail] & (tail != head) & (two_way | (head != root))

        things = len(tail) + root + 1
        owned_links = system.link_owners[live[system.link_owners[:, 1]]]
        owned_nodes = system.node_owners[system.supplied[system.node_owners[:, 1]]]
        owned = np.vstack([owned_links, owned_nodes + np.array([0, len(tail)])]).astype(np.int64)
        component, thing = np.divmod(np.unique(owned[:, 0] * things + owned[:, 1]), things)
        alone = np.bincount(component)[component] == 1
        tape = Tape(system.n_components)
        own = tape.series_by_group(component[alone] + 1, thing[alone], things)
        shared = _merge_twins(component[~alone], thing[~alone], tape)
        is_link = shared[:, 1] < len(tail)
        shared[~is_link, 1] -= len(tail)
        link_row, node_row = np.split(own, [len(tail)])
        return cls(
            root, tail, head, two_way, live, link_row, node_row, shared[is_link], shared[~is_link],
            tape,
        )  # fmt: skip

    def plain_links(self) -> Bools:
        """The live links that fail independently of everything else."""
        plain = self.live.copy()
        plain[self.shared_links[:, 1]] = False
        return plain

    def plain_nodes(self) -> Bools:
        """The nodes that may go: they fail independently of everything else, or never."""
        plain = np.arange(self.root + 1) != self.root
        plain[self.shared_nodes[:, 1]] = plain[self.pinned] = False
        return plain

    def firm_nodes(self) -> Bools:
        """The nodes that never fail."""
        firm = self.node_row == NEVER
        firm[self.shared_nodes[:, 1]] = False
        return firm


def _merge_twins(component: Ints, thing: Ints, tape: Tape) -> Ints:
    """Rows of (tape row, thing), in which components that own the same things are one."""
    components, starts = np.unique(component, return_index=True)
    holdings: dict[tuple[int, ...], int] = {}
    groups = [
        holdings.setdefault(tuple(things.tolist()), len(holdings))
        for things in np.split(thing, starts)[1:]
    ]
    rows = tape.series_by_group(components + 1, np.array(groups, np.int64), len(holdings))
    pairs = [(row, one) for row, things in zip(rows, holdings, strict=True) for one in things]
    return np.array(pairs, np.int64).reshape(-1, 2)
