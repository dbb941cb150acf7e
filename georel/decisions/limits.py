"""Sampled means with their limits, and how long to sample for them."""

import math
from typing import NamedTuple

import numpy as np

from georel.core.arrays import Floats
from georel.core.chances import FIELDS_PER_BATCH
from georel.core.question import Question
from georel.core.system import System
from georel.solvers.intervals import Z, of_batches
from georel.solvers.stopping import FEWEST_BATCHES, PILOT_BATCHES, Schedule

_MOST_WORK = 5e7
"""Batches × links at which an unreachable accuracy is given up: a minute or less."""


class Limited(NamedTuple):
    """Values with 95% limits, which equal the values where nothing was sampled."""

    value: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def exactly(cls, value: Floats) -> "Limited":
        """Values with no error."""
        return cls(value, value, value)

    @classmethod
    def sampled(
        cls, mean: Floats, variance: Floats, most: Floats, batches: float, draws: float
    ) -> "Limited":
        """Means of amounts that lie between 0 and about `most`.

        An amount that was never seen keeps an upper limit above 0, unless `most` is 0.
        """
        most = np.maximum(most, mean)
        scale = np.where(most > 0, most, 1)
        lower, upper = of_batches(mean / scale, variance / scale / scale, batches, draws)
        return cls(mean, np.minimum(lower * most, mean), np.maximum(upper * most, mean))

    @property
    def half_width(self) -> Floats:
        """The distance to the further limit."""
        return np.maximum(self.value - self.lower, self.upper - self.value)

    def excess(self, variance: Floats, allowed: float) -> float:
        """The widest half-width over that allowed, as the root of the growth in samples it needs.

        What a limit allows for the unseen falls faster than the spread does, hence the root.
        """
        if not allowed:
            return 0.0
        spread, widest = Z * np.sqrt(variance.max(initial=0)), self.half_width.max(initial=0)
        return float(min(max(spread / allowed, np.sqrt(widest / allowed)), 1e6))

    def columns(self, name: str) -> dict[str, Floats]:
        """The three columns of a table."""
        return {name: self.value, f"{name}_lower": self.lower, f"{name}_upper": self.upper}


def schedule(system: System, question: Question) -> Schedule:
    """Numbers of batches, each of one world in each of its fields."""
    most = max(int(_MOST_WORK / (system.n_links + 3000)), 2 * PILOT_BATCHES)
    fixed = question.samples and max(FEWEST_BATCHES, math.ceil(question.samples / FIELDS_PER_BATCH))
    return Schedule(PILOT_BATCHES, most, fixed)
