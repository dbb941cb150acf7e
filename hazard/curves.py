"""Lognormal fragility curves and the damage states that they lead to."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr

from hazard.base import Floats, Measure

STATES = ("slight", "moderate", "extensive", "complete")
HAZUS_MANUAL = "FEMA (2020), Hazus Earthquake Model Technical Manual 4.2 SP3"

Doubts = dict[str, NDArray[np.bool_]]
"""What was assumed in place of missing or unusable data, and for which assets."""


@dataclass(frozen=True, eq=False)
class Curves:
    """Each asset's chance of reaching each of STATES, given one measure."""

    measure: Measure | Literal["PGD"]
    """PGD is permanent ground deformation, in inches."""
    median: Floats
    """Assets × states; infinite where the measure cannot bring the state about."""
    beta: Floats
    """Assets × states."""

    def exceedance(self, value: ArrayLike) -> Floats:
        """Assets × states: the chance of that state or worse, given each asset's value."""
        return uncross(lognormal(np.asarray(value)[..., None], self.median, self.beta))


def lognormal(value: ArrayLike, median: ArrayLike, beta: ArrayLike) -> Floats:
    """Φ(ln(value / median) / beta): 0 where the value is 0, NaN where it is unknown."""
    with np.errstate(divide="ignore"):
        return ndtr(np.log(np.divide(value, median)) / beta)


def uncross(exceedance: Floats) -> Floats:
    """Make each state at least as likely to be reached as the worse ones (the last axis)."""
    return np.maximum.accumulate(exceedance[..., ::-1], axis=-1)[..., ::-1]


def in_state(exceedance: Floats) -> Floats:
    """The chances of no damage and of each state, which add to one (the last axis)."""
    return -np.diff(exceedance, prepend=1.0, append=0.0, axis=-1) + 0.0


def either(first: ArrayLike, second: ArrayLike) -> Floats:
    """The chance of at least one of two independent causes, accurate for small chances."""
    return np.add(first, np.multiply(second, np.subtract(1.0, first)))


def raised(doubts: Doubts) -> Doubts:
    """Only the doubts that concern some asset."""
    return {message: assets for message, assets in doubts.items() if assets.any()}
