"""Arcs listed by tail and by head, for compiled searches in both directions."""

from typing import NamedTuple

import numpy as np

from georel.core.arrays import Ints


class Arcs(NamedTuple):
    """A node's arcs run from its `first` to the next node's. Each has one gate that can shut it."""

    first_out: Ints
    out_head: Ints
    out_gate: Ints
    first_in: Ints
    in_tail: Ints
    in_gate: Ints

    @classmethod
    def of(cls, n_nodes: int, tail: Ints, head: Ints, gate: Ints) -> "Arcs":
        """List the given arcs."""
        return cls(*_grouped(n_nodes, tail, head, gate), *_grouped(n_nodes, head, tail, gate))

    @property
    def n_nodes(self) -> int:
        """The number of nodes."""
        return len(self.first_out) - 1

    @property
    def in_head(self) -> Ints:
        """The head of each arc, in the order of `in_tail`."""
        return np.repeat(np.arange(self.n_nodes), np.diff(self.first_in))


def _grouped(n_nodes: int, by: Ints, other: Ints, gate: Ints) -> tuple[Ints, Ints, Ints]:
    order = np.argsort(by, kind="stable")
    first = np.searchsorted(by[order], np.arange(n_nodes + 1))
    return first.astype(np.int32), other[order].astype(np.int32), gate[order].astype(np.int32)
