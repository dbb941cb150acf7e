"""One run of SCM: each node's event and chance in the chosen form, and what was left out."""

from collections.abc import Sequence

import numpy as np

from georel.batches.run import Deadline
from georel.core.arrays import Floats, Ints
from georel.core.question import Question
from georel.core.system import System
from georel.solvers.scm.cut_sets import likeliest_cut_sets
from georel.solvers.scm.formula import ALWAYS
from georel.solvers.scm.graph import Graph
from georel.solvers.scm.sweep import sweep

CUT_SETS = 300
"""Listed for each node, unless `question.samples` says otherwise."""
_SETTLED = 0.05
"""The share of a chance that the later half of its cut sets may add without a warning."""


class Run:
    """Fills in `failure` for the wanted nodes, by one of the `by_` methods."""

    def __init__(
        self, graph: Graph, system: System, wanted: Ints, question: Question, deadline: Deadline
    ) -> None:
        self._graph, self._formula, self._wanted = graph, graph.formula, wanted
        self._question, self._deadline = question, deadline
        self._most = question.samples or CUT_SETS
        self._events: dict[int, int] = {}
        # For each node whose list was cut short, the share of its chance from the later half.
        self._late_shares: list[float] = []
        self.failure = np.where(system.supplied, np.nan, 1)
        self.work: dict[str, int] = {}

    def by_sweep(self) -> None:
        """All nodes in one sweep."""
        cut_off = sweep(self._graph)
        self._events = {node: cut_off.get(node, ALWAYS) for node in self._wanted.tolist()}
        events = list(self._events.values())
        self.failure[self._wanted] = self._formula.chances(events, self._deadline, cut_sets=False)
        self._question.progress(len(events), len(events))

    def by_given_sets(self, cut_sets: Sequence[Sequence[int]]) -> None:
        """The last node of a chain from all its cut sets, and any others by the sweep."""
        formula, last = self._formula, len(cut_sets)
        if (self._wanted != last).any():
            self.by_sweep()
        if last in self._wanted:
            cuts = [formula.all_of(map(formula.component, members)) for members in cut_sets]
            self._events[last] = formula.any_of(cuts)
            self.failure[last] = self._of_cut_sets(self._events[last])[0]
        self.work = {"cut_sets": last}

    def by_cut_sets(self) -> None:
        """Node by node, from the likeliest cut sets of each."""
        listed = 0
        for done, node in enumerate(self._wanted.tolist()):
            if done and self._deadline.passed():
                break
            sets, complete = self._cut_sets(node)
            cuts = [self._formula.all_of(members) for members in sets]
            self._events[node] = self._formula.any_of(cuts)
            early = [] if complete else [self._formula.any_of(cuts[: len(cuts) // 2])]
            chances = self._of_cut_sets(self._events[node], *early)
            self.failure[node] = chances[0]
            if early and chances[0] > 0:
                self._late_shares.append(1 - chances[1] / chances[0])
            listed += len(sets)
            self._question.progress(done + 1, len(self._wanted))
        self.work = {"cut_sets": listed, "nodes_truncated": len(self._late_shares)}

    def any_of(self) -> float:
        """The chance that any wanted node is cut off, kept within what their own chances allow."""
        each = self.failure[self._wanted]
        if len(each) == 1 or np.isnan(each).any():
            return float(each.max())
        event = self._formula.any_of(self._events.values())
        chance = self._formula.chances([event], self._deadline, cut_sets="cut_sets" in self.work)[0]
        return float(np.clip(chance, each.max(), each.sum()))

    def assumptions(self) -> list[str]:
        """The truncation, if there was one."""
        if not self._late_shares:
            return []
        return [
            f"At {len(self._late_shares):,} nodes SCM kept only the likeliest cut sets, at most "
            f"{self._most:,} each. The later half of a list added up to "
            f"{max(0, *self._late_shares):.1%} of a node's failure chance."
        ]

    def warnings(self) -> list[str]:
        """Where the truncation or the time limit matters."""
        warnings = []
        if unsettled := sum(share > _SETTLED for share in self._late_shares):
            warnings.append(
                f"At {unsettled:,} nodes the cut sets left out may matter, so their failure "
                "chances may be too low. Give --samples a larger number of cut sets."
            )
        if missing := int(np.isnan(self.failure[self._wanted]).sum()):
            warnings.append(
                f"SCM stopped at the time limit with {missing:,} nodes unanswered; raise "
                "--time-limit, or name fewer with --target."
            )
        return warnings

    def _of_cut_sets(self, *events: int) -> Floats:
        return self._formula.chances(events, self._deadline, cut_sets=True)

    def _cut_sets(self, node: int) -> tuple[list[list[int]], bool]:
        if node not in self._graph.own:
            return [[ALWAYS]], True
        folded, memory = self._graph.folded(node), self._question.memory
        return likeliest_cut_sets(folded, node, self._most, memory, self._deadline)
