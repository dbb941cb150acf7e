"""Markov chains over the few normals that reports on components depend on.

A step is preconditioned Crank-Nicolson (Cotter and others 2013). It leaves the standard normal
prior as it is, so only the likelihood decides whether it is taken.
"""

import math
from collections.abc import Callable

import numpy as np

from georel.core.arrays import Floats, Ints

LogLikelihood = Callable[[Floats], Floats]
_STEPS_PER_POWER = 16
_TAKEN = 0.3
"""The share of steps taken at which chains travel fastest."""
_FORGOTTEN = 0.15
"""The correlation with its start below which a chain counts as a new draw."""
_MOST_STEPS = 2048


class Chains:
    """Normals × chains, in single precision, which walk side by side."""

    def __init__(
        self, normals: Floats, log_likelihood: LogLikelihood, rng: np.random.Generator
    ) -> None:
        self.normals, self.score = normals, log_likelihood(normals)
        self._log_likelihood, self._rng = log_likelihood, rng
        self._scale = 0.5

    def keep(self, which: Ints) -> None:
        """Replace the chains by copies of these."""
        self.normals, self.score = self.normals[:, which], self.score[which]

    def mix(self, power: float) -> None:
        """Walk a little, and tune the stride."""
        for _ in range(_STEPS_PER_POWER):
            taken = self.step(self.stride(), power)
            self._scale = min(self._scale * math.exp(taken - _TAKEN), 10.0)

    def stride(self) -> Floats:
        """Normals × 1: shorter where the chains lie closer together."""
        return np.clip(self._scale * self.normals.std(axis=1, keepdims=True), 1e-4, 1)

    def step(self, stride: Floats, power: float = 1.0) -> float:
        """Offer each chain one step; gives the share that took it."""
        fresh = self._rng.standard_normal(self.normals.shape, np.float32)
        offered = np.sqrt(1 - stride**2) * self.normals + stride * fresh
        score = self._log_likelihood(offered)
        taken = power * (self.score - score) <= self._rng.standard_exponential(len(score))
        np.copyto(self.normals, offered, where=taken)
        np.copyto(self.score, score, where=taken)
        return float(taken.mean())

    def steps_to_forget(self, stride: Floats) -> tuple[int, bool]:
        """Walk until no normal recalls where it began: the steps, and whether that came about."""
        start = _standardised(self.normals)
        for steps in range(1, _MOST_STEPS + 1):
            self.step(stride)
            if steps % 8 == 0:
                recalled = (start * _standardised(self.normals)).mean(axis=1)
                if recalled.max(initial=0) < _FORGOTTEN:
                    return steps, True
        return _MOST_STEPS, False


def _standardised(rows: Floats) -> Floats:
    return (rows - rows.mean(axis=1, keepdims=True)) / (rows.std(axis=1, keepdims=True) + 1e-12)
