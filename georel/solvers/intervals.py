"""Confidence intervals for sampled chances that hold near 0 and 1."""

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

from georel.batches.tally import Tally
from georel.core.arrays import Floats
from georel.core.estimate import CONFIDENCE

_TAIL = (1 - CONFIDENCE) / 2
Z = float(ndtri(1 - _TAIL))


def clopper_pearson(share: Floats, trials: Floats | float) -> tuple[Floats, Floats]:
    """Limits on a chance seen in this share of some (effective) number of independent trials."""
    hits, misses = share * trials, (1 - share) * trials
    tiny = np.finfo(float).tiny
    lower = np.where(hits > 0, betaincinv(np.maximum(hits, tiny), misses + 1, _TAIL), 0.0)
    upper = np.where(misses > 0, betaincinv(hits + 1, np.maximum(misses, tiny), 1 - _TAIL), 1.0)
    return np.fmin(lower, share), np.fmax(upper, share)


def of_worlds(tally: Tally) -> tuple[Floats, Floats]:
    """Limits where every draw was an independent world."""
    shares, place = np.unique(tally.mean, return_inverse=True)
    lower, upper = clopper_pearson(shares, tally.draws)
    return lower[place], upper[place]


def of_fields(tally: Tally) -> tuple[Floats, Floats]:
    """Limits where only whole batches are independent (after Korn and Graubard 1998).

    The spread between batches gives an effective number of trials. One imagined field in which the
    node is lost is added to that spread, so a node that never failed is credited with no more
    trials than there were fields.
    """
    share = np.clip(tally.mean, 0, 1)
    if tally.batches < 2:
        return clopper_pearson(share, tally.draws)
    return of_batches(share, tally.variance, tally.batches, tally.draws)


def of_batches(
    share: Floats, variance: Floats, batches: float, draws: float
) -> tuple[Floats, Floats]:
    """As `of_fields`, for shares and variances that were derived from a tally's."""
    variance = variance * (stdtrit(batches - 1, 1 - _TAIL) / Z) ** 2
    trials = (share * (1 - share) + 1 / draws) / (variance + 1 / draws**2)
    return clopper_pearson(share, trials)
