"""True bounds for a network that is past the budget, from diagrams of its likeliest states."""

from dataclasses import replace

from georel.batches.run import Deadline
from georel.core.chances import Chances
from georel.core.errors import TooLargeError
from georel.core.estimate import Estimate
from georel.core.question import Question
from georel.solvers import bounding
from georel.solvers.averaging import Evaluate, over_fields
from georel.solvers.exact.budget import Budget, usable_memory
from georel.solvers.exact.builder import build
from georel.solvers.exact.compiled import of_network
from georel.solvers.exact.evaluator import weights_of
from georel.solvers.exact.layout import Layout
from georel.solvers.exact.pruning import Pruning
from georel.solvers.shrink import Shrunk
from georel.solvers.stopping import widest

_FIRST_STATES = 64
_GROWTH = 4
_TYPICAL_FIELDS = 8


def solve_by_bounds(
    shrunk: Shrunk, layouts: tuple[Layout, ...], chances: Chances, question: Question, why: str
) -> Estimate:
    """Keep ever more states, until the bounds meet the tolerance or the budget is spent."""
    deadline = Deadline(question.time_limit)
    evaluate, states, pruned = _tightest(shrunk, layouts, chances, question, deadline)
    if not pruned:
        return over_fields(evaluate, chances, question, method="exact")
    of_fields = bounding.tightened(question, 1 - bounding.GAP_SHARE)
    of_fields = replace(of_fields, time_limit=deadline.left())
    estimate = over_fields(evaluate, chances, of_fields, method="exact")
    warning = (
        f"The exact answer is out of reach: {why}. The limits are bounds from the "
        f"{states:,} likeliest states of each step."
    )
    estimate = replace(
        estimate,
        warnings=(warning, *estimate.warnings),
        work=estimate.work | {"states_kept": states},
    )
    return bounding.with_gap_warning(estimate, question, "Try --method sample.")


def _tightest(
    shrunk: Shrunk,
    layouts: tuple[Layout, ...],
    chances: Chances,
    question: Question,
    deadline: Deadline,
) -> tuple[Evaluate, int, bool]:
    """The last method that fitted, the states that it keeps, and whether it dropped any."""
    typical = bounding.typical_fields(chances, question.seed, _TYPICAL_FIELDS)
    weights = weights_of(shrunk.fields(typical).mean(axis=1, keepdims=True))[:, 0]
    fields, memory = bounding.field_count(chances), usable_memory(question.memory)
    aim = bounding.tightened(question, 1 if fields == 1 else bounding.GAP_SHARE)

    def attempt(states: int, budget: Budget) -> tuple[Evaluate, int, bool]:
        low = [build(layout, budget, Pruning(states, True, weights)) for layout in layouts]
        if not any(diagram.pruned for diagram in low):
            return of_network(shrunk, low, low, budget), states, False
        high = [build(layout, budget, Pruning(states, False, weights)) for layout in layouts]
        return of_network(shrunk, low, high, budget), states, True

    # The first try is small and ignores the clock, so that there is always an answer.
    budget = Budget(memory)
    found = attempt(_FIRST_STATES, budget)
    while True:
        evaluate, states, pruned = found
        low, high = (answers.mean(axis=1) for answers in evaluate(typical))
        left = deadline.left()
        spare = None if left is None else left - _GROWTH * fields * budget.size.field_seconds
        if not pruned or widest((high - low) / 2, low, aim) <= 1:
            return found
        budget = Budget(memory - budget.size.table_bytes, spare)
        try:
            found = attempt(_GROWTH * states, budget)
        except TooLargeError:
            return found
