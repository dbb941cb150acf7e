"""Builds the diagrams that a plan calls for, and averages them over the fields."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from georel.batches.run import Deadline
from georel.core.arrays import Floats
from georel.core.chances import FIELDS_PER_BATCH, Chances
from georel.core.errors import TooLargeError
from georel.core.estimate import Chance, Estimate
from georel.core.question import Question
from georel.core.system import System
from georel.solvers.averaging import Evaluate, over_fields
from georel.solvers.bounding import field_count
from georel.solvers.exact import compiled, cut_sets, joint
from georel.solvers.exact.bounds import solve_by_bounds
from georel.solvers.exact.budget import Budget, in_units, usable_memory
from georel.solvers.exact.builder import build
from georel.solvers.exact.layout import MOST_SLOTS
from georel.solvers.exact.planning import Plan, loops, plan_network
from georel.solvers.shrink import Shrunk

_MOST_LOOPS = 100_000
_LEAST_SECONDS_PER_LOOP = 5e-4
"""For an order and the smallest diagram, which cannot be cut short."""
_DOUBT = 8
"""A forecast this many times past the budget is still put to the test."""
_DOUBT_IF_SHARED = 1000
_SHARE_FOR_EXACT = 0.7
"""Of a time limit; the rest is kept for bounds."""
_CURE = "Use --method sample, or a smaller --area."


def refusal(system: System, chances: Chances, question: Question) -> str | None:
    """Why there is no point in looking for an order, if so."""
    if cut_sets.applies(system, question):
        return None
    count, limit = loops(system), question.time_limit
    if count > _MOST_LOOPS:
        return f"the network has {count:,} loops, and the limit is {_MOST_LOOPS:,}. {_CURE}"
    if limit is not None and (seconds := count * _LEAST_SECONDS_PER_LOOP) > max(limit, 2):
        return (
            f"even bounds on its {count:,} loops would take about {seconds:.0f} s. "
            "Raise --time-limit, or use --method sample."
        )
    return None


def solve(
    system: System, chances: Chances, question: Question, plan: Plan | None = None
) -> Estimate:
    """Every node's exact chance; past the budget, true bounds or a TooLargeError."""
    deadline = Deadline(question.time_limit)
    if cut_sets.applies(system, question):
        return _solve_cut_sets(system, chances, question, deadline)
    if plan is None or plan.shrunk is None:
        plan = plan_network(system, chances, question, "thorough")
    if plan.shrunk is None or np.isinf(plan.size.bytes):
        raise _too_large(f"no order was found that keeps {MOST_SLOTS} nodes or fewer open at once")
    try:
        evaluate, budget = _compile(plan, plan.shrunk, chances, question, deadline)
    except (TooLargeError, MemoryError) as error:
        why = str(error) if isinstance(error, TooLargeError) else "the machine ran out of memory"
    else:
        return _average(evaluate, budget, system, chances, question, deadline)
    with suppress(TooLargeError, MemoryError):
        left = replace(question, time_limit=deadline.left())
        return solve_by_bounds(plan.shrunk, plan.layouts, chances, left, why)
    raise _too_large(f"{why}, and even bounds do not fit")


def _too_large(why: str, cure: str = _CURE) -> TooLargeError:
    return TooLargeError(f"--method exact cannot take this problem: {why}. {cure}")


def _compile(
    plan: Plan, shrunk: Shrunk, chances: Chances, question: Question, deadline: Deadline
) -> tuple[Evaluate, Budget]:
    """The exact method, and what it took. Raises TooLargeError if it does not fit."""
    memory, left = usable_memory(question.memory), deadline.left()
    shared = any(layout.block.shares_components for layout in plan.layouts)
    doubt = _DOUBT_IF_SHARED if shared else _DOUBT
    if plan.size.bytes > doubt * memory:
        needed = in_units(plan.size.bytes)
        raise TooLargeError(f"it would need about {needed} of memory, not {in_units(memory)}")
    # Sampling can stop at the time limit after two batches, but listed fields are all needed.
    fields = 2 * FIELDS_PER_BATCH if chances.listed() is None else field_count(chances)
    if left is not None:
        left = _SHARE_FOR_EXACT * left - fields * plan.size.field_seconds
        if plan.size.build_seconds > doubt * left:
            raise TooLargeError("it needs more than the time limit")
    budget, joins = Budget(memory, left), count(1)

    def joined() -> None:
        question.progress(next(joins), int(plan.size.joins))

    diagrams = [build(layout, budget, joined=joined) for layout in plan.layouts]
    if (left := deadline.left()) is not None and fields * budget.size.field_seconds > left:
        raise TooLargeError("it needs more than the time limit")
    return compiled.of_network(shrunk, diagrams, diagrams, budget), budget


def _average(
    evaluate: Evaluate,
    budget: Budget,
    system: System,
    chances: Chances,
    question: Question,
    deadline: Deadline,
) -> Estimate:
    """Average over the fields; the chance for all targets together goes along as one more node."""
    work = {"states": int(budget.size.states), "bytes": int(budget.size.bytes)}
    targets, whole = question.targets, None
    if targets is not None and len(targets) > 1:
        whole = joint.any_cut_off(system, targets, field_count(chances), budget)
    question = replace(question, time_limit=deadline.left())
    if targets is None or whole is None:
        estimate = over_fields(evaluate, chances, question, method="exact")
        return replace(estimate, work=estimate.work | work)
    question = replace(question, targets=np.append(targets, system.n_nodes))
    together = compiled.within_memory(partial(_with_whole, evaluate, whole), budget)
    estimate = over_fields(together, chances, question, method="exact")
    failure, lower, upper = estimate.failure, estimate.lower, estimate.upper
    return replace(
        estimate,
        failure=failure[:-1],
        lower=lower[:-1],
        upper=upper[:-1],
        system=Chance(float(failure[-1]), float(lower[-1]), float(upper[-1])),
        work=estimate.work | work,
    )


def _with_whole(
    evaluate: Evaluate, whole: Callable[[Floats], Floats], failure: Floats
) -> tuple[Floats, Floats]:
    answers = np.vstack([evaluate(failure)[0], whole(failure)])
    return answers, answers


def _solve_cut_sets(
    system: System, chances: Chances, question: Question, deadline: Deadline
) -> Estimate:
    budget = Budget(usable_memory(question.memory), deadline.left())
    try:
        diagram = cut_sets.build(system, budget)
    except TooLargeError as error:
        raise _too_large(str(error), "Use --method order or --method sample.") from None
    evaluate = compiled.within_memory(partial(cut_sets.evaluate, diagram, system.n_nodes), budget)
    question = replace(question, time_limit=deadline.left())
    estimate = over_fields(evaluate, chances, question, method="exact")
    return replace(estimate, work=estimate.work | {"states": int(budget.size.states)})
