"""Exact chances jointly with anything that depends on which of a few nodes are supplied.

The diagram follows those nodes to the end, so its last states say which are cut off, and each can
be given a worth: the likelihood of some reports, say. Nothing is subtracted, so an improbable
event keeps its digits. The system is not shrunk, since that would lose the joint chances.
"""

from typing import NamedTuple

import numpy as np

from georel.core.arrays import Bools, Floats, Ints
from georel.core.question import Question
from georel.core.system import System
from georel.solvers.exact import cut_sets, reverse
from georel.solvers.exact.blocks import Block, padded, simple_links
from georel.solvers.exact.budget import Budget, usable_memory
from georel.solvers.exact.diagram import CUT_OFF, DROPPED, Diagram
from georel.solvers.exact.evaluator import state_chances, weights_of
from georel.solvers.exact.slopes import check_loops, compile_blocks, fields_at_once
from georel.solvers.exact.transition import REACHED
from hazard.compiling import kernel


class Joint(NamedTuple):
    """Means of the worth, with fields last."""

    states: Floats
    """The chance of each last state, not yet times its worth."""
    failed: Floats
    """Of the worth × 1 if each component fails."""
    slope: Floats
    """Of the worth with each component forced to fail, less that with it forced to work."""
    cut_off: Floats
    """Of the worth × 1 if each node is cut off; NaN for the nodes that were not asked for."""


class Watch:
    """A system compiled around some nodes; threads may share it. Every node must be supplied.

    Raises TooLargeError if so many fields would take more than `seconds`, or too much memory.
    """

    def __init__(
        self,
        system: System,
        nodes: Ints,
        question: Question,
        fields: int,
        seconds: float,
        *,
        every_node: bool = False,
    ) -> None:
        self._n_nodes = system.n_nodes
        self._every_node = every_node and system.cut_sets is None
        self.lost: Bools
        """Last states × `nodes`: True where the node is cut off."""
        if system.cut_sets is None:
            check_loops(system)
            held = np.unique(nodes)
            links = padded(simple_links(_rooted(system), np.empty(0, np.int64)))
            asked = range(1, system.n_nodes + 1 if every_node else 1)
            block = Block(links, asked, frozenset((held + 1).tolist()))
            (self._diagram,) = compile_blocks([block], question, fields, seconds)
            self.lost = self._diagram.last_states[:, 1 + np.searchsorted(held, nodes)] != REACHED
        else:
            self._diagram = cut_sets.build(system, Budget(usable_memory(question.memory), seconds))
            self.lost = self._diagram.last_states[:, np.zeros(len(nodes), np.int64)] == 1
        self._nodes = nodes
        self._at_once = fields_at_once([self._diagram], question, system.n_components)
        self._mark_states = _mark_states(self._diagram) if self._every_node else []
        rows = np.concatenate([leaf.weights for leaf in self._diagram.leaves])
        self._idle = ~np.isin(1 + 2 * np.arange(system.n_components), rows)

    def __call__(self, failure: Floats, worth: Floats) -> Joint:
        """`failure` is components × fields, and `worth` has one value for each last state."""
        starts = range(0, failure.shape[1], self._at_once)
        parts = [self._joint(failure[:, start : start + self._at_once], worth) for start in starts]
        return Joint(*(np.hstack(arrays) for arrays in zip(*parts, strict=True)))

    def _joint(self, failure: Floats, worth: Floats) -> Joint:
        weights = weights_of(failure.astype(np.float64))
        chances = state_chances(self._diagram, weights)
        outside = reverse.at_last_states(self._diagram, chances, worth)
        forced = np.zeros_like(weights)
        reverse.add_by_weight(self._diagram, outside, forced)
        if_failed, if_working = forced[1::2], forced[2::2]
        if_failed[self._idle] = if_working[self._idle] = worth @ chances[-1]
        cut_off = np.full((self._n_nodes, weights.shape[1]), np.nan)
        if self._every_node:
            cut_off = self._cut_off(weights, chances, outside)
        cut_off[self._nodes] = (self.lost.T * worth) @ chances[-1]
        return Joint(chances[-1], failure * if_failed, if_failed - if_working, cut_off)

    def _cut_off(self, weights: Floats, chances: list[Floats], outside: list[Floats]) -> Floats:
        diagram, fields = self._diagram, weights.shape[1]
        marks = [np.zeros((len(states), fields)) for states in self._mark_states]
        for index, join in reversed(list(enumerate(diagram.joins, len(diagram.leaves)))):
            turned = join.states, np.ascontiguousarray(join.states.T)
            for (side, table, other), states in zip(reverse.sides(join), turned, strict=True):
                above = chances[other], marks[index], outside[index]
                _down(table, self._mark_states[side], states, *above, marks[side])
        answer, weight, mark = diagram.terms.T
        at_leaves = np.concatenate(marks[: len(diagram.leaves)])
        answers = np.zeros((self._n_nodes, fields))
        np.add.at(answers, answer - 1, weights[weight] * at_leaves[mark])
        return answers


def _rooted(system: System) -> System:
    """The same system with a new node 0, which feeds its sources."""
    sources, kept = system.sources, system.tail != system.head
    owners = system.link_owners[kept[system.link_owners[:, 1]]]
    return System(
        system.n_nodes + 1,
        np.append(system.tail[kept] + 1, np.zeros_like(sources)),
        np.append(system.head[kept], sources) + 1,
        np.append(system.directed[kept], np.ones(len(sources), np.bool_)),
        np.zeros(1, np.int32),
        system.n_components,
        np.column_stack([owners[:, 0], (np.cumsum(kept) - 1)[owners[:, 1]]]),
        system.node_owners + np.array([0, 1]),
    )


def _mark_states(diagram: Diagram) -> list[Ints]:
    """For every part, the state that each of its marks belongs to."""
    found: list[Ints] = [np.array(leaf.mark_states, np.int32) for leaf in diagram.leaves]
    for join in diagram.joins:
        own = np.zeros(join.n_marks, np.int32)
        turned = join.states, join.states.T
        for (side, table, _), states in zip(reverse.sides(join), turned, strict=True):
            mark, other = np.nonzero(table >= 0)
            own[table[mark, other]] = states[found[side][mark], other]
        found.append(own)
    return found


@kernel
def _down(
    table: Ints,
    mark_states: Ints,
    states: Ints,
    chances: Floats,
    above: Floats,
    outside: Floats,
    cut_off: Floats,
) -> None:
    """As the evaluator's pass, but a node that is cut off for good still takes the rest's worth."""
    for mark in range(table.shape[0]):
        for other in range(table.shape[1]):
            later = table[mark, other]
            if later != DROPPED:
                rest = (
                    outside[states[mark_states[mark], other]] if later == CUT_OFF else above[later]
                )
                for field in range(len(rest)):
                    cut_off[mark, field] += chances[other, field] * rest[field]
