"""Small flow models, and the short way to their answers."""

import json
from pathlib import Path

import numpy as np

from georel.core.notes import Notes
from georel.core.settings.flow import FlowSettings
from georel.flow.boxes import Boxes
from georel.flow.components import components_of
from georel.flow.oracle import Oracles
from georel.flow.reliability import reliability
from georel.layers.flow_models import read_flow_model

CASES = Path(__file__).parents[1] / "cases"


def case(name):
    return json.loads((CASES / f"rails_{name}" / "model.json").read_text())


def parts_of(content):
    return components_of(read_flow_model(content, None, Notes()), None, {})


def solve(parts, thresholds, **settings):
    boxes, oracles = Boxes(parts.model.top), Oracles(parts.model, np.array(thresholds, float))
    found = reliability(boxes, oracles, parts.levels, FlowSettings(threads=1, **settings))
    return found, boxes, oracles


def node(name, network, supply=0, demand=0, **more):
    return {"id": name, "network": network, "supply": supply, "demand": demand} | more


def link(tail, head, capacities=(0, 1), probabilities=(0.1, 0.9), **more):
    levels = {"capacities": list(capacities), "probabilities": list(probabilities)}
    return {"id": f"{tail}-{head}", "from": tail, "to": head, "directed": 0} | levels | more


def random_model(seed):
    """Two networks of four nodes with three needs; five things have two or three levels."""
    rng = np.random.default_rng(seed)
    nodes, links = [], []
    for net in "ab":
        supply, demand = (
            [rng.uniform(2, 4), rng.uniform(0, 2), 0, 0],
            [0, 0, *rng.uniform(0.5, 2, 2)],
        )
        nodes += [node(f"{net}{n}", net, supply[n], demand[n]) for n in range(4)]
        for a, b in [(0, 2), (1, 3), (2, 3), (0, 1), (0, 3)][: rng.integers(3, 6)]:
            one_way = int(rng.random() < 0.3)
            links.append(link(f"{net}{a}", f"{net}{b}", [rng.uniform(1, 3)], [1], directed=one_way))
    needs = []
    for n in rng.choice(8, 3, replace=False):
        other = "ba"[n // 4]
        needs.append({"node": nodes[n]["id"], "network": other, "amount": rng.uniform(0.2, 1)})
        links.append(link(f"{other}{rng.integers(4)}", nodes[n]["id"], [1], [1], directed=1))
    things = nodes + links
    for place, count in zip(
        rng.choice(len(things), 5, replace=False), (2, 2, 2, 2, 3), strict=True
    ):
        capacities = [0, *np.sort(rng.uniform(0.5, 3, count - 1))]
        things[place] |= {"capacities": capacities, "probabilities": rng.dirichlet([2] * count)}
    return {"nodes": nodes, "links": links, "needs": needs}
