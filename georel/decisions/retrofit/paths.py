"""Finds weak paths: sets of candidates that reconnect something only together."""

import heapq
from collections import Counter
from itertools import count

import numpy as np

from georel.core.arrays import Bools
from georel.decisions.retrofit.candidates import Plan
from georel.decisions.retrofit.rehearsal import Rehearsal
from georel.decisions.whatif.draws import unpacked
from georel.decisions.whatif.kernels import WORLDS

_NODE_WORLDS = 2**17
_FEWEST_WORLDS, _MOST_WORLDS = 4, 128


def weak_paths(rehearsal: Rehearsal, plan: Plan, budget: float, most: int) -> list[Plan]:
    """In some worlds, the cheapest ways to each node that is cut off; the most promising first."""
    candidates, nodes = rehearsal.candidates, len(rehearsal.wiring.weight)
    worlds = int(np.clip(_NODE_WORLDS // nodes, _FEWEST_WORLDS, _MOST_WORLDS))
    promise: Counter[Plan] = Counter()
    for row in range(min(-(-worlds // WORLDS), len(rehearsal.now))):
        better = rehearsal.better[row]
        up = candidates.states(plan, rehearsal.now[row], better)
        states = [unpacked(words) for words in (up, better, rehearsal.reached(up))]
        for bit in range(min(worlds, WORLDS)):
            working, savable, reached = (state[:, bit] for state in states)
            promise.update(_cheapest_ways(rehearsal, budget, working, savable, reached))
    paths = [path for path in promise if len(path) > 1 and promise[path] > 0]
    return sorted(paths, key=lambda path: candidates.price(path) / promise[path])[:most]


def _cheapest_ways(
    rehearsal: Rehearsal, budget: float, working: Bools, savable: Bools, reached: Bools
) -> dict[Plan, float]:
    """Dijkstra's search in one world: each set that some node needs, and roughly what it brings."""
    wiring, candidates = rehearsal.wiring, rehearsal.candidates
    done, tie = reached.copy(), count()
    brings: dict[Plan, float] = {Plan(): 0.0}
    heap: list[tuple[float, int, int, Plan, Plan]] = []

    def offer(arc: int, cost: float, before: Plan) -> None:
        owners = wiring.owner[wiring.first_owner[arc] : wiring.first_owner[arc + 1]].tolist()
        broken = [owner for owner in owners if not working[owner]]
        if all(savable[owner] for owner in broken):
            more = {int(candidates.of_component[owner]) for owner in broken} - before
            needs = before | more if more else before
            if not more or candidates.fits(needs, budget):
                cost = candidates.price(needs) if more else cost
                heapq.heappush(heap, (cost, next(tie), int(wiring.head[arc]), needs, before))

    for arc in np.flatnonzero(reached[wiring.tail] & ~reached[wiring.head]).tolist():
        offer(arc, 0.0, Plan())
    while heap:
        cost, _, node, needs, before = heapq.heappop(heap)
        if done[node]:
            continue
        done[node] = True
        brings[needs] = brings.get(needs, brings[before]) + wiring.weight[node]
        for arc in range(wiring.first_arc[node], wiring.first_arc[node + 1]):
            if not done[wiring.head[arc]]:
                offer(arc, cost, needs)
    return brings
