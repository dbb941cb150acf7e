"""Reports on supply, taken in by drawing worlds without them and weighing each by their fit."""

from dataclasses import replace

import numpy as np

from georel.core.arrays import Floats, Words
from georel.core.chances import Chances
from georel.core.question import Question
from georel.decisions.evidence.exactly import over_fields
from georel.decisions.evidence.ratios import Means, Sums, sample_means
from georel.decisions.evidence.scoring import Scorer
from georel.decisions.evidence.tempering import effective, resampled
from georel.decisions.evidence.worlds import Weighted, down_in
from georel.solvers.sample.draw import WORLDS_PER_FIELD
from georel.solvers.sample.worlds import Worlds

_TRIAL_BATCHES = 16
_FEWEST_EFFECTIVE = 40
"""Draws in the trial, below which tempering is the faster way."""
_LOSS_WORLDS = 2**20
_PICKED = 64
_STREAM = 0x3C


class Weighing:
    """Plain sampling, which serves while enough worlds agree with the reports."""

    def __init__(self, scorer: Scorer, chances: Chances, question: Question) -> None:
        self._scorer, self._question = scorer, question
        self._worlds = Worlds(chances, replace(question, samples=None))
        self.per_batch = self._worlds.per_batch

    def serves(self) -> bool:
        """Whether a trial finds enough worlds that count."""
        weights = [self._by_draw(self._draw(index)[2]) for index in range(_TRIAL_BATCHES)]
        weight = np.concatenate(weights)
        return weight.max() > 1e-60 and effective(weight) >= _FEWEST_EFFECTIVE

    def means(self) -> Means | None:
        """Sample until the limits are narrow enough."""
        schedule = over_fields(self._question, self.per_batch)
        return sample_means(self._sums, schedule, self._question, self._scorer.n_nodes)

    def worlds(self, index: int) -> Weighted:
        """One word of a batch's worlds, picked by weight; each counts for the batch's mean."""
        up, _, weight = self._draw(index)
        rng = np.random.default_rng([self._question.seed, index, _STREAM])
        down = down_in(up[: self._scorer.layout.n_components], resampled(weight, _PICKED, rng))
        independent = 1 / (1 / _PICKED + 1 / max(effective(self._by_draw(weight)), 1))
        return Weighted(down, np.full(_PICKED, weight.mean()), independent)

    def _draw(self, index: int) -> tuple[Words, Words, Floats]:
        up, reached = self._scorer.layout.blank(self._worlds.width)
        weight = self._worlds.draw(index, up)
        return up, reached, weight * np.exp(self._scorer.log_likelihoods(up, reached).sum(axis=0))

    def _by_draw(self, weight: Floats) -> Floats:
        """The worlds of one field are one draw."""
        return weight.reshape(-1, 1 if self._worlds.independent else WORLDS_PER_FIELD).sum(axis=1)

    def _sums(self, index: int) -> Sums:
        up, reached, weight = self._draw(index)
        wanted = index < max(_TRIAL_BATCHES, _LOSS_WORLDS // self.per_batch)
        return Sums(
            self._scorer.failed(up, reached, weight),
            weight.sum(),
            (self._by_draw(weight) ** 2).sum(),
            self._scorer.losses(reached, weight) if wanted else None,
        )
