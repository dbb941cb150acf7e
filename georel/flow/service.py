"""Each customer's chance of being served, and the reliability at other thresholds."""

import numpy as np

from georel.core.arrays import Bools, Floats, Ints
from georel.core.question import Question
from georel.flow.graph import Graph
from georel.flow.levels import Levels
from georel.flow.model import State
from georel.flow.oracle import Oracle, Oracles
from georel.flow.routing import SHORT, Flows, set_capacities, settle
from georel.flow.survey import Means, survey
from georel.flow.switching import FAILS, RUNS, STOPPED, UNDECIDED, WORKS, balance, prepare, turn
from hazard.compiling import kernel

SHARING = (
    "Needs come before customers, in the nodes' order, unless stopping a node lets every "
    "threshold be met. Customers behind the same bottleneck then get equal shares of their demand. "
    "A customer is served if its share is at least the threshold's share of its network's demand."
)
MARKS = np.linspace(0, 1, 21)
"""The thresholds of the curves, as shares of a network's demand."""
_SERVICE_ARCS, _CURVE_ARCS = 1e9, 2e7


def shortfalls(oracles: Oracles, levels: Levels, question: Question) -> Means:
    """2 × nodes: the chance of less than the threshold's share of its demand; and than all."""
    model = oracles.model
    asked = np.where(oracles.thresholds > 0, oracles.thresholds, model.total_demand)
    shares = np.stack([asked / np.maximum(model.total_demand, 1e-300), np.ones(len(asked))])

    def measure(oracle: Oracle, state: State, field: Floats) -> Floats:
        graph, flows, works = oracle.graph, oracle.flows, oracle.decide(state) == WORKS
        plan = np.where(works & (oracle.plan == RUNS), RUNS, UNDECIDED)
        _run_all_that_can(graph, flows, state, oracle.required * works, plan)
        short = np.zeros((2, model.n_nodes), np.bool_)
        for share, row in zip(shares, short, strict=True):
            _share_out(graph, flows, state, plan, share, model.node_network, row)
        return short.astype(float)

    return survey(measure, oracles, levels, question, _SERVICE_ARCS)


@kernel
def _run_all_that_can(
    graph: Graph, flows: Flows, state: State, required: Floats, plan: Ints
) -> None:
    """Decide the rest of a plan that delivers what is required: in turn, each runs if it can."""
    while True:
        trial = plan.copy()
        set_capacities(graph, state, flows.capacity)
        set_capacities(graph, state, flows.free)
        own, holds = prepare(graph, flows, required, trial), True
        for switch in range(len(plan)):
            if holds and trial[switch] == UNDECIDED:
                turn(graph, flows, trial, own, switch, RUNS)
                if not balance(graph, flows):
                    turn(graph, flows, trial, own, switch, STOPPED)
                    plan[switch] = STOPPED
                    holds = balance(graph, flows)  # Those before it may have relied on it.
        if holds:
            for switch in range(len(plan)):
                plan[switch] = trial[switch]
            return


@kernel
def _share_out(
    graph: Graph, flows: Flows, state: State, plan: Ints, share: Floats, network: Ints, short: Bools
) -> None:
    """Mark the customers that equal sharing leaves with less than a share of their demand.

    After a maximum flow, they are those that lack some, or could pass some on to one that does.
    """
    set_capacities(graph, state, flows.capacity)
    prepare(graph, flows, np.zeros(len(share)), plan)
    balance(graph, flows)
    for node, arc in enumerate(graph.demand_arc):
        if arc >= 0:
            flows.capacity[arc] *= share[network[node]]
            flows.surplus[graph.first_vertex[network[node]]] += flows.capacity[arc]
            flows.surplus[graph.first_vertex[network[node]] + 1] -= flows.capacity[arc]
    behind, queue = np.zeros(len(flows.via), np.bool_), flows.queue
    for number in range(len(share)):
        queued = 0 if settle(graph, flows, number) else 1
        queue[0] = graph.first_vertex[number] + 1
        behind[queue[0]] = True
        while queued:
            queued -= 1
            vertex = queue[queued]
            for at in range(graph.first_half[vertex], graph.first_half[vertex + 1]):
                half = graph.halves[at]
                flow = flows.flow[half >> 1]
                room_back = flows.capacity[half >> 1] - flow if half & 1 else flow
                if room_back > SHORT and not behind[graph.end[half]]:
                    behind[graph.end[half]] = True
                    queue[queued] = graph.end[half]
                    queued += 1
    for node, arc in enumerate(graph.demand_arc):
        short[node] = arc >= 0 and behind[graph.end[2 * arc + 1]]


def failure_curves(oracles: Oracles, levels: Levels, question: Question) -> Means:
    """2 × networks × MARKS: the system's failure as one threshold moves and the others stay.

    The first row counts the states that the solver could not decide as working, and the second
    as failed.
    """
    model, marks = oracles.model, np.arange(len(MARKS))

    def measure(oracle: Oracle, state: State, field: Floats) -> Floats:
        failed, asked = np.zeros((2, model.n_networks, len(MARKS))), oracle.decide(state)
        for network, demand in enumerate(model.total_demand / oracle.graph.scale):
            amounts, required = MARKS * demand, oracle.required.copy()
            met = np.sum(amounts <= required[network]) - 1 if asked == WORKS else -1
            missed = np.sum(amounts < required[network]) if asked == FAILS else len(MARKS)
            while missed - met > 1:
                required[network] = amounts[mark := (met + missed) // 2]
                verdict = oracle.decide(state, required=required)
                if verdict not in (WORKS, FAILS):
                    break
                met, missed = (mark, missed) if verdict == WORKS else (met, mark)
            failed[:, network] = marks >= missed, marks > met
        return failed

    return survey(measure, oracles, levels, question, _CURVE_ARCS)
