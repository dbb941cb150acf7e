"""Chooses the strongest guarantee that fits the tolerance and the time.

The choice rests on forecasts of the work, not on the clock, so it is the same on every machine.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from georel.batches.run import Deadline
from georel.core.arrays import Floats
from georel.core.chances import Chances
from georel.core.errors import TooLargeError
from georel.core.estimate import Chance, Estimate
from georel.core.question import Question
from georel.core.system import System
from georel.solvers import dprpm, exact, order, rare, sample
from georel.solvers.bounding import field_count
from georel.solvers.intervals import Z
from georel.solvers.stopping import widest

_PATIENCE = 30.0
"""Seconds that a stronger guarantee may cost where there is no time limit."""
_SHARE = 0.5
"""The share of the time left that one attempt may use, so that sampling can still follow."""
_MOST_DPRPM_WORK = 50_000
"""Links × fields up to which dPrPm is tried on the chance that its gap closes."""
_MOST_PLAIN_WORK = 2e10
"""Link-worlds, a few seconds' worth, beyond which the rare-failure sampler is the better one."""
_CUT_SHORT = "the exact answer passed its budget, but its bounds are within the tolerance."
_PLACED = (
    "Between its certain bounds, a node's value is that of {:,} sampled worlds where their "
    "interval is the narrower, and otherwise the midpoint."
)

Attempt = tuple[Callable[[Question], Estimate], str]


def solve(system: System, chances: Chances, question: Question) -> Estimate:
    """Try exact, then certain bounds, then sampling; the estimate says why."""
    if question.samples is not None:
        return replace(sample.solve(system, chances, question), reason="--samples asks for it.")
    sampled = chances.listed() is None
    if sampled and (question.relative_tolerance is None or chances.annual_rate is not None):
        reason = "the fields are sampled, so no method can promise more, and this is the fastest."
        return replace(sample.solve(system, chances, question), reason=reason)
    deadline = Deadline(question.time_limit)
    strict = question if sampled else _halved(question)
    for attempt, reason in _attempts(system, chances, strict):
        # Plain sampling of the same fields would do no better, so it is left no time.
        left, share = deadline.left(), 1.0 if sampled else _SHARE
        try:
            estimate = attempt(replace(strict, time_limit=left and share * left))
        except TooLargeError:
            continue
        half_width = (estimate.upper - estimate.lower) / 2
        if widest(half_width, estimate.failure, strict) <= 1 or (sampled and _is_whole(estimate)):
            if estimate.guarantee == "bounds":
                reason = _CUT_SHORT if estimate.method == "exact" else reason
                estimate = _placed(estimate, _pilot(system, chances, question))
            return replace(estimate, reason=reason)
    estimate = best_sampler(system, chances, replace(question, time_limit=deadline.left()))
    reason = "an exact answer does not fit the time or memory, and no bounds are narrow enough"
    return replace(estimate, reason="; ".join(filter(None, [reason, estimate.reason[:-1]])) + ".")


def _halved(question: Question) -> Question:
    """Asks for bounds so narrow that any value between them is within the tolerance."""
    relative = question.relative_tolerance
    return replace(
        question, tolerance=question.tolerance / 2, relative_tolerance=relative and relative / 2
    )


def _pilot(system: System, chances: Chances, question: Question) -> Estimate:
    loose = replace(question, relative_tolerance=None, tolerance=0.5, scheduler=None)
    return sample.solve(system, chances, loose)


def _placed(bounds: Estimate, pilot: Estimate) -> Estimate:
    """Take each value from the samples wherever they say more than the bounds do.

    Midpoints all err the same way, so their sum would show losses where there are next to none.
    """

    def place(found: Estimate | Chance, seen: Estimate | Chance) -> Floats:
        sharper = seen.upper - seen.lower < found.upper - found.lower
        return np.where(sharper, np.clip(seen.failure, found.lower, found.upper), found.failure)

    system = bounds.system
    if system is not None and pilot.system is not None:
        system = system._replace(failure=float(place(system, pilot.system)))
    return replace(
        bounds,
        failure=place(bounds, pilot),
        system=system,
        losses=pilot.losses,
        assumptions=(*bounds.assumptions, _PLACED.format(pilot.samples)),
    )


def _is_whole(estimate: Estimate) -> bool:
    """Whether exact kept every state, so that its limits hold only sampling error."""
    return "states_kept" not in estimate.work


def _attempts(system: System, chances: Chances, question: Question) -> Iterator[Attempt]:
    """The methods worth trying before sampling, strongest first."""
    fields = field_count(chances)
    if not exact.refusal(system, chances, question):
        plan = exact.plan(system, chances, question)
        seconds = _PATIENCE if question.time_limit is None else _SHARE * question.time_limit
        if plan.fits and plan.size.seconds(fields) <= seconds:
            reason = "the network is narrow enough to solve exactly"
            reason += " in each sampled field." if chances.listed() is None else "."
            yield lambda asked: exact.solve(system, chances, asked, plan), reason
    if chances.listed() is None:
        return
    if order.forecast(system, chances, question).closes:
        reason = "too wide for exact, but so few components fail that certain bounds close."
        yield lambda asked: order.solve(system, chances, asked), reason
    if system.n_links * fields <= _MOST_DPRPM_WORK and not dprpm.refusal(system, chances, question):
        reason = "too wide for exact, but with no cycles, so that certain bounds close."
        yield lambda asked: dprpm.solve(system, chances, asked), reason


def best_sampler(system: System, chances: Chances, question: Question) -> Estimate:
    """Plain sampling, unless a relative tolerance asks about failures too rare for it."""
    relative = question.relative_tolerance
    if relative is None or question.samples is not None or rare.refusal(system, chances, question):
        return sample.solve(system, chances, question)
    pilot = _pilot(system, chances, question)
    rarest = pilot.failure[question.watched(system.n_nodes)].min(initial=1.0)
    with np.errstate(divide="ignore"):
        worlds = np.divide(Z**2, relative**2 * max(rarest, question.relative_floor))
    if worlds * (system.n_links + 1) <= _MOST_PLAIN_WORK:
        return sample.solve(system, chances, question)
    estimate = rare.solve(system, chances, question)
    return replace(estimate, reason="some failures are too rare for plain sampling.")
