"""The fields under a population of worlds, and how to move them."""

from typing import Protocol

import numpy as np

from georel.core.arrays import Floats
from georel.core.chances import FIELDS_PER_BATCH, Chances
from georel.decisions.evidence.fields import Conditioned

WORDS = 4
WORLDS = WORDS * FIELDS_PER_BATCH


class Ground(Protocol):
    """The fields under the worlds, as rows × worlds of whatever fixes them."""

    varies: bool

    def start(self, seed: int) -> Floats:
        """Fields given the reports on components."""

    def near(self, fields: Floats, stride: float, seed: int) -> Floats:
        """Fields to offer, by a move that leaves their prior as it is."""

    def read(self, fields: Floats) -> tuple[Floats, Floats]:
        """Components × worlds of chances, and the log-likelihood that `near` leaves out."""


class NormalGround:
    """Noise, which can move by small steps."""

    varies = True

    def __init__(self, chances: Conditioned) -> None:
        self._chances = chances

    def start(self, seed: int) -> Floats:
        """Noise from its posterior."""
        return np.hstack([self._chances.draw(seed, index) for index in range(WORDS)])

    def near(self, fields: Floats, stride: float, seed: int) -> Floats:
        """A Crank-Nicolson step."""
        fresh = np.hstack([self._chances.noise.draw(seed, index) for index in range(WORDS)])
        return (1 - stride**2) ** 0.5 * fields + stride * fresh

    def read(self, fields: Floats) -> tuple[Floats, Floats]:
        """The likelihood is that of the reports on components."""
        failure, seen = self._chances.prior(fields), self._chances.seen
        likelihood = seen.log_likelihood(failure[seen.components])
        return seen.update(failure), likelihood


class ListedGround:
    """Fields that can only be drawn afresh. Each is held as its chances."""

    def __init__(self, chances: Chances) -> None:
        listed = chances.listed()
        self._chances, self.varies = chances, listed is None or len(listed.weight) > 1

    def start(self, seed: int) -> Floats:
        """Drawn by weight."""
        return np.hstack([self._chances.batch(seed, index).failure for index in range(WORDS)])

    def near(self, fields: Floats, stride: float, seed: int) -> Floats:
        """New fields."""
        return self.start(seed)

    def read(self, fields: Floats) -> tuple[Floats, Floats]:
        """The weights already hold the likelihood."""
        return fields, np.zeros(WORLDS)
