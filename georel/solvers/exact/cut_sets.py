"""The diagram of a system that is given by its cut sets, one supercomponent at a time.

As a network, such a system has every component on the boundary at once. Here a state is instead
the cut sets in which nothing has worked so far, as the bits of one integer. A cut set whose
remaining members include all those of a live one is counted as live too. That changes no outcome,
and makes states with the same future equal.
"""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from georel.core.arrays import Floats, Ints
from georel.core.errors import TooLargeError
from georel.core.question import Question
from georel.core.system import System
from georel.solvers.exact.budget import Budget
from georel.solvers.exact.diagram import CERTAIN, Diagram, Join, Leaf, size_of, weight_rows
from georel.solvers.exact.evaluator import state_chances, weights_of
from georel.solvers.exact.forecast import Size
from georel.solvers.supercomponents import supercomponents

_STATES_AT_A_GLANCE = 30_000
_BYTES_PER_STATE = 150
_SERIES, _PARALLEL = np.array([[[0, 0], [0, 1]], [[0, 1], [1, 1]]], np.int32)
"""The state of a pair from those of its two members: 0 has failed and 1 works."""
_NO_MARKS = np.empty((0, 0), np.int32)


def applies(system: System, question: Question) -> bool:
    """Whether the system is one of cut sets, and only its own chance is asked for."""
    return (
        system.cut_sets is not None
        and question.targets is not None
        and question.targets.tolist() == [system.n_nodes - 1]
    )


def size_at_a_glance(system: System) -> Size | None:
    """The diagram's size, if it is small enough to be built at once."""
    budget = Budget(math.inf)
    try:
        build(system, budget, _STATES_AT_A_GLANCE)
    except TooLargeError:
        return None
    return budget.size


def build(system: System, budget: Budget, most_states: float = math.inf) -> Diagram:
    """Compile the cut sets. Raises TooLargeError past the budget."""
    grouped, mergers = supercomponents(system.cut_sets or ())
    sets = tuple(tuple(sorted(members)) for members in grouped)
    order = list(_components_in_order(sets))
    containing = dict.fromkeys(order, 0)
    for index, members in enumerate(sets):
        for component in members:
            containing[component] |= 1 << index
    components = [*order, *(merger.gone for merger in mergers)]
    leaves = [*(Leaf(weight_rows(component)) for component in components), Leaf([CERTAIN])]
    part = {component: place for place, component in enumerate(components)}
    joins: list[Join] = []

    def join(left: int, right: int, n_states: int, table: Ints) -> int:
        joins.append(Join(left, right, n_states, 0, table, _NO_MARKS, _NO_MARKS))
        budget.size += size_of(joins[-1])
        return len(components) + len(joins)

    for kept, gone, in_series in mergers:
        part[kept] = join(part[kept], part[gone], 2, _SERIES if in_series else _PARALLEL)
    states, started, so_far = [(1 << len(sets)) - 1], 0, len(components)
    for component in order:
        touched = containing.pop(component)
        started |= touched
        closure = _Closure(sets, containing)
        number: dict[int, int] = {}
        table = np.empty((len(states), 2), np.int32)
        for row, live in enumerate(states):
            spared = live & ~touched
            after = live | closure.of(live & touched), spared | closure.of(spared & started)
            table[row] = [number.setdefault(state, len(number)) for state in after]
            budget.check((len(states) + len(number)) * (_BYTES_PER_STATE + len(sets) / 7))
            if budget.size.states + len(number) > most_states:
                raise TooLargeError(f"it has more than {most_states:,} states")
        states = list(number)
        so_far = join(so_far, part[component], len(states), table)
    failed = np.array([[state != 0] for state in states], np.int32)
    return Diagram(leaves, joins, np.empty((0, 3), np.int64), failed)


def evaluate(diagram: Diagram, n_nodes: int, failure: Floats) -> tuple[Floats, Floats]:
    """Nodes × fields: the last node is the system, and the others are not worked out."""
    whole = state_chances(diagram, weights_of(failure))[-1]
    answers = np.full((n_nodes, failure.shape[1]), np.nan)
    answers[0], answers[-1] = 0, whole[diagram.last_states[:, 0] == 1].sum(axis=0)
    return answers, answers


class _Closure:
    """Finds the cut sets that cannot fail unless given ones do, by the components still to come."""

    def __init__(self, sets: tuple[tuple[int, ...], ...], containing: dict[int, int]) -> None:
        @cache
        def beyond(index: int) -> int:
            found = (1 << len(sets)) - 1
            for component in sets[index]:
                found &= containing.get(component, -1)
            return found

        self._beyond = beyond

    def of(self, live: int) -> int:
        found = 0
        while live:
            found |= self._beyond(live.bit_length() - 1)
            live &= ~found
        return found


def _components_in_order(sets: tuple[tuple[int, ...], ...]) -> Iterator[int]:
    """Again and again, finish the begun cut set that lacks the fewest components."""
    sets_of: dict[int, list[int]] = {}
    for index, members in enumerate(sets):
        for component in set(members):
            sets_of.setdefault(component, []).append(index)
    sizes: Ints = np.array([len(set(members)) for members in sets])
    lacking = sizes.copy()
    while sets_of:
        rank = np.where(lacking == 0, np.inf, lacking + sizes.max() * (lacking == sizes))
        for component in sets[int(rank.argmin())]:
            if component in sets_of:
                lacking[sets_of.pop(component)] -= 1
                yield component
