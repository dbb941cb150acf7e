"""Decides whether one state delivers enough: by max-flow where that settles it, else by HiGHS."""

import threading
from collections import Counter
from functools import cached_property

import numpy as np

from georel.core.arrays import Floats, Ints
from georel.flow.graph import graph_of
from georel.flow.model import Model, State
from georel.flow.program import Program
from georel.flow.relaxing import refute
from georel.flow.routing import SHORT, flows_for, set_capacities
from georel.flow.switching import FAILS, RUNS, STOPPED, UNDECIDED, UNKNOWN, WORKS, search

_DEAD_ENDS, _GUIDED_ENDS = 3, 60
"""What branch and bound may try: at first, and then among the nodes that a relaxation runs."""
_EFFORT = {"max_flows": 1, "relaxations": 5, "linear_programs": 30, "integer_programs": 200}


class Oracle:
    """The system function of a model and its thresholds. Each thread needs its own."""

    def __init__(self, model: Model, thresholds: Floats, seconds: float) -> None:
        self.model, self.graph, self._seconds = model, graph_of(model), seconds
        self.flows = flows_for(self.graph)
        self.required = thresholds / self.graph.scale
        self.plan = np.zeros(len(self.graph.switch_arc), np.int64)
        """After WORKS, the switches that run."""
        self.calls: Counter[str] = Counter()

    @property
    def effort(self) -> int:
        """The work so far, in max-flows. Budgets count this, so that answers can be repeated."""
        return sum(_EFFORT[name] * count for name, count in self.calls.items())

    def try_quickly(
        self, state: State, floor: State | None = None, required: Floats | None = None
    ) -> int:
        """The verdict of the compiled searches alone, which may be UNKNOWN."""
        required = self.required if required is None else required
        self.plan[:] = UNDECIDED
        if (verdict := self._search(state, floor, required, _DEAD_ENDS)) != UNKNOWN:
            return verdict
        self.calls["relaxations"] += 1
        runs = np.empty(len(self.plan))
        if refute(self.graph, self.flows, state, required, runs):
            return FAILS
        self.plan[:] = np.where(runs > 0.02, UNDECIDED, STOPPED)
        return WORKS if self._search(state, floor, required, _GUIDED_ENDS) == WORKS else UNKNOWN

    def decide(
        self, state: State, floor: State | None = None, required: Floats | None = None
    ) -> int:
        """WORKS, FAILS, or UNKNOWN if HiGHS ran out of time.

        The flow leans on the capacity at the `floor`. `required` replaces the thresholds, in the
        graph's units. A state works only once a max-flow has carried HiGHS's plan.
        """
        if (verdict := self.try_quickly(state, floor, required)) != UNKNOWN:
            return verdict
        required = self.required if required is None else required
        capacity = np.empty(len(self.graph.capacity))
        set_capacities(self.graph, state, capacity)
        for name in ("linear_programs", "integer_programs"):
            self.calls[name] += 1
            program = self._relaxed if name == "linear_programs" else self._whole
            verdict, runs = program.solve(capacity, required)
            if verdict == FAILS:
                self.flows.cut[:] = True
                return FAILS
            self.plan[:] = np.where(
                runs > 1 - 1e-6, RUNS, np.where(runs > 1e-6, UNDECIDED, STOPPED)
            )
            if verdict == WORKS and self._search(state, floor, required, _GUIDED_ENDS) == WORKS:
                return WORKS
        return UNKNOWN

    def carrying(self) -> State:
        """After WORKS: the lowest levels that carry the flow just found."""
        graph, levels = self.graph, np.zeros(len(self.model.levels), np.uint8)
        flow = self.flows.flow[graph.limit_arc]
        used = np.flatnonzero(flow > 0)
        too_low = (graph.limit_capacity[used] < flow[used, None] - SHORT / 100).sum(axis=1)
        np.maximum.at(levels, graph.limit_component[used], too_low.astype(np.uint8))
        return levels

    def blocking(self) -> Ints:
        """After FAILS: the components on the cuts. To raise all others would not help."""
        return np.unique(self.graph.limit_component[self.flows.cut[self.graph.limit_arc]])

    def forget(self) -> None:
        """Start a batch afresh, so that its plans are the same on whichever thread it runs."""
        if self.calls["linear_programs"]:
            self._relaxed.forget()
        if self.calls["integer_programs"]:
            self._whole.forget()

    def _search(self, state: State, floor: State | None, required: Floats, ends: int) -> int:
        self.calls["max_flows"] += 1
        floor = state if floor is None else floor
        return search(self.graph, self.flows, state, floor, required, self.plan, ends)

    @cached_property
    def _relaxed(self) -> Program:
        return Program(self.graph, self._seconds, integer=False)

    @cached_property
    def _whole(self) -> Program:
        return Program(self.graph, self._seconds, integer=True)


class Oracles:
    """One oracle for each thread that asks."""

    def __init__(self, model: Model, thresholds: Floats, seconds: float = 10.0) -> None:
        self.model, self.thresholds, self._seconds = model, thresholds, seconds
        self._by_thread: dict[int, Oracle] = {}

    def mine(self) -> Oracle:
        """This thread's oracle, ready for a new batch."""
        thread = threading.get_ident()
        if thread not in self._by_thread:
            self._by_thread[thread] = Oracle(self.model, self.thresholds, self._seconds)
        self._by_thread[thread].forget()
        return self._by_thread[thread]

    @property
    def calls(self) -> dict[str, int]:
        """How often each way of deciding a state has been used."""
        return {name: sum(one.calls[name] for one in self._by_thread.values()) for name in _EFFORT}
