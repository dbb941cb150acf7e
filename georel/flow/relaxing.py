"""Compiled proof that no choice of running nodes will do, by Benders cuts on max-flow.

Let each switch run by a fraction, which scales its needs and the arcs at it. A minimum cut is then
a linear inequality in the fractions that every true solution obeys. If some weighted sum of such
inequalities cannot be met by any fractions from 0 to 1, the state fails.
"""

import numpy as np

from georel.core.arrays import Floats
from georel.flow.graph import Graph
from georel.flow.model import State
from georel.flow.routing import SHORT, Flows, begin, note_cut, reached, set_capacities, settle
from hazard.compiling import kernel

_ROUNDS, _SWEEPS = 24, 30
_NEAR = 0.02
"""Fractions this near to meeting every cut are as good as a solution, for rounding."""


@kernel
def refute(graph: Graph, flows: Flows, state: State, required: Floats, runs: Floats) -> bool:
    """True if the state is proved to fail. If not, `runs` is left with promising fractions."""
    whole = np.empty(len(graph.capacity))
    set_capacities(graph, state, whole)
    begin(graph, flows, required)
    flows.cut[:] = False
    flows.free[:] = np.inf
    runs[:] = 0
    most = _ROUNDS * len(required)
    slopes, least, weights = np.zeros((most, len(runs))), np.zeros(most), np.zeros(most)
    drawn, count = np.zeros(len(runs)), 0
    for _ in range(_ROUNDS):
        _scale(graph, flows, whole, runs, drawn)
        known = count
        for network in range(len(required)):
            if not settle(graph, flows, network):
                least[count] = _cut(graph, flows, network, whole, required, runs, slopes[count])
                count += 1
        if count == known:
            return False
        if _weigh(slopes[:count], least, weights, runs):
            return True
        moved = 0.0
        for switch in range(len(runs)):
            moved += abs(runs[switch] - drawn[switch])
        if moved < _NEAR:
            return False
    return False


@kernel(inline="always")
def _gate(runs: Floats, head: int, tail: int) -> int:
    """Of the switches at an arc's ends, the one that runs least; -1 if there is none."""
    return head if tail < 0 or (head >= 0 and runs[head] < runs[tail]) else tail


@kernel
def _scale(graph: Graph, flows: Flows, whole: Floats, runs: Floats, drawn: Floats) -> None:
    """Fit the capacities, the flow and the needs to new fractions; `drawn` has the old ones."""
    capacity, flow, surplus, end = flows.capacity, flows.flow, flows.surplus, graph.end
    at, own_arc = graph.switch_at, graph.switch_arc
    for arc in range(len(whole)):
        gate = _gate(runs, at[end[2 * arc]], at[end[2 * arc + 1]])
        # The switch's own arc is left open, so that cuts fall on the tighter arcs around it.
        is_open = gate < 0 or own_arc[gate] == arc
        capacity[arc] = whole[arc] if is_open else whole[arc] * runs[gate]
        if flow[arc] > capacity[arc]:
            surplus[end[2 * arc + 1]] += flow[arc] - capacity[arc]
            surplus[end[2 * arc]] -= flow[arc] - capacity[arc]
            flow[arc] = capacity[arc]
    for switch in range(len(runs)):
        for need in range(graph.first_need[switch], graph.first_need[switch + 1]):
            more = (runs[switch] - drawn[switch]) * graph.need_amount[need]
            surplus[graph.need_feeder[need]] += more
            surplus[graph.need_vertex[need]] -= more
        drawn[switch] = runs[switch]


@kernel
def _cut(
    graph: Graph,
    flows: Flows,
    network: int,
    whole: Floats,
    required: Floats,
    runs: Floats,
    slope: Floats,
) -> float:
    """The last search's cut as slope · fractions ≥ the number returned."""
    feeder, last = graph.first_vertex[network], graph.first_vertex[network + 1]
    note_cut(graph, flows, feeder, last)
    via, end, fed = flows.via, graph.end, int(reached(flows.via, feeder))
    least = required[network] * (fed - int(reached(via, feeder + 1))) - SHORT * (last - feeder)
    for arc in range(len(whole)):
        tail = end[2 * arc + 1]
        if feeder <= tail < last and reached(via, tail) and not reached(via, end[2 * arc]):
            gate = _gate(runs, graph.switch_at[end[2 * arc]], graph.switch_at[tail])
            if gate < 0:
                least -= whole[arc]
            else:
                slope[gate] += whole[arc]
    for switch in range(len(runs)):
        for need in range(graph.first_need[switch], graph.first_need[switch + 1]):
            if graph.need_feeder[need] == feeder:
                crosses = fed - int(reached(via, graph.need_vertex[need]))
                slope[switch] -= crosses * graph.need_amount[need]
    return least


@kernel(fastmath=True)
def _weigh(slopes: Floats, least: Floats, weights: Floats, runs: Floats) -> bool:
    """Seek the smallest fractions that meet the cuts (Hildreth 1957); True if none can."""
    pull, sizes = np.zeros(len(runs)), np.full(len(slopes), 1e-18)
    for cut in range(len(slopes)):
        for switch in range(len(runs)):
            pull[switch] += weights[cut] * slopes[cut, switch]
            sizes[cut] += slopes[cut, switch] ** 2
    for _ in range(_SWEEPS):
        needed = 0.0
        for cut in range(len(slopes)):
            lack = least[cut]
            for switch in range(len(runs)):
                lack -= slopes[cut, switch] * min(max(pull[switch], 0.0), 1.0)
            step = max(1.8 * lack / sizes[cut], -weights[cut])
            weights[cut] += step
            needed += weights[cut] * least[cut]
            for switch in range(len(runs)):
                pull[switch] += step * slopes[cut, switch]
        for switch in range(len(runs)):
            needed -= max(pull[switch], 0.0)
            runs[switch] = min(max(pull[switch], 0.0), 1.0)
        if needed > 1e-6:
            return True
    return False
