"""Reports on supply that few worlds agree with, taken in by tempering.

Each island is a population of worlds that is tempered on its own, and counts by its estimate of
the reports' chance. That is right however slowly the worlds mix: slow mixing shows as spread
between the islands, and so as wider limits.
"""

from collections.abc import Iterator

import numpy as np

from georel.core.arrays import Bools, Floats, Ints, Words
from georel.core.question import Question
from georel.decisions.evidence.grounds import WORDS, WORLDS, Ground
from georel.decisions.evidence.ratios import Means, Sums, sample_means
from georel.decisions.evidence.reports import IMPOSSIBLE, Report
from georel.decisions.evidence.scoring import Scorer
from georel.decisions.evidence.tempering import effective, temper
from georel.decisions.evidence.worlds import Weighted, down_in
from georel.solvers.stopping import Schedule
from hazard.compiling import inlined, kernel

_ROUNDS_PER_POWER = 4
_SHARES = (0.5, 0.25, 0.12, 0.12, 0.06, 0.06, 0.06, 0.06, 0.03, 0.03, 0.03, 0.03)
"""Of the components, redrawn together in each move of a round."""
_STRIDES = (0.6, 0.3, 0.15)
_LOOKS = 8
"""Times that an island is counted, with moves between, once it has reached the posterior."""
_PILOTS = 3
_FEWEST_ISLANDS = 24
_MOST_WORK = 1e10
"""Component-worlds × powers at which an unreachable tolerance is given up: a few minutes."""
_STREAM = 0x15


class Island:
    """Worlds, one to a bit, each with a field of its own."""

    def __init__(self, scorer: Scorer, ground: Ground, rng: np.random.Generator) -> None:
        self._scorer, self._ground, self._rng = scorer, ground, rng
        self._fields = ground.start(self._seed())
        self._failure, self._fit = ground.read(self._fields)
        self.up, self.reached = scorer.layout.blank(WORDS)
        _redraw(self.up, np.arange(len(self._failure)), self._failure, self._seed())
        self.score, self._ancestor = self.log_likelihoods().sum(axis=0), np.arange(WORLDS)

    @property
    def families(self) -> float:
        """The effective number of first worlds that these descend from.

        Worlds of one family may all share one explanation of the reports, so it is one draw.
        """
        return effective(np.bincount(self._ancestor).astype(np.float64))

    def keep(self, which: Ints) -> None:
        """Replace the worlds by copies of these."""
        if self._ground.varies:
            self._fields, self._fit = self._fields.take(which, axis=1), self._fit[which]
            self._failure = self._failure.take(which, axis=1)
        self._ancestor = self._ancestor[which]
        bits = np.unpackbits(self.up.view(np.uint8), axis=1, bitorder="little")
        self.up, self.score = _packed(bits.take(which, axis=1)), self.score[which]

    def mix(self, power: float) -> None:
        """Redraw some components at a time, and move the fields."""
        count = len(self._failure)
        for turn in range(_ROUNDS_PER_POWER):
            for share in _SHARES:
                rows = self._rng.choice(count, int(np.ceil(share * count)), replace=False)
                before = self.up.copy()
                _redraw(self.up, rows, self._failure, self._seed())
                self._judge(before, power, 0.0)
            if self._ground.varies and turn % 2:
                self._shift(float(self._rng.choice(_STRIDES)), power)

    def looks(self, count: int) -> Iterator[None]:
        """Pause so many times in the posterior, with moves between and `reached` up to date."""
        for look in range(count):
            if look:
                self.mix(1.0)
            self.log_likelihoods()
            yield

    def log_likelihoods(self) -> Floats:
        """Reports × worlds. It brings `reached` up to date as well."""
        return self._scorer.log_likelihoods(self.up, self.reached)

    def _shift(self, stride: float, power: float) -> None:
        fields = self._ground.near(self._fields, stride, self._seed())
        (failure, fit), before = self._ground.read(fields), self.up.copy()
        _carry(self.up, self._failure, failure, self._seed())
        taken = self._judge(before, power, fit - self._fit)
        self._fields = np.where(taken, fields, self._fields)
        self._failure = np.where(taken, failure, self._failure)
        self._fit = np.where(taken, fit, self._fit)

    def _judge(self, before: Words, power: float, gain: Floats | float) -> Bools:
        """Metropolis' rule: which worlds take the move. The others go back to what they were."""
        score = self.log_likelihoods().sum(axis=0)
        taken = power * (self.score - score) - gain <= self._rng.standard_exponential(WORLDS)
        self.score = np.where(taken, score, self.score)
        self.up = before ^ ((before ^ self.up) & _packed(taken))
        return taken

    def _seed(self) -> int:
        return int(self._rng.integers(2**62))


def _packed(bits: Bools | Ints) -> Words:
    return np.packbits(bits, axis=-1, bitorder="little").view(np.uint64)


@inlined
def _uniform(number: int) -> float:
    """SplitMix64: a number in [0, 1) for each whole number."""
    word = np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((word ^ (word >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@kernel
def _redraw(up: Words, rows: Ints, failure: Floats, seed: int) -> None:
    """Draw some components' states afresh."""
    for row in rows:
        for lane in range(WORDS):
            word = np.uint64(0)
            for bit in range(64):
                world = 64 * lane + bit
                works = _uniform(seed + row * WORLDS + world) >= failure[row, world]
                word |= np.uint64(works) << np.uint64(bit)
            up[row, lane] = word


@kernel
def _carry(up: Words, failure: Floats, offered: Floats, seed: int) -> None:
    """Take the states over to other chances, changing as few as may be."""
    for row in range(len(failure)):
        for lane in range(WORDS):
            word = np.uint64(0)
            for bit in range(64):
                world = 64 * lane + bit
                chance, luck = failure[row, world], _uniform(seed + row * WORLDS + world)
                worked = (up[row, lane] >> np.uint64(bit)) & np.uint64(1)
                luck = chance + luck * (1.0 - chance) if worked else luck * chance
                word |= np.uint64(luck >= offered[row, world]) << np.uint64(bit)
            up[row, lane] = word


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
        return sample_means(self._sums, self.schedule(), self._question, self._scorer.n_nodes)

    def schedule(self) -> Schedule:
        """Numbers of islands."""
        question, layout = self._question, self._scorer.layout
        size = (layout.n_rows + len(layout.arc_head) + 500) * WORLDS * (len(self._powers) + _LOOKS)
        most = max(_FEWEST_ISLANDS, int(_MOST_WORK / size / (1 + 2 * self._ground.varies)))
        fixed = question.samples and max(_FEWEST_ISLANDS, -(-question.samples // self.per_batch))
        return Schedule(_FEWEST_ISLANDS, most, fixed)

    def worlds(self, index: int) -> Weighted:
        """An island's worlds at each look."""
        island, weight = self._tempered(index)
        count = self._scorer.layout.n_components
        down = np.hstack([down_in(island.up[:count]) for _ in island.looks(_LOOKS)])
        return Weighted(down, np.full(self.per_batch, weight), island.families)

    def _tempered(self, index: int) -> tuple[Island, float]:
        rng = np.random.default_rng([self._question.seed, index, _STREAM, 1, 1])
        island = Island(self._scorer, self._ground, rng)
        return island, float(np.exp(temper(island, rng, self._powers)[0] - self._log_scale))

    def _sums(self, index: int) -> Sums:
        island, weight = self._tempered(index)
        each, looks = np.full(WORLDS, weight / WORLDS), island.looks(_LOOKS if weight else 1)
        failed = [self._scorer.failed(island.up, island.reached, each) for _ in looks]
        losses = self._scorer.losses(island.reached, each)
        return Sums(np.mean(failed, axis=0), weight, weight**2 / island.families, losses)
