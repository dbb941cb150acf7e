"""Turns diagrams into methods for whole systems, which keep within memory on any thread count."""

from collections.abc import Sequence
from threading import Semaphore

import numpy as np

from georel.core.arrays import Floats
from georel.core.chances import FIELDS_PER_BATCH
from georel.solvers.averaging import Evaluate
from georel.solvers.exact.budget import Budget
from georel.solvers.exact.diagram import Diagram
from georel.solvers.exact.evaluator import add_answers, weights_of
from georel.solvers.shrink import Shrunk

_COMFORTABLE_BYTES = 2**26
"""Evaluating more fields at a time than fill this gains no speed."""
_FEW_FIELDS = 8
_COPIES_IN_SHRINKING = 4


def of_network(
    shrunk: Shrunk, low: Sequence[Diagram], high: Sequence[Diagram], budget: Budget
) -> Evaluate:
    """Every node's chance; exact if the same diagrams are given twice."""

    def answers(diagrams: Sequence[Diagram], weights: Floats) -> Floats:
        found = np.zeros((shrunk.system.n_nodes, weights.shape[1]))
        for diagram in diagrams:
            add_answers(diagram, weights, found)
        return found

    def evaluate(failure: Floats) -> tuple[Floats, Floats]:
        weights = weights_of(failure)
        least = answers(low, weights)
        return least, least if high is low else answers(high, weights)

    return within_memory(shrunk.around(evaluate), budget, shrunk.values_per_field)


def within_memory(evaluate: Evaluate, budget: Budget, other_values: int = 0) -> Evaluate:
    """Evaluate only so many fields, on so many threads, at a time as the budget has room for."""
    field_bytes = 1 + budget.size.field_bytes + 8 * _COPIES_IN_SHRINKING * other_values
    room = max(1, int((budget.memory - budget.size.table_bytes) // field_bytes))
    wanted = max(_FEW_FIELDS, int(_COMFORTABLE_BYTES // field_bytes))
    at_once = min(room, wanted, FIELDS_PER_BATCH)
    lanes = Semaphore(room // at_once)

    def in_parts(failure: Floats) -> tuple[Floats, Floats]:
        with lanes:
            starts = range(0, failure.shape[1], at_once)
            parts = [evaluate(failure[:, start : start + at_once]) for start in starts]
        lows, highs = zip(*parts, strict=True)
        low = np.hstack(lows)
        return low, low if highs[0] is lows[0] else np.hstack(highs)

    return in_parts
