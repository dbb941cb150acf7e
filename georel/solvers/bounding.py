"""What the bounding methods share: how they spend the tolerance, and say that they missed it."""

from dataclasses import replace

import numpy as np

from georel.core.arrays import Floats
from georel.core.chances import FIELDS_PER_BATCH, Chances
from georel.core.estimate import Estimate
from georel.core.question import Question
from georel.solvers.averaging import Evaluate, over_fields
from georel.solvers.stopping import PILOT_BATCHES, widest

GAP_SHARE = 0.2
"""Under sampled fields, the share of the tolerance that is left for the gap between bounds."""


def field_count(chances: Chances) -> int:
    """How many fields are listed, or are sampled at the least."""
    listed = chances.listed()
    return PILOT_BATCHES * FIELDS_PER_BATCH if listed is None else len(listed.weight)


def typical_fields(chances: Chances, seed: int, most: int) -> Floats:
    """Components × a few equally likely fields, from mild to severe, for planning the work."""
    fields = chances.listed() or chances.batch(seed, 0)
    count = min(most, len(fields.weight))
    by_severity = np.argsort(fields.failure.sum(axis=0), kind="stable")
    share = np.cumsum(fields.weight[by_severity]) / fields.weight.sum()
    chosen = by_severity[np.searchsorted(share, (np.arange(count) + 0.5) / count)]
    return np.ascontiguousarray(fields.failure[:, chosen], np.float64)


def tightened(question: Question, share: float) -> Question:
    """The same question with a share of the tolerance."""
    relative = question.relative_tolerance
    return replace(
        question,
        tolerance=share * question.tolerance,
        relative_tolerance=relative and share * relative,
    )


def average_bounds(
    evaluate: Evaluate, chances: Chances, question: Question, method: str
) -> Estimate:
    """Average bounds over the fields. `question.samples` is the method's own, not the fields'."""
    of_fields = replace(tightened(question, 1 - GAP_SHARE), samples=None)
    return over_fields(evaluate, chances, of_fields, method=method)


def with_gap_warning(estimate: Estimate, question: Question, cure: str) -> Estimate:
    """Add a warning if some node that counts has wider limits than were asked for."""
    half_width = (estimate.upper - estimate.lower) / 2
    if widest(half_width, estimate.failure, question) <= 1:
        return estimate
    watched = question.watched(len(half_width))
    warning = (
        f"The limits are up to {2 * half_width[watched].max():.3g} apart, wider than the tolerance "
        f"allows. Read the lower and upper columns, not the value midway between them. {cure}"
    )
    return replace(estimate, warnings=(*estimate.warnings, warning))
