"""The sweep form (Kang and Kliese 2014): each node's event from those of the nodes that feed it."""

from graphlib import TopologicalSorter

from georel.solvers.scm.formula import NEVER
from georel.solvers.scm.graph import ROOT, Graph


def sweep(graph: Graph) -> dict[int, int]:
    """The event that each node of an acyclic graph is cut off.

    What lies on every path to a node is kept out of its branches and compounded only once: a node
    is cut off if its dominator (the last node on all its paths) is, or if the stretch between is.
    """
    formula = graph.formula
    dominator, depth = {ROOT: ROOT}, {ROOT: 0}
    stretch: dict[int, int] = {}
    cut_off = {ROOT: NEVER}
    for node in TopologicalSorter(graph.into).static_order():
        if node == ROOT:
            continue
        shared = _common_dominator(set(graph.into[node]), dominator, depth)
        branches = []
        for tail, arc in graph.into[node].items():
            events, step = [arc], tail
            while step != shared:
                events.append(stretch[step])
                step = dominator[step]
            branches.append(formula.any_of(events))
        dominator[node], depth[node] = shared, depth[shared] + 1
        stretch[node] = formula.any_of([graph.own[node], formula.all_of(branches)])
        cut_off[node] = formula.any_of([cut_off[shared], stretch[node]])
    return cut_off


def _common_dominator(nodes: set[int], dominator: dict[int, int], depth: dict[int, int]) -> int:
    while len(nodes) > 1:
        deepest = max(nodes, key=depth.__getitem__)
        nodes.remove(deepest)
        nodes.add(dominator[deepest])
    return nodes.pop()
