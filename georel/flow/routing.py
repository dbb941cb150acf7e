"""Compiled max-flow: moves surplus to the vertices that are short, from any earlier flow."""

from typing import NamedTuple

import numpy as np

from georel.core.arrays import Bools, Floats, Ints
from georel.flow.graph import Graph
from georel.flow.model import State
from hazard.compiling import kernel

SHORT = 1e-10
"""A vertex that lacks less than this share of its network's whole demand counts as satisfied."""
TINY = 1e-14
_UNSEEN, _ROOT = -2, -1


class Flows(NamedTuple):
    """A flow in the making, and room for the searches. Each thread needs its own."""

    capacity: Floats
    free: Floats
    """Of each arc. Paths that stay within this much are used before any others."""
    flow: Floats
    surplus: Floats
    """Of each vertex; below 0 where it is short."""
    cut: Bools
    """The arcs that have stood in the way. More capacity on any other would not have helped."""
    via: Ints
    """The half-arc by which the last search reached each vertex."""
    queue: Ints
    later: Ints


def flows_for(graph: Graph) -> Flows:
    """An empty flow."""
    arcs, vertices = len(graph.capacity), graph.first_vertex[-1]
    capacity, free, flow = np.zeros((3, arcs))
    via, queue = np.zeros((2, vertices), np.int64)
    cut, later = np.zeros(arcs, np.bool_), np.zeros(arcs, np.int64)
    return Flows(capacity, free, flow, np.zeros(vertices), cut, via, queue, later)


@kernel
def set_capacities(graph: Graph, state: State, capacity: Floats) -> None:
    """Fill in each arc's capacity in a state."""
    for arc in range(len(capacity)):
        capacity[arc] = graph.capacity[arc]
    for row, arc in enumerate(graph.limit_arc):
        left = graph.limit_capacity[row, state[graph.limit_component[row]]]
        capacity[arc] = min(capacity[arc], left)


@kernel
def begin(graph: Graph, flows: Flows, required: Floats) -> None:
    """Start with no flow, and each network's collector short of what is required."""
    flows.flow[:] = 0
    flows.surplus[:] = 0
    for network, amount in enumerate(required):
        flows.surplus[graph.first_vertex[network]] = amount
        flows.surplus[graph.first_vertex[network] + 1] = -amount


@kernel
def settle(graph: Graph, flows: Flows, network: int) -> bool:
    """Satisfy every vertex of a network. If that fails, `via` shows one side of a minimum cut."""
    first, last = graph.first_vertex[network], graph.first_vertex[network + 1]
    while True:
        short = roots = 0
        for vertex in range(first, last):
            short += flows.surplus[vertex] < -SHORT
            flows.via[vertex] = _UNSEEN
            if flows.surplus[vertex] > TINY:
                flows.via[vertex] = _ROOT
                flows.queue[roots] = vertex
                roots += 1
        if not short:
            return True
        if not _search(graph, flows, roots, short):
            return False


@kernel
def _search(graph: Graph, flows: Flows, queued: int, short: int) -> bool:
    """One breadth-first search, which delivers along each path that it finds; True if any did."""
    first_half, halves, end = graph.first_half, graph.halves, graph.end
    capacity, free, flow, surplus, _, via, queue, later = flows
    done = put_off = taken = layer = 0
    at = stop = 0
    moved = False
    while True:
        if at < stop:
            half = halves[at]
            at += 1
            if via[end[half]] != _UNSEEN and surplus[end[half]] >= -SHORT:
                continue
            arc = half >> 1
            if (flow[arc] if half & 1 else capacity[arc] - flow[arc]) <= TINY:
                continue
            if not half & 1 and free[arc] - flow[arc] <= TINY:
                later[put_off] = half
                put_off += 1
                continue
        elif taken < layer:
            half = later[taken]
            taken += 1
        elif done < queued:
            at, stop = first_half[queue[done]], first_half[queue[done] + 1]
            done += 1
            continue
        elif moved or layer == put_off:
            return moved
        else:
            layer = put_off
            continue
        vertex = end[half]
        if surplus[vertex] < -SHORT:
            moved |= _deliver(end, capacity, flow, surplus, via, half)
            short -= surplus[vertex] >= -SHORT
            if not short:
                return True
        elif via[vertex] == _UNSEEN:
            via[vertex] = half
            queue[queued] = vertex
            queued += 1


@kernel(inline="always")
def _deliver(
    end: Ints, capacity: Floats, flow: Floats, surplus: Floats, via: Ints, last: int
) -> bool:
    """Send what still fits along the path that ends with a half-arc."""
    amount, half, root = -surplus[end[last]], last, 0
    while half != _ROOT and amount > TINY:
        arc, root = half >> 1, end[half ^ 1]
        amount = min(amount, flow[arc] if half & 1 else capacity[arc] - flow[arc])
        half = via[root]
    amount = min(amount, surplus[root])
    if amount <= TINY:
        return False
    surplus[root] -= amount
    surplus[end[last]] += amount
    half = last
    while half != _ROOT:
        flow[half >> 1] += -amount if half & 1 else amount
        half = via[end[half ^ 1]]
    return True


@kernel
def reach(graph: Graph, flows: Flows) -> None:
    """Mark in `via` the vertices to which arcs of any capacity lead from a feeder."""
    via, queue, capacity, end = flows.via, flows.queue, flows.capacity, graph.end
    via[:] = _UNSEEN
    done, queued = 0, len(graph.scale)
    for network in range(queued):
        queue[network] = graph.first_vertex[network]
        via[queue[network]] = _ROOT
    while done < queued:
        for at in range(graph.first_half[queue[done]], graph.first_half[queue[done] + 1]):
            half = graph.halves[at]
            if not half & 1 and via[end[half]] == _UNSEEN and capacity[half >> 1] > TINY:
                via[end[half]] = half
                queue[queued] = end[half]
                queued += 1
        done += 1


@kernel(inline="always")
def reached(via: Ints, vertex: int) -> bool:
    """Whether the last search came to a vertex."""
    return via[vertex] != _UNSEEN


@kernel
def note_cut(graph: Graph, flows: Flows, first: int, last: int) -> None:
    """Add to `cut` the arcs at which the last search stopped, among a range of vertices."""
    via, end, cut = flows.via, graph.end, flows.cut
    for arc in range(len(cut)):
        tail = end[2 * arc + 1]
        if first <= tail < last and via[tail] != _UNSEEN and via[end[2 * arc]] == _UNSEEN:
            cut[arc] = True
