"""Reports on supply that few worlds agree with, taken in by tempering.

Each island is a population of worlds that is tempered on its own, and counts by its estimate of
the reports' chance. That is right however slowly the worlds mix: slow mixing shows as spread
between the islands, and so as wider limits.
"""

from typing import Protocol

import numpy as np

from georel.core.arrays import Floats, Ints, Words
from georel.core.chances import FIELDS_PER_BATCH, Chances
from georel.core.question import Question
from georel.decisions.evidence.fields import Conditioned
from georel.decisions.evidence.ratios import Means, Sums, sample_means
from georel.decisions.evidence.reports import IMPOSSIBLE, Report
from georel.decisions.evidence.scoring import Scorer
from georel.decisions.evidence.tempering import temper
from georel.solvers.stopping import Schedule

_WORDS = 4
WORLDS = _WORDS * FIELDS_PER_BATCH
_ROUNDS_PER_POWER = 4
_SHARES = (0.5, 0.25, 0.12, 0.12, 0.06, 0.06, 0.06, 0.06, 0.03, 0.03, 0.03, 0.03)
"""Of the components, redrawn together in each move of a round."""
_STRIDES = (0.6, 0.3, 0.15)
_LOOKS = 8
"""Times that an island is counted, with moves between, once it has reached the posterior."""
_PILOTS = 3
_FEWEST_ISLANDS = 24
_MOST_WORK = 3e10
"""Component-worlds × powers at which an unreachable tolerance is given up: a few minutes."""
_STREAM = 0x15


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
        return np.hstack([self._chances.draw(seed, index) for index in range(_WORDS)])

    def near(self, fields: Floats, stride: float, seed: int) -> Floats:
        """A Crank-Nicolson step."""
        fresh = np.hstack([self._chances.noise.draw(seed, index) for index in range(_WORDS)])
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
        return np.hstack([self._chances.batch(seed, index).failure for index in range(_WORDS)])

    def near(self, fields: Floats, stride: float, seed: int) -> Floats:
        """New fields."""
        return self.start(seed)

    def read(self, fields: Floats) -> tuple[Floats, Floats]:
        """The weights already hold the likelihood."""
        return fields, np.zeros(WORLDS)


class Island:
    """In each world, a component fails where its own uniform number is below its chance."""

    def __init__(self, scorer: Scorer, ground: Ground, rng: np.random.Generator) -> None:
        self._scorer, self._ground, self._rng = scorer, ground, rng
        self._fields = ground.start(self._seed())
        self._failure, self._fit = ground.read(self._fields)
        self._luck = rng.random(self._failure.shape)
        self.up, self.reached = scorer.layout.blank(_WORDS)
        self.score = self._try(slice(len(self._luck)), self._luck, self._failure)

    def keep(self, which: Ints) -> None:
        """Replace the worlds by copies of these."""
        if self._ground.varies:
            self._fields, self._fit = self._fields.take(which, axis=1), self._fit[which]
            self._failure = self._failure.take(which, axis=1)
        self._luck = self._luck.take(which, axis=1)
        self.score = self._try(slice(len(self._luck)), self._luck, self._failure)

    def mix(self, power: float) -> None:
        """Redraw some components at a time, and move the fields."""
        for _ in range(_ROUNDS_PER_POWER):
            for share in _SHARES:
                self._redraw(share, power)
            if self._ground.varies:
                self._shift(float(self._rng.choice(_STRIDES)), power)

    def log_likelihoods(self) -> Floats:
        """Reports × worlds. It brings `reached` up to date as well."""
        return self._scorer.log_likelihoods(self.up, self.reached)

    def _redraw(self, share: float, power: float) -> None:
        count = len(self._luck)
        rows = self._rng.choice(count, int(np.ceil(share * count)), replace=False)
        luck, before = self._rng.random((len(rows), WORLDS)), self.up[rows]
        taken = self._judge(self._try(rows, luck, self._failure[rows]), power, 0.0, rows, before)
        self._luck[rows] = np.where(taken, luck, self._luck[rows])

    def _shift(self, stride: float, power: float) -> None:
        fields = self._ground.near(self._fields, stride, self._seed())
        failure, fit = self._ground.read(fields)
        rows = slice(len(failure))
        before = self.up[rows].copy()
        taken = self._judge(
            self._try(rows, self._luck, failure), power, fit - self._fit, rows, before
        )
        for own, offered in ((self._fields, fields), (self._failure, failure), (self._fit, fit)):
            np.copyto(own, offered, where=taken)

    def _try(self, rows: Ints | slice, luck: Floats, failure: Floats) -> Floats:
        self.up[rows] = _packed(luck >= failure)
        return self.log_likelihoods().sum(axis=0)

    def _judge(
        self, score: Floats, power: float, gain: Floats | float, rows: Ints | slice, before: Words
    ) -> np.ndarray:
        """Metropolis' rule: which worlds take the move. The others get their rows back."""
        taken = power * (self.score - score) - gain <= self._rng.standard_exponential(WORLDS)
        self.score = np.where(taken, score, self.score)
        self.up[rows] = before ^ ((before ^ self.up[rows]) & _packed(taken))
        return taken

    def _seed(self) -> int:
        return int(self._rng.integers(2**62))


def _packed(bits: np.ndarray) -> Words:
    return np.ascontiguousarray(np.packbits(bits, axis=-1, bitorder="little")).view(np.uint64)


class Islands:
    """A pilot fixes the powers, so that each island's weight is unbiased."""

    per_batch = WORLDS * _LOOKS

    def __init__(self, scorer: Scorer, ground: Ground, question: Question) -> None:
        self._scorer, self._ground, self._question = scorer, ground, question
        for pilot in range(_PILOTS):
            rng = np.random.default_rng([question.seed, pilot, _STREAM, 0, 1])
            island = Island(scorer, ground, rng)
            self._log_scale, self._powers = temper(island, rng)
            if np.isfinite(self._log_scale):
                break
        misfit = island.log_likelihoods()[:, island.score.argmax()]
        self.hardest: list[Report] = [
            report
            for report, value in zip(scorer.supply.reports, misfit, strict=True)
            if value <= IMPOSSIBLE
        ]
        """The certain reports that the last pilot could not meet."""

    def means(self) -> Means | None:
        """Sample until the limits are narrow enough; None if no world meets the reports."""
        if self.hardest:
            return None
        question, layout = self._question, self._scorer.layout
        size = (layout.n_rows + len(layout.arc_head) + 500) * WORLDS * (len(self._powers) + _LOOKS)
        most = max(2 * _FEWEST_ISLANDS, int(_MOST_WORK / size / (1 + 2 * self._ground.varies)))
        fixed = question.samples and max(_FEWEST_ISLANDS, -(-question.samples // self.per_batch))
        schedule = Schedule(_FEWEST_ISLANDS, most, fixed)
        return sample_means(self._sums, schedule, question, self._scorer.n_nodes)

    def _sums(self, index: int) -> Sums:
        rng = np.random.default_rng([self._question.seed, index, _STREAM, 1, 1])
        island = Island(self._scorer, self._ground, rng)
        weight = float(np.exp(temper(island, rng, self._powers)[0] - self._log_scale))
        each, failed = np.full(WORLDS, weight / WORLDS), []
        for look in range(_LOOKS if weight else 1):
            if look:
                island.mix(1.0)
            island.log_likelihoods()
            failed.append(self._scorer.failed(island.up, island.reached, each))
        losses = self._scorer.losses(island.reached, each)
        return Sums(np.mean(failed, axis=0), weight, weight**2 / WORLDS, losses)
