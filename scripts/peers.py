"""The fastest ways found to sample connectivity without georel, for the benchmarks to beat."""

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


class _GraphLoop:
    """One world at a time in a graph library: take the failed links out, search, put them back.

    Links are two-way and nodes do not fail. A root outside the network feeds the sources.
    """

    copies = 1

    def __init__(self, system: System) -> None:
        if len(system.node_owners) or system.directed.any():
            raise ValueError("this loop has no failing nodes or one-way links")
        self.system, self.root = system, system.n_nodes
        self.ends = np.column_stack([system.tail, system.head, np.arange(system.n_links)])
        self.feeds = [(self.root, int(source), -1) for source in system.sources]

    def reached(self, failure: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Which nodes one world supplies."""
        component, link = self.system.link_owners.T
        down = rng.random(len(failure), np.float32) < failure
        seen = np.zeros(self.root + 1, bool)
        seen[list(self.search(np.unique(link[down[component]])))] = True
        return seen[:-1]

    def search(self, failed: np.ndarray) -> set[int]:
        """The nodes that the root reaches without these links."""
        raise NotImplementedError

    def rows(self, links: np.ndarray | slice) -> list[tuple[int, ...]]:
        """Tail, head and number of some links."""
        return list(map(tuple, self.ends[links].tolist()))


class Networkx(_GraphLoop):
    """The loop in networkx."""

    def __init__(self, system: System) -> None:
        import networkx

        super().__init__(system)
        parallel = len(np.unique(np.sort(self.ends[:, :2]), axis=0)) < system.n_links
        self.graph = networkx.MultiGraph() if parallel else networkx.Graph()
        self.ends = self.ends if parallel else self.ends[:, :2]
        self.graph.add_edges_from([*self.rows(slice(None)), *(feed[:2] for feed in self.feeds)])
        self.component = networkx.node_connected_component

    def search(self, failed: np.ndarray) -> set[int]:
        """The nodes that the root reaches without these links."""
        self.graph.remove_edges_from(rows := self.rows(failed))
        found = self.component(self.graph, self.root)
        self.graph.add_edges_from(rows)
        return found


class Rustworkx(_GraphLoop):
    """The loop in rustworkx, which removes links from a copy of the graph."""

    def __init__(self, system: System) -> None:
        import rustworkx

        super().__init__(system)
        self.graph = rustworkx.PyGraph()
        self.graph.add_nodes_from(range(self.root + 1))
        self.graph.add_edges_from([*self.rows(slice(None)), *self.feeds])
        self.component = rustworkx.node_connected_component

    def search(self, failed: np.ndarray) -> set[int]:
        """The nodes that the root reaches without these links."""
        graph = self.graph.copy()
        for link in failed.tolist():
            graph.remove_edge_from_index(link)
        return self.component(graph, self.root)
