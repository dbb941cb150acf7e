"""Weighted means over independent batches, with limits that allow for unequal weights.

The quantities are in one order throughout: the nodes, the system, and then the things.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from georel.batches.tally import Batch, Tally
from georel.core.arrays import Floats
from georel.core.estimate import CONFIDENCE, Losses
from georel.core.question import Question
from georel.solvers.intervals import Z, clopper_pearson
from georel.solvers.stopping import Schedule, sample_until_narrow, widest

_FEWEST_BATCHES = 10
_UNEVEN = (
    "The reports on supply are so improbable that only about {:.0f} batches of the sample count, "
    "and the limits may be too narrow. Compare a run with another --seed."
)


class Sums(NamedTuple):
    """One batch. Each draw counts by its weight, which is its reports' likelihood."""

    failed: Floats
    """For each quantity, the weight of the draws in which it failed."""
    weight: float
    squares: float
    """The sum of the squared weights of the independent draws."""
    losses: Losses | None = None


class Means(NamedTuple):
    """Each quantity's chance of failure, given the reports."""

    chances: Floats
    """Rows of the chance, its lower limit and its upper limit."""
    batches: int = 0
    """0 if nothing was sampled."""
    effective_batches: float = 0.0
    losses: Losses | None = None
    warnings: tuple[str, ...] = ()

    @classmethod
    def exactly(cls, chances: Floats) -> "Means":
        """Chances with no error."""
        return cls(np.tile(np.clip(chances, 0, 1), (3, 1)))


def sample_means(
    work: Callable[[int], Sums], schedule: Schedule, question: Question, n_nodes: int
) -> Means | None:
    """Run batches until the limits are narrow enough; None if no draw had any weight."""

    def batch(index: int) -> Batch:
        sums = work(index)
        values = np.append(sums.failed, [sums.squares, sums.weight])
        return Batch(np.stack([values, values * sums.weight, values**2]), 1, sums.losses)

    def excess(tally: Tally) -> float:
        means = _means(tally)
        return 0.0 if means is None else _excess(means.chances, question, n_nodes)

    tally, warnings = sample_until_narrow(batch, excess, schedule, question)
    means = _means(tally)
    return means and means._replace(losses=tally.losses, warnings=warnings)


def uneven(effective: float, batches: int) -> tuple[str, ...]:
    """A warning if a few of the batches have nearly all the weight."""
    return (_UNEVEN.format(effective),) if effective < min(_FEWEST_BATCHES, batches / 2) else ()


def _means(tally: Tally) -> Means | None:
    """As `intervals.of_fields`, for a ratio, with effective numbers of draws and of batches."""
    sums, products, squares = tally.mean * tally.batches
    weight, weight_squared = sums[-1], squares[-1]
    if not weight_squared > 0:
        return None
    share = np.clip(sums[:-2] / weight, 0, 1)
    batches, draws = weight**2 / weight_squared, weight**2 / sums[-2]
    scatter = np.maximum(squares[:-2] - 2 * share * products[:-2] + share**2 * weight_squared, 0)
    trials = np.ones_like(share)
    if batches >= 2:
        widening = (stdtrit(batches - 1, (1 + CONFIDENCE) / 2) / Z) ** 2 * batches / (batches - 1)
        trials = (share * (1 - share) + 1 / draws) / (widening * scatter / weight**2 + draws**-2)
    limits = np.where(np.isnan(share), np.nan, clopper_pearson(share, trials))
    return Means(np.vstack([share, limits]), tally.batches, float(batches))


def _excess(chances: Floats, question: Question, n_nodes: int) -> float:
    """The things are held to a plain tolerance, but not to a relative one."""
    failure, lower, upper = chances
    watched = np.append(question.watched(n_nodes), np.ones(len(failure) - n_nodes, np.bool_))
    watched[n_nodes + 1 :] = question.relative_tolerance is None
    asked = replace(question, targets=np.flatnonzero(watched), safe=None)
    return widest(np.maximum(failure - lower, upper - failure), failure, asked)
