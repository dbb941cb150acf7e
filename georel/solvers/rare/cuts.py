"""Certain lower limits from minimum cuts, which show when sampling has missed a way to fail."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from georel.core.arrays import Bools, Floats, Ints
from georel.core.chances import Fields
from georel.solvers.rare.gates import OPEN, Gates

_PROBES = 16
_UNITS_PER_RATE = 50
_UNCUT = 2**29
_SHORT = 1 - 1e-12
"""Keeps a limit below the truth in spite of rounding."""


def least_failure(gates: Gates, fields: Fields, nodes: Ints) -> Floats:
    """For each of these nodes, the chance of the likeliest cut found by probing some of them."""
    arcs = gates.arcs
    mean = np.append(fields.failure @ fields.weight / len(fields.weight), 0)
    gate, head = (
        np.where(arcs.in_gate == OPEN, gates.switch, arcs.in_gate),
        arcs.in_head,
    )
    with np.errstate(divide="ignore"):
        cost = np.minimum(np.ceil(-_UNITS_PER_RATE * np.log(mean[gate])), _UNCUT)
    capacity = csr_array((cost, (arcs.in_tail, head)), (arcs.n_nodes,) * 2)
    capacity.data = np.minimum(capacity.data, _UNCUT).astype(np.int32)
    least = np.zeros(arcs.n_nodes)
    for place in np.unique(np.linspace(len(nodes) - 1, 0, _PROBES).astype(int)):
        behind = _behind_cut(capacity, gates.root, int(nodes[place]))
        cut = np.unique(gate[behind[head] & ~behind[arcs.in_tail]])
        if gates.switch not in cut:
            chance = np.mean(fields.weight * fields.failure[cut].prod(axis=0, dtype=np.float64))
            least[behind] = np.maximum(least[behind], chance)
    return least[nodes] * _SHORT


def _behind_cut(capacity: csr_array, root: int, node: int) -> Bools:
    spare = capacity - maximum_flow(capacity, root, node).flow
    behind = np.ones(capacity.shape[0], np.bool_)
    behind[breadth_first_order(spare > 0, root, return_predecessors=False)] = False
    return behind
