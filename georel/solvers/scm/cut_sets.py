"""A node's minimal cut sets, likeliest first, on any graph.

The search grows the set of nodes that surely reach the target. It takes one event on an arc into
that set, and tries it both as part of the cut and as not. An event costs −ln of its rough chance,
and a branch waits its turn by a lower bound on the cost of any cut set in it.
"""

import heapq
import itertools
import math

import numpy as np

from georel.batches.run import Deadline
from georel.core.arrays import Bools, Floats, Ints
from georel.solvers.arcs import Arcs
from georel.solvers.scm.graph import ROOT, Graph
from hazard.compiling import inlined, kernel

_FREE, _CUT, _KEPT = 0, 1, 2
_BRANCHES_PER_SET = 200
_COMPLETE = -1


def likeliest_cut_sets(
    graph: Graph, target: int, most: int, memory: int, deadline: Deadline
) -> tuple[list[list[int]], bool]:
    """Up to `most` sets of events that cut off the target, and whether those are all there are."""
    arcs, end, events = _arcs(graph, target)
    cost = np.array([0, *(-math.log(graph.formula.rough[event]) for event in events[1:])], float)
    budget = min(most * _BRANCHES_PER_SET, memory // (2 * len(events) + 400))
    found, complete = search(arcs, end, cost, most, budget, deadline, hurry=True)
    return [[events[member] for member in members] for members in found], complete


def search(
    arcs: Arcs, end: int, cost: Floats, most: int, budget: int, deadline: Deadline, *, hurry: bool
) -> tuple[list[set[int]], bool]:
    """The cheapest sets of gates that part `end` from node 0, and whether those are all.

    It stops after `budget` branches; with `hurry`, not before it has some cut, cheap or not.
    """
    waiting: list[tuple[float, int, int, bytes]] = []
    turns = itertools.count(0, -1)

    def offer(state: Ints, hurried: bool) -> None:
        """Ties go to the newest branch. In a hurry all tie, which soon completes some cut."""
        bound, branch = _inspect(arcs, end, cost, state)
        if bound < math.inf:
            rank = 0.0 if hurried else round(bound, 9)
            heapq.heappush(waiting, (rank, next(turns), branch, state.tobytes()))

    offer(np.array([_KEPT] + [_FREE] * (len(cost) - 1), np.int8), False)
    found: list[set[int]] = []
    for turn in itertools.count():
        spent = turn > budget or deadline.passed()
        if not waiting or len(found) == most or (spent and (found or not hurry)):
            break
        _, _, branch, stored = heapq.heappop(waiting)
        state = np.frombuffer(stored, np.int8).copy()
        if branch != _COMPLETE:
            for choice in (_KEPT, _CUT):
                state[branch] = choice
                offer(state, spent)
            continue
        members = set(np.flatnonzero(state == _CUT).tolist())
        if not any(earlier <= members for earlier in found):
            found.append(members)
    return found, not waiting


def _arcs(graph: Graph, target: int) -> tuple[Arcs, int, list[int]]:
    """The graph with each node as an arc, the target's number in it, and the event of each gate.

    Node 0 is the root, and gate 0 the event that never happens.
    """
    exit_of = {node: 2 * place for place, node in enumerate([ROOT, *(graph.own.keys() - {ROOT})])}
    rows = [(exit_of[node] + 1, exit_of[node], event) for node, event in graph.own.items()]
    for head, tails in graph.into.items():
        rows += [(exit_of[tail], exit_of[head] + 1, event) for tail, event in tails.items()]
    tail, head, event = np.array(rows).T
    events, event = np.unique(event, return_inverse=True)
    return Arcs.of(2 * len(exit_of), tail, head, event), exit_of[target], events.tolist()


@kernel
def _inspect(arcs: Arcs, target: int, cost: Floats, state: Ints) -> tuple[float, int]:
    """A lower bound on the cost of a branch's minimal cut sets, and the event to decide next."""
    nodes = len(arcs.first_out) - 1
    queue, parent, via = np.empty(nodes, np.int64), np.empty(nodes, np.int64), np.full(nodes, -1)
    near = _surely_reaching(arcs, target, state, queue)
    if near[0]:
        return math.inf, _COMPLETE

    # A member of a minimal cut is the only thing in the way of some path, so supply must meet it.
    met, branch, size = np.zeros(len(state), np.bool_), _COMPLETE, 1
    queue[0] = via[0] = 0
    for place in range(nodes):
        if place == size:
            break
        for arc in range(arcs.first_out[queue[place]], arcs.first_out[queue[place] + 1]):
            head, event = arcs.out_head[arc], arcs.out_gate[arc]
            met[event] = True
            if state[event] != _CUT and near[head]:
                if branch == _COMPLETE or cost[event] > cost[branch]:
                    branch = event
            elif state[event] != _CUT and via[head] < 0:
                via[head], queue[size] = event, head
                size += 1
    bound, spare = 0.0, np.empty(len(state))
    for event in range(len(state)):
        spare[event] = math.inf if state[event] == _KEPT else 0.0 if state[event] else cost[event]
        if state[event] == _CUT:
            bound += cost[event] if met[event] else math.inf
    # Every path that is left must be cut too: charge each one what its events have to spare.
    while bound < math.inf and _find_path(arcs, target, spare, queue, parent, via):
        bound += _charge(target, spare, parent, via)
    return bound, branch


@inlined
def _surely_reaching(arcs: Arcs, target: int, state: Ints, queue: Ints) -> Bools:
    near = np.zeros(len(queue), np.bool_)
    near[target], queue[0], size = True, target, 1
    while size > 0:
        size -= 1
        node = queue[size]
        for arc in range(arcs.first_in[node], arcs.first_in[node + 1]):
            tail = arcs.in_tail[arc]
            if state[arcs.in_gate[arc]] == _KEPT and not near[tail]:
                near[tail], queue[size] = True, tail
                size += 1
    return near


@inlined
def _find_path(
    arcs: Arcs, target: int, spare: Floats, queue: Ints, parent: Ints, via: Ints
) -> bool:
    """A shortest path from the root to the target over events with cost to spare, if any."""
    via[:] = -1
    queue[0] = via[0] = place = 0
    size = 1
    while place < size and via[target] < 0:
        node = queue[place]
        place += 1
        for arc in range(arcs.first_out[node], arcs.first_out[node + 1]):
            head, event = arcs.out_head[arc], arcs.out_gate[arc]
            if via[head] < 0 and spare[event] > 0:
                via[head], parent[head], queue[size] = event, node, head
                size += 1
    return via[target] >= 0


@inlined
def _charge(target: int, spare: Floats, parent: Ints, via: Ints) -> float:
    """Take from each event on the path the least that any of them has."""
    least, node = math.inf, target
    while node != 0:
        least, node = min(least, spare[via[node]]), parent[node]
    node = target
    while node != 0:
        spare[via[node]], node = spare[via[node]] - least, parent[node]
    return least
