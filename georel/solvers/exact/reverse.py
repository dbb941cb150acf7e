"""The evaluator's two passes run backwards: slopes by every weight, for the cost of a few passes.

Only sums and products occur, so the slopes are right at chances of 0 and 1 too.
"""

import numpy as np

from georel.core.arrays import Floats, Ints
from georel.solvers.exact.diagram import CUT_OFF, DROPPED, Diagram, Join, Leaf
from georel.solvers.exact.evaluator import pass_down, state_chances
from hazard.compiling import kernel


def sides(join: Join) -> tuple[tuple[int, Ints, int], ...]:
    """Each side of a join, with its table of marks and the other side."""
    return (join.left, join.left_marks, join.right), (join.right, join.right_marks, join.left)


def at_last_states(diagram: Diagram, chances: list[Floats], worth: Floats) -> list[Floats]:
    """The slopes of Σ worth × chance over the last states, by each part's states' chances."""
    slopes = [np.zeros_like(part) for part in chances]
    slopes[-1] += worth[:, None]
    _hand_down(diagram, chances, slopes)
    return slopes


def add_by_weight(diagram: Diagram, slopes: list[Floats], by_weight: Floats) -> None:
    """Add the slopes by the leaves' states to the rows of their weights."""
    rows = np.concatenate([leaf.weights for leaf in diagram.leaves])
    np.add.at(by_weight, rows, np.concatenate(slopes[: len(diagram.leaves)]))


class Passes:
    """One evaluation of a diagram, with everything kept that the way back needs."""

    def __init__(self, diagram: Diagram, weights: Floats) -> None:
        self._diagram, self._weights = diagram, weights
        self._chances = state_chances(diagram, weights)
        parts: list[Leaf | Join] = [*diagram.leaves, *diagram.joins]
        self._cut_off = [np.zeros((part.n_marks, weights.shape[1])) for part in parts]
        for index, join in reversed(list(enumerate(diagram.joins, len(diagram.leaves)))):
            for side, table, other in sides(join):
                pass_down(table, self._chances[other], self._cut_off[index], self._cut_off[side])
        self._at_leaves = np.concatenate(self._cut_off[: len(diagram.leaves)])

    def add_answers(self, answers: Floats) -> None:
        """Add each node's chance of being cut off to its row."""
        answer, weight, mark = self._diagram.terms.T
        np.add.at(answers, answer, self._weights[weight] * self._at_leaves[mark])

    def add_slopes(self, by_answer: Floats, by_weight: Floats) -> None:
        """Add the slopes of Σ by_answer × answer to the rows of the weights."""
        diagram, chances = self._diagram, self._chances
        answer, weight, mark = diagram.terms.T
        np.add.at(by_weight, weight, by_answer[answer] * self._at_leaves[mark])
        at_leaves = np.zeros_like(self._at_leaves)
        np.add.at(at_leaves, mark, by_answer[answer] * self._weights[weight])
        by_mark = np.split(at_leaves, np.cumsum([leaf.n_marks for leaf in diagram.leaves])[:-1])
        slopes = [np.zeros_like(part) for part in chances]
        for above, join in zip(self._cut_off[len(by_mark) :], diagram.joins, strict=True):
            by_mark.append(np.zeros_like(above))
            for side, table, other in sides(join):
                _undo_down(table, chances[other], above, by_mark[side], by_mark[-1], slopes[other])
        _hand_down(diagram, chances, slopes)
        add_by_weight(diagram, slopes, by_weight)


def _hand_down(diagram: Diagram, chances: list[Floats], slopes: list[Floats]) -> None:
    for index, join in reversed(list(enumerate(diagram.joins, len(diagram.leaves)))):
        left, right = join.left, join.right
        _undo_up(
            join.states, chances[left], chances[right], slopes[index], slopes[left], slopes[right]
        )


@kernel
def _undo_up(
    table: Ints, left: Floats, right: Floats, by_joined: Floats, by_left: Floats, by_right: Floats
) -> None:
    for one in range(table.shape[0]):
        for other in range(table.shape[1]):
            state = table[one, other]
            if state != DROPPED:
                for field in range(left.shape[1]):
                    by_left[one, field] += by_joined[state, field] * right[other, field]
                    by_right[other, field] += by_joined[state, field] * left[one, field]


@kernel
def _undo_down(
    table: Ints, chances: Floats, above: Floats, by_mark: Floats, by_above: Floats, by_state: Floats
) -> None:
    for mark in range(table.shape[0]):
        for state in range(table.shape[1]):
            later = table[mark, state]
            if later == CUT_OFF:
                for field in range(chances.shape[1]):
                    by_state[state, field] += by_mark[mark, field]
            elif later != DROPPED:
                for field in range(chances.shape[1]):
                    by_state[state, field] += by_mark[mark, field] * above[later, field]
                    by_above[later, field] += by_mark[mark, field] * chances[state, field]
