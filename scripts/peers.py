"""The fastest way found to sample connectivity without georel, for the benchmarks to beat."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from georel.core.system import System


class BatchedScipy:
    """Copies of a network in one fixed sparse graph under a common root, searched in one call.

    A failed arc is pointed at the root in place, so no matrix is rebuilt. Nodes do not fail.
    """

    def __init__(self, system: System, copies: int) -> None:
        if len(system.node_owners):
            raise ValueError("this loop has no failing nodes")
        self.system, self.copies = system, copies
        tail, head, link = system.arcs
        order = np.argsort(tail, kind="stable")
        self.link = link[order]
        self.root = copies * system.n_nodes
        shift = np.arange(copies, dtype=np.int32)[:, None] * system.n_nodes
        self.away = head[order] + shift - self.root
        degree = np.tile(np.bincount(tail, minlength=system.n_nodes), copies)
        starts = np.cumsum([0, *degree, copies * len(system.sources)]).astype(np.int32)
        heads = np.concatenate([(self.away + self.root).ravel(), (system.sources + shift).ravel()])
        shape = (self.root + 1,) * 2
        self.graph = csr_array((np.ones(len(heads)), heads.astype(np.int32), starts), shape=shape)
        self.heads = self.graph.indices[: self.away.size].reshape(self.away.shape)
        self.plain = np.array_equal(system.link_owners.T, [np.arange(system.n_links)] * 2)

    def reached(self, failure: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Count the copies that supply each node.

        `failure` is float32: one chance per component, or copies × components.
        """
        system = self.system
        up = rng.random((self.copies, system.n_components), np.float32) >= failure
        if not self.plain:
            component, link = system.link_owners.T
            copy, pair = np.nonzero(~up[:, component])
            up = np.ones((self.copies, system.n_links), bool)
            up[copy, link[pair]] = False
        np.multiply(up.take(self.link, axis=1), self.away, out=self.heads)
        self.heads += self.root
        found = breadth_first_order(self.graph, self.root, return_predecessors=False)
        seen = np.zeros(self.root + 1, bool)
        seen[found] = True
        return seen[:-1].reshape(self.copies, -1).sum(axis=0)
