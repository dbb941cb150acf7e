"""The network with a failure event on each arc and node, fed from one root that never fails."""

from collections import defaultdict
from dataclasses import dataclass

from georel.core.arrays import Ints
from georel.core.system import System
from georel.solvers.scm.formula import ALWAYS, NEVER, Formula

ROOT = -1


@dataclass
class Graph:
    """Only nodes that can be supplied are held. Parallel arcs are one."""

    formula: Formula
    own: dict[int, int]
    """The event that the node itself fails."""
    into: dict[int, dict[int, int]]
    """By head and then by tail, the event that the arc fails."""
    out: dict[int, set[int]]

    @classmethod
    def of(cls, system: System, formula: Formula) -> "Graph":
        """The graph of a system."""
        of_link, of_node = _owned(formula, system.link_owners), _owned(formula, system.node_owners)
        arcs: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        arcs[ROOT].update({source: [NEVER] for source in system.sources.tolist()})
        for tail, head, link in zip(*(column.tolist() for column in system.arcs), strict=True):
            if tail != head:
                arcs[tail][head].append(of_link.get(link, NEVER))
        graph, waiting = cls(formula, {ROOT: NEVER}, {ROOT: {}}, {ROOT: set()}), [ROOT]
        for tail in waiting:
            for head, events in arcs[tail].items():
                all_fail, own = formula.all_of(events), of_node.get(head, NEVER)
                if ALWAYS in (all_fail, own):
                    continue
                if head not in graph.own:
                    graph.own[head], graph.into[head], graph.out[head] = own, {}, set()
                    waiting.append(head)
                graph._add(tail, head, all_fail)
        return graph

    def folded(self, target: int) -> "Graph":
        """A copy without what cannot feed the target, and with chains and loops as single arcs."""
        upstream, seen = [target], {target}
        for node in upstream:
            upstream += [tail for tail in self.into[node] if tail not in seen]
            seen.update(self.into[node])
        graph = Graph(
            self.formula,
            {node: self.own[node] for node in upstream},
            {node: {a: e for a, e in self.into[node].items() if a != target} for node in upstream},
            {node: set() if node == target else self.out[node] & seen for node in upstream},
        )
        while upstream:
            node = upstream.pop()
            if node in graph.own and node not in (ROOT, target):
                upstream += graph._fold(node)
        return graph

    def _add(self, tail: int, head: int, event: int) -> None:
        self.into[head][tail] = self.formula.all_of([event, self.into[head].get(tail, ALWAYS)])
        self.out[tail].add(head)

    def _fold(self, node: int) -> list[int]:
        """Remove a node that is a dead end or a step in a chain; give its neighbours if so."""
        into, out = self.into[node], self.out[node]
        neighbours = into.keys() | out
        if len(neighbours) > 2 and into and out:
            return []
        onward = {head: self.into[head].pop(node) for head in sorted(out)}
        for tail, before in into.items():
            self.out[tail].remove(node)
            for head, after in onward.items():
                if head != tail:
                    self._add(tail, head, self.formula.any_of([before, self.own[node], after]))
        del self.own[node], self.into[node], self.out[node]
        return sorted(neighbours)


def _owned(formula: Formula, owners: Ints) -> dict[int, int]:
    """For each link (or node) with owners, the event that one of them fails."""
    events = defaultdict(list)
    for component, owned in owners.tolist():
        events[owned].append(formula.component(component))
    return {owned: formula.any_of(members) for owned, members in events.items()}
