"""The grids of the RAILS paper, and plain sampling's way of judging a state: a fresh program."""

from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from georel.core.arrays import Floats
from georel.flow.model import Model, State


def two_grids(side: int, interdependence: float, seed: int = 1) -> dict[str, Any]:
    """Grids a and b. In each, 30% of the nodes supply one unit and another 30% demand one.

    A share of each grid's nodes needs one unit from a random customer of the other. With one seed,
    a larger share keeps the needs of a smaller one.
    """
    rng, count = np.random.default_rng(seed), side * side
    unit = {"capacities": [0, 1], "probabilities": [0.1, 0.9]}
    sturdy = {"capacities": [0, None], "probabilities": [0.05, 0.95]}
    nodes, links, needs, customers = [], [], [], {}
    for grid in "ab":
        sources, customers[grid] = rng.permutation(count)[: 2 * round(0.3 * count)].reshape(2, -1)
        for n in range(count):
            amounts = {"supply": int(n in sources), "demand": int(n in customers[grid])}
            nodes.append({"id": f"{grid}{n}", "network": grid} | amounts | sturdy)
            for other in [n + 1] * ((n + 1) % side > 0) + [n + side] * (n + side < count):
                links.append({"from": f"{grid}{n}", "to": f"{grid}{other}", "directed": 0} | unit)
    for grid, other in ("ab", "ba"):
        pairs = list(zip(rng.permutation(count), rng.choice(customers[other], count), strict=True))
        for node, supplier in pairs[: round(interdependence * count)]:
            need = {"node": f"{grid}{node}", "network": other, "from": f"{other}{supplier}"}
            needs.append(need | {"amount": 1} | unit)
    return {"nodes": nodes, "links": links, "needs": needs}


def fresh_program(model: Model, thresholds: Floats, state: State) -> bool:
    """Whether a state works, by a new integer program on HiGHS. It has no objective to slow it."""
    n, m = model.n_nodes, len(model.tail)
    capacity = np.minimum(model.capacity, model.demand.sum() + model.need_amount.sum())
    left = model.limit_capacity[np.arange(len(model.limits)), state[model.limits[:, 0]]]
    np.minimum.at(capacity, model.limits[:, 1], left)
    back, node = np.flatnonzero(~model.directed), np.arange(n)
    link = np.append(np.arange(m), back)
    start, stop = np.append(model.tail, model.head[back]), np.append(model.head, model.tail[back])
    flow, carried = np.arange(len(link)), model.link_network[link]
    made, served, runs = len(link) + np.arange(3 * n).reshape(3, n)
    own = model.node_network * n + node
    at_tail, at_head, through, delivered = model.n_networks * n + np.cumsum([0, m, m, n])
    entries = [
        (carried * n + stop, flow, 1),
        (carried * n + start, flow, -1),
        (own, made, 1),
        (own, served, -1),
        (model.need_network * n + model.need_node, runs[model.need_node], -model.need_amount),
        (at_tail + link, flow, 1),
        (at_tail + np.arange(m), runs[model.tail], -capacity[n:]),
        (at_head + link, flow, 1),
        (at_head + np.arange(m), runs[model.head], -capacity[n:]),
        (through + start, flow, 1),
        (through + node, served, 1),
        (through + node, runs, -capacity[:n]),
        (delivered + model.node_network, served, -1),
    ]
    columns = zip(*(np.broadcast_arrays(*entry) for entry in entries), strict=True)
    row, column, value = map(np.concatenate, columns)
    matrix = coo_array((value, (row, column)), (delivered + model.n_networks, runs[-1] + 1))
    upper = np.append(np.zeros(delivered), -thresholds)
    lower = np.where(np.arange(len(upper)) < at_tail, 0, -np.inf)
    least = np.append(np.zeros(runs[0]), ~np.isin(node, model.need_node))
    most = np.concatenate([np.full(len(link), np.inf), model.supply, model.demand, np.ones(n)])
    found = milp(
        np.zeros(len(most)),
        constraints=LinearConstraint(matrix, lower, upper),
        integrality=np.arange(len(most)) >= runs[0],
        bounds=Bounds(least, most),
    )
    if found.status not in (0, 2):
        raise RuntimeError(found.message)
    return found.status == 0
