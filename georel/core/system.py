"""The network as the solvers see it: arcs, sources and what each component takes out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from georel.core.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class System:
    """Nodes, links and components, each numbered from 0.

    A link or node works when every component that owns it works; with no owner it never fails.
    A node is supplied when it works and a working path leads to it from a working source.
    Self-loops, parallel links and components that own nothing are allowed.
    """

    n_nodes: int
    tail: Ints
    head: Ints
    directed: Bools
    """True where a link runs only from its tail to its head."""
    sources: Ints
    n_components: int
    link_owners: Ints
    """Rows of (component, link)."""
    node_owners: Ints
    """Rows of (component, node)."""
    cut_sets: tuple[tuple[int, ...], ...] | None = None
    """The minimal cut sets of the last node, where the system was given in that form."""

    def __post_init__(self) -> None:
        for name in ("tail", "head", "sources"):
            object.__setattr__(self, name, np.ascontiguousarray(getattr(self, name), np.int32))
        for name in ("link_owners", "node_owners"):
            pairs = np.asarray(getattr(self, name), np.int32).reshape(-1, 2)
            object.__setattr__(self, name, np.ascontiguousarray(pairs))
        object.__setattr__(self, "directed", np.ascontiguousarray(self.directed, np.bool_))

    @classmethod
    def of_links(
        cls,
        n_nodes: int,
        tail: ArrayLike,
        head: ArrayLike,
        directed: ArrayLike,
        sources: ArrayLike,
        failing_nodes: ArrayLike = (),
    ) -> "System":
        """One component per link, in link order, then one per failing node."""
        tails, nodes = np.asarray(tail), np.asarray(failing_nodes, np.int32)
        links = np.arange(len(tails))
        return cls(
            n_nodes,
            tails,
            np.asarray(head),
            np.broadcast_to(np.asarray(directed), tails.shape).copy(),
            np.asarray(sources),
            len(links) + len(nodes),
            np.column_stack([links, links]),
            np.column_stack([len(links) + np.arange(len(nodes)), nodes]),
        )

    @classmethod
    def of_cut_sets(cls, n_components: int, cut_sets: Sequence[Sequence[int]]) -> "System":
        """A chain with one bundle of parallel links per cut set; its last node is the system."""
        sets = tuple(tuple(members) for members in cut_sets)
        tail = np.repeat(np.arange(len(sets)), [len(members) for members in sets])
        owners = np.column_stack([np.concatenate(sets), np.arange(len(tail))])
        directed, nothing = np.ones(len(tail), np.bool_), np.empty((0, 2), np.int32)
        source = np.zeros(1, np.int32)
        return cls(
            len(sets) + 1, tail, tail + 1, directed, source, n_components, owners, nothing, sets
        )

    @property
    def n_links(self) -> int:
        """The number of links; a two-way link counts once."""
        return len(self.tail)

    @cached_property
    def arcs(self) -> tuple[Ints, Ints, Ints]:
        """Tail, head and link of every arc; a two-way link gives two."""
        back = np.flatnonzero(~self.directed).astype(np.int32)
        return (
            np.concatenate([self.tail, self.head[back]]),
            np.concatenate([self.head, self.tail[back]]),
            np.concatenate([np.arange(self.n_links, dtype=np.int32), back]),
        )

    @cached_property
    def search_order(self) -> Ints:
        """The nodes supplied when nothing is broken, breadth first from the sources."""
        tail, head, _ = self.arcs
        root = self.n_nodes
        rows = np.concatenate([tail, np.full(len(self.sources), root, np.int32)])
        columns = np.concatenate([head, self.sources])
        graph = csr_array((np.ones(len(rows)), (rows, columns)), shape=(root + 1, root + 1))
        return breadth_first_order(graph, root, return_predecessors=False)[1:]

    @cached_property
    def supplied(self) -> Bools:
        """Which nodes are supplied when nothing is broken."""
        reached = np.zeros(self.n_nodes, np.bool_)
        reached[self.search_order] = True
        return reached
