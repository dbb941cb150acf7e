"""Splits a network at its cut nodes, so that each block is fed straight from the root."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from georel.core.arrays import Floats, Ints
from georel.solvers.shrink.draft import Draft
from georel.solvers.shrink.tape import either


@dataclass(frozen=True, eq=False)
class Split:
    """A node is cut off when it is so within its block, or when the block's own gate is."""

    gate: Ints
    """The nearest node that all supply to each node must pass; the root, if there is none."""

    def undo(self, cut_off: Floats, table: Floats) -> None:
        """Compound each node's chance with those of its gates, twice as many in each round."""
        gate, root = self.gate.copy(), len(self.gate) - 1
        while len(nodes := np.flatnonzero(gate != root)):
            cut_off[nodes] = either(cut_off[nodes], cut_off[gate[nodes]])
            gate[nodes] = gate[gate[nodes]]


def split_at_cut_nodes(draft: Draft) -> Split:
    """Move each block's links from its gate to the root. Dead-end trees fall apart into links."""
    rank, gate = _gates(_dependence(draft), draft.root)
    gate = gate[: draft.root + 1]
    block_gate = gate[np.where(rank[draft.tail] > rank[draft.head], draft.tail, draft.head)]
    draft.tail[draft.tail == block_gate] = draft.root
    draft.head[draft.head == block_gate] = draft.root
    draft.live &= draft.two_way | (draft.head != draft.root)
    return Split(gate)


def _dependence(draft: Draft) -> csr_array:
    """The links without direction, and a vertex that ties together what each component shares."""
    size = draft.root + 1 + draft.tape.n_rows

    def graph(first: Ints, second: Ints) -> csr_array:
        return csr_array((np.ones(len(first), np.bool_), (first, second)), shape=(size, size))

    links = graph(draft.tail[draft.live], draft.head[draft.live])
    owner, link = draft.shared_links.T
    ends = np.concatenate([draft.tail[link], draft.head[link]])
    owned_ends = graph(np.tile(owner, 2) + draft.root + 1, ends)
    owner, node = draft.shared_nodes.T
    owned_nodes = graph(owner + draft.root + 1, node)
    ties = links + owned_ends + owned_nodes + owned_nodes @ (links + links.T)
    return ties + ties.T


def _gates(graph: csr_array, root: int) -> tuple[Ints, Ints]:
    """Each vertex's rank in a depth-first search, and the cut vertex above its block."""
    starts, neighbours = graph.indptr.tolist(), graph.indices.tolist()
    size = len(starts) - 1
    rank, lowest, parent = [-1] * size, [0] * size, [root] * size
    cursor, found, vertex = starts[:-1], [root], root
    rank[root] = 0
    while vertex != root or cursor[root] < starts[root + 1]:
        if cursor[vertex] == starts[vertex + 1]:
            other, vertex = vertex, parent[vertex]
            lowest[vertex] = min(lowest[vertex], lowest[other])
            continue
        other = neighbours[cursor[vertex]]
        cursor[vertex] += 1
        if rank[other] < 0:
            rank[other] = lowest[other] = len(found)
            found.append(other)
            parent[other], vertex = vertex, other
        elif rank[other] < lowest[vertex]:
            lowest[vertex] = rank[other]
    gate = [root] * size
    for vertex in found[1:]:
        above = parent[vertex]
        gate[vertex] = above if lowest[vertex] >= rank[above] else gate[above]
    return np.array(rank), np.array(gate)
