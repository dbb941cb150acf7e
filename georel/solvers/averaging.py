"""Gives correlation to any method for independent components, by averaging it over fields."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from georel.batches.job import Command, under
from georel.batches.tally import Batch, Tally
from georel.core.arrays import Floats
from georel.core.chances import FIELDS_PER_BATCH, Chances, Fields
from georel.core.estimate import Estimate
from georel.core.question import Question
from georel.solvers import intervals
from georel.solvers.stopping import (
    FEWEST_BATCHES,
    PILOT_BATCHES,
    Schedule,
    sample_until_narrow,
    widest,
)

Evaluate = Callable[[Floats], tuple[Floats, Floats]]
"""Components × fields of failure chances in; nodes × fields of low and high failure chances out.
An exact method returns one array twice. It is called from several threads."""

_MOST_BATCHES = 2**14
_SEARCHES = ("dprpm", "order")
"""These count their own work and watch the clock, so theirs is neither sent away nor resumed."""


def over_fields(
    evaluate: Evaluate, chances: Chances, question: Question, *, method: str
) -> Estimate:
    """Average a method over the fields: all of them if they can be listed, else a sample."""
    if method not in _SEARCHES:
        return _over_fields(evaluate, chances, question, method)
    with under(Command()):
        return _over_fields(evaluate, chances, replace(question, scheduler=None), method)


def _over_fields(evaluate: Evaluate, chances: Chances, question: Question, method: str) -> Estimate:
    listed = chances.listed()
    if listed is None:
        return _over_sample(evaluate, chances, question, method)
    count = len(listed.weight)

    def work(index: int) -> Batch:
        part = slice(index * FIELDS_PER_BATCH, (index + 1) * FIELDS_PER_BATCH)
        fields = Fields(np.ascontiguousarray(listed.failure[:, part]), listed.weight[part])
        return _weighted_means(evaluate, fields)

    tally, batches = Tally(), math.ceil(count / FIELDS_PER_BATCH)
    if batches == 1:
        tally.add(work(0))
        question.progress(1, 1)
    else:
        every, whole = Schedule(batches, batches, batches), replace(question, time_limit=None)
        tally = sample_until_narrow(work, lambda tally: 0.0, every, whole)[0]
    means = np.clip(tally.mean, 0, 1)
    low, high = means[0], means[-1]
    return Estimate(
        (low + high) / 2,
        low,
        high,
        method,
        "exact" if len(means) == 1 else "bounds",
        work={"fields": count},
    )


def _weighted_means(evaluate: Evaluate, fields: Fields) -> Batch:
    """One row of means for an exact method; a low and a high row for a bounding one."""
    low, high = evaluate(fields.failure)
    rows = [low] if low is high else [low, high]
    count = len(fields.weight)
    return Batch(np.stack([np.einsum("nf,f", row, fields.weight) / count for row in rows]), count)


def _over_sample(evaluate: Evaluate, chances: Chances, question: Question, method: str) -> Estimate:
    def work(index: int) -> Batch:
        return _weighted_means(evaluate, chances.batch(question.seed, index))

    def excess(tally: Tally) -> float:
        # More fields narrow only the sampling error, not a bounding method's own gap.
        lower, upper = intervals.of_fields(tally)
        low, high = np.clip(tally.mean[[0, -1]], 0, 1)
        return widest(np.maximum(low - lower[0], upper[-1] - high), high, question)

    fixed = question.samples and max(FEWEST_BATCHES, math.ceil(question.samples / FIELDS_PER_BATCH))
    schedule = Schedule(PILOT_BATCHES, _MOST_BATCHES, fixed)
    tally, warnings = sample_until_narrow(work, excess, schedule, question)
    lower, upper = intervals.of_fields(tally)
    failure = np.clip(tally.mean, 0, 1).mean(axis=0)
    unknown = np.where(np.isnan(failure), np.nan, 0)
    return Estimate(
        failure,
        lower[0] + unknown,
        upper[-1] + unknown,
        method,
        "confidence",
        samples=tally.draws,
        work={"fields": tally.draws},
        warnings=warnings,
    )
