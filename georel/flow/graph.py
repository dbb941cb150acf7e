"""A model as one graph of arcs with capacities, for the max-flow search and the integer program.

Each network has a vertex that feeds its sources and one that collects from its customers. A node
with a limit or a need is an arc from its inlet to its outlet. Each need has a vertex of its own.
"""

from typing import Any, NamedTuple

import numpy as np

from georel.core.arrays import Floats, Ints
from georel.flow.model import Model


class Graph(NamedTuple):
    """Amounts are shares of their network's `scale`, so that one tolerance suits all units.

    Half-arc 2a runs along arc a, and 2a + 1 against it. Each network's vertices are consecutive,
    and start with its feeder and its collector.
    """

    scale: Floats
    first_vertex: Ints
    first_half: Ints
    """Where each vertex's half-arcs start in `halves`."""
    halves: Ints
    end: Ints
    """The vertex that each half-arc leads to."""
    capacity: Floats
    element: Ints
    """Of each arc; -1 for supplies and demands."""
    demand_arc: Ints
    """Of each node; -1 if it has no demand."""
    switch_arc: Ints
    """The arc of each switch: a node with needs, which either runs or is stopped."""
    switch_at: Ints
    """The switch whose inlet or outlet each vertex is, or -1."""
    first_need: Ints
    """Where each switch's needs start in the next three."""
    need_vertex: Ints
    need_feeder: Ints
    need_amount: Floats
    limit_component: Ints
    limit_arc: Ints
    limit_capacity: Floats


def graph_of(model: Model) -> Graph:
    """The graph of a model."""
    needed = np.bincount(model.need_network, model.need_amount, model.n_networks)
    scale = np.where((total := model.total_demand + needed) > 0, total, 1.0)
    vertices = _Vertices(model)
    tail, head, capacity, element = _arcs(model, vertices)
    unit = scale[vertices.network[tail]]
    start = np.column_stack([tail, head]).ravel()

    node_arc, demand_arc = np.full((2, model.n_nodes), -1)
    node_arc[vertices.split] = np.arange(len(vertices.split))
    customers = np.flatnonzero(model.demand > 0)
    demand_arc[customers] = len(tail) - len(customers) + np.arange(len(customers))
    needs = np.argsort(model.need_node, kind="stable")
    switches, first_need = np.unique(model.need_node[needs], return_index=True)
    switch_at = np.full(vertices.first[-1], -1)
    switch_at[[vertices.inlet[switches], vertices.outlet[switches]]] = np.arange(len(switches))
    row, arc = _matches(model.limits[:, 1], element)
    return Graph(
        scale,
        vertices.first,
        np.append(0, np.cumsum(np.bincount(start, minlength=vertices.first[-1]))),
        np.argsort(start, kind="stable"),
        np.column_stack([head, tail]).ravel(),
        np.minimum(capacity / unit, _UNLIMITED),
        element,
        demand_arc,
        node_arc[switches],
        switch_at,
        np.append(first_need, len(needs)),
        vertices.need[needs],
        vertices.first[model.need_network[needs]],
        (model.need_amount / scale[model.need_network])[needs],
        model.limits[row, 0].astype(np.int64),
        arc,
        np.minimum(model.limit_capacity[row] / unit[arc, None], _UNLIMITED),
    )


_UNLIMITED = 1.0
"""No arc need carry more than all the demands and needs of its network."""


class _Vertices:
    """Numbers the vertices, network by network."""

    def __init__(self, model: Model) -> None:
        limited = np.isfinite(model.capacity)
        limited[model.limits[:, 1]] = limited[model.need_node] = True
        self.split = np.flatnonzero(limited[: model.n_nodes])
        each, nodes = np.arange(model.n_networks), model.node_network
        groups = [each, each, nodes, nodes[self.split], model.need_network]
        network = np.concatenate(groups)
        order = np.argsort(network, kind="stable")
        self.network = network[order]
        self.first = np.searchsorted(self.network, np.arange(model.n_networks + 1))
        numbers = np.split(np.argsort(order), np.cumsum([len(group) for group in groups[:-1]]))
        self.feeder, self.collector, self.inlet, outlets, self.need = numbers
        self.outlet = self.inlet.copy()
        self.outlet[self.split] = outlets


def _arcs(model: Model, at: _Vertices) -> tuple[Ints, Ints, Floats, Ints]:
    """Tail, head, capacity and element of the arcs: nodes first, and demands last."""
    network = model.node_network
    link = np.append(np.arange(len(model.tail)), back := np.flatnonzero(~model.directed))
    start, stop = np.append(model.tail, model.head[back]), np.append(model.head, model.tail[back])
    carried, element = model.link_network[link], model.n_nodes + link
    inner = np.flatnonzero((network[start] == carried) & (network[stop] == carried))
    wanted = model.need_node * model.n_networks + model.need_network
    need, feeding = _matches(wanted, stop * model.n_networks + carried)
    sources, customers = np.flatnonzero(model.supply > 0), np.flatnonzero(model.demand > 0)
    groups: list[tuple[Any, ...]] = [
        (at.inlet[at.split], at.outlet[at.split], model.capacity[at.split], at.split),
        *(
            (at.outlet[start[some]], ends, model.capacity[element[some]], element[some])
            for some, ends in ((inner, at.inlet[stop[inner]]), (feeding, at.need[need]))
        ),
        (at.feeder[network[sources]], at.inlet[sources], model.supply[sources], -1),
        (at.outlet[customers], at.collector[network[customers]], model.demand[customers], -1),
    ]
    columns = zip(*(np.broadcast_arrays(*group) for group in groups), strict=True)
    tail, head, capacity, elements = (np.concatenate(column) for column in columns)
    return tail, head, capacity, elements


def _matches(keys: Ints, among: Ints) -> tuple[Ints, Ints]:
    """Every pair of positions at which the two arrays are equal."""
    order = np.argsort(among, kind="stable")
    first, last = (np.searchsorted(among[order], keys, side) for side in ("left", "right"))
    key = np.repeat(np.arange(len(keys)), last - first)
    return key, order[first[key] + np.arange(len(key)) - np.searchsorted(key, key)]
