"""Two passes over a diagram, for many fields at once.

Up: each state's chance. Down: for each mark, the chance that the rest leaves its node cut off.
Both are sums of products of weights, so no digits cancel, and each is linear in every weight.
"""

import numpy as np

from georel.core.arrays import Floats, Ints
from georel.solvers.exact.diagram import CERTAIN, CUT_OFF, DROPPED, Diagram
from hazard.compiling import kernel


def weights_of(failure: Floats) -> Floats:
    """Rows of weights × fields, from components × fields."""
    weights = np.empty((1 + 2 * len(failure), failure.shape[1]))
    weights[CERTAIN], weights[1::2], weights[2::2] = 1, failure, 1 - failure
    return weights


def state_chances(diagram: Diagram, weights: Floats) -> list[Floats]:
    """States × fields, for every part."""
    chances = [weights.take(leaf.weights, axis=0) for leaf in diagram.leaves]
    for join in diagram.joins:
        joined = np.zeros((join.n_states, weights.shape[1]))
        _up(join.states, chances[join.left], chances[join.right], joined)
        chances.append(joined)
    return chances


def add_answers(diagram: Diagram, weights: Floats, answers: Floats) -> None:
    """Add the chance of being cut off to the rows of the nodes and probes that a diagram holds."""
    chances = state_chances(diagram, weights)
    n_leaves, fields = len(diagram.leaves), weights.shape[1]
    cut_off = {len(chances) - 1: np.empty((0, fields))}
    for index in range(len(chances) - 1, n_leaves - 1, -1):
        join, above = diagram.joins[index - n_leaves], cut_off.pop(index)
        for side, table, other in (
            (join.left, join.left_marks, join.right),
            (join.right, join.right_marks, join.left),
        ):
            cut_off[side] = np.zeros((len(table), fields))
            pass_down(table, chances[other], above, cut_off[side])
    at_leaves = np.concatenate([cut_off[leaf] for leaf in range(n_leaves)])
    answer, weight, mark = diagram.terms.T
    np.add.at(answers, answer, weights[weight] * at_leaves[mark])


@kernel
def _up(table: Ints, left: Floats, right: Floats, joined: Floats) -> None:
    for one in range(table.shape[0]):
        for other in range(table.shape[1]):
            state = table[one, other]
            if state != DROPPED:
                for field in range(joined.shape[1]):
                    joined[state, field] += left[one, field] * right[other, field]


@kernel
def pass_down(table: Ints, chances: Floats, above: Floats, cut_off: Floats) -> None:
    """Add to one side's marks their chances of ending cut off, from those of the join's."""
    for mark in range(table.shape[0]):
        for state in range(table.shape[1]):
            later = table[mark, state]
            if later == CUT_OFF:
                for field in range(cut_off.shape[1]):
                    cut_off[mark, field] += chances[state, field]
            elif later != DROPPED:
                for field in range(cut_off.shape[1]):
                    cut_off[mark, field] += chances[state, field] * above[later, field]
