"""Moves a population from the prior to the posterior by raising the likelihood's power.

This is the sequential Monte Carlo sampler of Del Moral, Doucet and Jasra (2006).
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp

from georel.core.arrays import Floats, Ints
from georel.decisions.evidence.reports import IMPOSSIBLE

_KEPT_SHARE = 0.7
"""The effective share of the population that each step leaves."""
_LEAST_STEP = 1e-12
_SEARCH_STEP = 2 / -IMPOSSIBLE
"""The longest step while no particle is possible. A longer one would put the mean likelihood out by
the size of IMPOSSIBLE, and one lucky population would then outweigh all others."""
_MOST_SEARCH_STEPS = 16


class Population(Protocol):
    """Particles that can be copied and moved."""

    score: Floats
    """Each particle's log-likelihood."""

    def keep(self, which: Ints) -> None:
        """Replace the particles by copies of these."""

    def mix(self, power: float) -> None:
        """Move the particles so that prior × likelihood ** power stays their distribution."""


def temper(
    population: Population, rng: np.random.Generator, powers: Sequence[float] = ()
) -> tuple[float, list[float]]:
    """The logarithm of the mean likelihood (-inf if no particle is possible), and the powers.

    With powers that were fixed beforehand, the mean likelihood is unbiased.
    """
    log_mean, used, power, searched = 0.0, list[float](), 0.0, 0
    while power < 1:
        score = population.score
        used.append(powers[len(used)] if powers else _next_power(score, power))
        if not powers and score.max() <= IMPOSSIBLE and used[-1] > power + _SEARCH_STEP:
            if (searched := searched + 1) > _MOST_SEARCH_STEPS:
                return -np.inf, used
            used[-1] = power + _SEARCH_STEP
        logs, power = (used[-1] - power) * score, used[-1]
        if power == 1:
            logs[score <= IMPOSSIBLE] = -np.inf
            if np.isneginf(logs).all():
                return -np.inf, used
        log_mean += float(logsumexp(logs)) - np.log(len(logs))
        population.keep(resampled(np.exp(logs - logs.max()), len(logs), rng))
        population.mix(power)
    return log_mean, used


def resampled(weight: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Positions drawn by weight, one from each equal stratum, in random order."""
    edges = np.cumsum(weight)
    shares = (rng.permutation(count) + rng.random(count)) / count
    return np.searchsorted(edges[:-1], shares * edges[-1], "right")


def effective(weight: Floats) -> float:
    """Kish's effective number of some weighted draws."""
    return float(weight.sum() ** 2 / (weight**2).sum()) if weight.any() else 0.0


def _next_power(score: Floats, power: float) -> float:
    def surplus(log_step: float) -> float:
        weight = np.exp(np.exp(log_step) * (score - score.max()))
        return effective(weight) - _KEPT_SHARE * len(score)

    rest = np.log(1 - power)
    if surplus(rest) >= 0:
        return 1.0
    return min(1.0, power + float(np.exp(brentq(surplus, np.log(_LEAST_STEP), rest, xtol=0.01))))
