"""Compiled search for which nodes with needs should run, by branch and bound on max-flow.

A switch that is not yet decided carries flow and draws nothing, which can only help. So if the
flow fails, every choice fails; and if it uses no such switch, it is a true solution.
"""

import numpy as np

from georel.core.arrays import Floats, Ints
from georel.flow.graph import Graph
from georel.flow.model import State
from georel.flow.routing import (
    TINY,
    Flows,
    begin,
    note_cut,
    reach,
    reached,
    set_capacities,
    settle,
)
from hazard.compiling import kernel

FAILS, WORKS, UNKNOWN = 0, 1, 2
STOPPED, RUNS, UNDECIDED = np.arange(3)
"""Not Python's integers, for each of which numba would compile a function again."""


@kernel
def search(
    graph: Graph,
    flows: Flows,
    state: State,
    floor: State,
    required: Floats,
    plan: Ints,
    conflicts: int,
) -> int:
    """Whether a state delivers what is required; UNKNOWN after so many dead ends.

    `plan` holds the switches' settings, and the search decides the rest. The flow leans on the
    capacity that is there at the `floor`.
    """
    set_capacities(graph, state, flows.capacity)
    set_capacities(graph, floor, flows.free)
    own = prepare(graph, flows, required, plan)
    trail, flipped = np.empty(len(plan), np.int64), np.zeros(len(plan), np.bool_)
    blame = np.zeros(len(plan))
    depth = 0
    while True:
        if balance(graph, flows):
            chosen = -1
            for switch, arc in enumerate(graph.switch_arc):
                in_use = plan[switch] == UNDECIDED and flows.flow[arc] > TINY
                if in_use and (chosen < 0 or blame[switch] > blame[chosen]):
                    chosen = switch
            if chosen < 0:
                return WORKS
            trail[depth], flipped[depth] = chosen, False
            depth += 1
            turn(graph, flows, plan, own, chosen, RUNS)
            continue
        if depth:
            blame[trail[depth - 1]] += 1
        while depth and flipped[depth - 1]:
            depth -= 1
            turn(graph, flows, plan, own, trail[depth], UNDECIDED)
        if not depth:
            return FAILS
        if not conflicts:
            return UNKNOWN
        conflicts -= 1
        flipped[depth - 1] = True
        turn(graph, flows, plan, own, trail[depth - 1], STOPPED)


@kernel
def prepare(graph: Graph, flows: Flows, required: Floats, plan: Ints) -> Floats:
    """Start a flow under a plan, less the switches that no supply can reach.

    Returns each switch's own capacity and free capacity, for `turn`.
    """
    begin(graph, flows, required)
    flows.cut[:] = False
    own = np.empty((len(plan), 2))
    for switch, arc in enumerate(graph.switch_arc):
        own[switch, 0], own[switch, 1] = flows.capacity[arc], flows.free[arc]
        setting, plan[switch] = plan[switch], UNDECIDED
        turn(graph, flows, plan, own, switch, setting)
    stopping = len(plan) > 0
    while stopping:
        stopping = False
        reach(graph, flows)
        for switch in range(len(plan)):
            for need in range(graph.first_need[switch], graph.first_need[switch + 1]):
                if plan[switch] == UNDECIDED and not reached(flows.via, graph.need_vertex[need]):
                    turn(graph, flows, plan, own, switch, STOPPED)
                    stopping = True
        if stopping:
            note_cut(graph, flows, graph.first_vertex[0], len(flows.via))
    return own


@kernel
def turn(
    graph: Graph, flows: Flows, plan: Ints, own: Floats, switch: int, setting: np.integer
) -> None:
    """Set a switch. What the flow then lacks, or has too much of, is left for `balance`."""
    change = int(setting == RUNS) - int(plan[switch] == RUNS)
    for need in range(graph.first_need[switch], graph.first_need[switch + 1]):
        flows.surplus[graph.need_feeder[need]] += change * graph.need_amount[need]
        flows.surplus[graph.need_vertex[need]] -= change * graph.need_amount[need]
    arc = graph.switch_arc[switch]
    plan[switch] = setting
    flows.capacity[arc] = 0.0 if setting == STOPPED else own[switch, 0]
    flows.free[arc] = own[switch, 1] if setting == RUNS else 0.0
    if setting == STOPPED:
        flows.surplus[graph.end[2 * arc + 1]] += flows.flow[arc]
        flows.surplus[graph.end[2 * arc]] -= flows.flow[arc]
        flows.flow[arc] = 0


@kernel
def balance(graph: Graph, flows: Flows) -> bool:
    """Settle every network, or note the minimum cut of one that cannot be."""
    for network in range(len(graph.scale)):
        if not settle(graph, flows, network):
            note_cut(graph, flows, graph.first_vertex[network], graph.first_vertex[network + 1])
            return False
    return True
