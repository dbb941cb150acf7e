"""The system's reliability: partition while that pays, then sample the boxes that are left."""

import math
from dataclasses import dataclass, replace

import numpy as np

from georel.batches.run import Deadline
from georel.batches.tally import Batch, Tally
from georel.core.arrays import Floats
from georel.core.chances import FIELDS_PER_BATCH
from georel.core.estimate import Guarantee
from georel.core.question import Progress, Question, cores, no_progress
from georel.core.settings.flow import FlowSettings
from georel.flow.boxes import OPEN, Boxes, Weighed
from georel.flow.levels import Levels
from georel.flow.oracle import Oracles
from georel.flow.partition import Partition
from georel.flow.switching import FAILS, WORKS
from georel.solvers import intervals
from georel.solvers.stopping import PILOT_BATCHES, Schedule, sample_until_narrow

_FREE_EFFORT = 3000
"""Every partition gets this many max-flows, which is enough to finish a small model."""
_SPLITS_PER_EFFORT = 8
_BYTES_PER_SPLIT = 300
_MOST_BATCHES = 2**16
_USUAL_TOLERANCE = 0.01


@dataclass(frozen=True, eq=False)
class Reliability:
    """The chance that every network meets its threshold."""

    value: float
    lower: float
    upper: float
    failure: float
    guarantee: Guarantee
    bounds: tuple[float, float] | None
    """The certain bounds from the boxes alone; None where the fields are sampled."""
    samples: int
    history: Floats
    """Rows of (steps, lower bound, upper bound) as the partition went on."""
    warnings: tuple[str, ...]


def question_of(settings: FlowSettings, progress: Progress = no_progress) -> Question:
    """What sampling is asked. It cannot reach a tolerance of 0, and takes the usual one."""
    return Question(
        tolerance=settings.tolerance or _USUAL_TOLERANCE,
        samples=settings.samples,
        seed=settings.seed,
        threads=settings.threads or cores(),
        time_limit=settings.time_limit,
        progress=progress,
    )


def reliability(
    boxes: Boxes,
    oracles: Oracles,
    levels: Levels,
    settings: FlowSettings,
    progress: Progress = no_progress,
) -> Reliability:
    """Add to the boxes, which may come from another scenario, and weigh them."""
    deadline = Deadline(settings.time_limit)
    partition = Partition(boxes, oracles.mine(), levels.mean(settings.seed, 4), settings.method)
    history, warnings = _refine(partition, settings, levels.listed is not None)
    bounds = None
    if levels.listed is not None:
        fields, weights = levels.listed
        weighed = [(one.fails, one.works, one.gap) for one in map(boxes.weigh, fields)]
        fails, works, gap = np.minimum(weights @ np.array(weighed) / len(weights), 1).tolist()
        bounds = works, min(works + gap, 1.0)
        is_enough = gap <= 2 * settings.tolerance and not settings.samples
        if not gap or is_enough or settings.sampling == "none":
            guarantee: Guarantee = "bounds" if gap else "exact"
            middle, failure = works + gap / 2, fails + gap / 2
            return Reliability(middle, *bounds, failure, guarantee, bounds, 0, history, warnings)
    question = replace(question_of(settings, progress), time_limit=deadline.left())
    sampler = _Sampler(boxes, oracles, levels, settings)
    tally, more = sample_until_narrow(
        sampler.batch,
        lambda tally: sampler.half_width(tally) / question.tolerance,
        sampler.schedule(),
        question,
    )
    value, lower, upper = np.clip(sampler.answer(tally), *(bounds or (0, 1))).tolist()
    if tally.mean[1] > tally.mean[0] and settings.sampling != "none":
        more += (_UNDECIDED,)
    return Reliability(
        value, lower, upper, 1 - value, "confidence", bounds, tally.draws, history, warnings + more
    )


_UNDECIDED = (
    "The solver ran out of time on some states. They count as unknown, which widens the limits; "
    "raise --solver-limit."
)


def _refine(
    partition: Partition, settings: FlowSettings, is_listed: bool
) -> tuple[Floats, tuple[str, ...]]:
    """Step until the partition ends, stops paying or meets a limit; returns its history."""
    shared = 1 if settings.sampling == "none" else 0.5
    deadline = Deadline(settings.time_limit and settings.time_limit * shared)
    most_splits = settings.memory * 2**30 / _BYTES_PER_SPLIT
    budget, history, limit = _Budget(partition, settings, is_listed), [_bounds(partition)], ""
    while not (partition.finished or limit or budget.spent()):
        partition.step()
        if partition.steps >= 1.05 * history[-1][0]:
            history.append(_bounds(partition))
        limit = "--time-limit" * deadline.passed() or "--memory" * (
            partition.boxes.n_splits > most_splits
        )
    if history[-1][0] < partition.steps:
        history.append(_bounds(partition))
    warnings: tuple[str, ...] = ()
    if partition.finished and len(partition.boxes.leaves(OPEN)):
        warnings = (_UNDECIDED,)
    elif limit and not partition.finished and budget.must_close:
        warnings = (f"The partition stopped at {limit}, with a gap of {partition.gap:.3g} left.",)
    return np.array(history), warnings


def _bounds(partition: Partition) -> tuple[float, float, float]:
    works = min(partition.closed[WORKS], 1.0)
    return partition.steps, works, max(works, 1 - partition.closed[FAILS])


class _Budget:
    """The partition goes on in rounds of doubling effort, while each saves more than it cost."""

    def __init__(self, partition: Partition, settings: FlowSettings, is_listed: bool) -> None:
        self._partition, self._settings, self._is_listed = partition, settings, is_listed
        self.must_close = not settings.tolerance or settings.sampling == "none"
        self._start = self._effort()
        self._review, self._gap = _FREE_EFFORT / 2, partition.gap

    def spent(self) -> bool:
        partition, settings = self._partition, self._settings
        if settings.steps is not None:
            return partition.steps >= settings.steps
        effort = self._effort() - self._start
        if not settings.tolerance:
            return False
        if effort >= _FREE_EFFORT and partition.gap <= 2 * settings.tolerance:
            return True
        if self.must_close or effort < self._review:
            return False
        saved = (self._gap**2 - partition.gap**2) * (intervals.Z / 2 / settings.tolerance) ** 2
        self._review, self._gap = 2 * self._review, partition.gap
        # Sampled fields vary by themselves, and each of them has to weigh every box.
        return effort >= _FREE_EFFORT and (saved < effort / 2 or not self._is_listed)

    def _effort(self) -> float:
        return self._partition.oracle.effort + self._partition.boxes.n_splits / _SPLITS_PER_EFFORT


class _Sampler:
    """Draws from the open boxes. A batch's two means count unknown states as failed and as not."""

    def __init__(
        self, boxes: Boxes, oracles: Oracles, levels: Levels, settings: FlowSettings
    ) -> None:
        self._boxes, self._oracles, self._levels, self._settings = boxes, oracles, levels, settings
        self._single = None if levels.single is None else boxes.weigh(levels.single)

    def schedule(self) -> Schedule:
        samples = self._settings.samples
        fixed = samples and max(2, math.ceil(samples / FIELDS_PER_BATCH))
        return Schedule(4 if self._is_binomial else PILOT_BATCHES, _MOST_BATCHES, fixed)

    def batch(self, index: int) -> Batch:
        seed, count = self._settings.seed, FIELDS_PER_BATCH
        oracle, rng = self._oracles.mine(), np.random.default_rng([seed, index, 1])
        places = rng.random(count)
        if self._settings.sampling == "stratified":
            places = (rng.permutation(count) + places) / count

        def shares(weighed: Weighed, where: Floats) -> Floats:
            if not weighed.gap or self._settings.sampling == "none":
                return np.array([0.0, 1.0])
            verdicts = np.array([oracle.decide(state) for state in weighed.draw(where, rng)])
            return np.array([np.mean(verdicts == WORKS), np.mean(verdicts != FAILS)])

        if self._single is not None:
            return Batch(shares(self._single, places), count)
        fields, weights = self._levels.batch(seed, index)
        pairs = zip(map(self._boxes.weigh, fields), places[:, None], strict=True)
        # Weights have a mean of 1 only on average, so it is the failures that are weighted.
        failures = [one.fails + one.gap * (1 - shares(one, place)) for one, place in pairs]
        return Batch(1 - weights @ np.array(failures) / count, count)

    def answer(self, tally: Tally) -> Floats:
        """The estimate and its limits."""
        lower, upper = self._limits(tally)
        shares = np.array([np.clip(tally.mean, 0, 1).mean(), lower[0], upper[1]])
        return shares if self._single is None else self._single.works + self._single.gap * shares

    def half_width(self, tally: Tally) -> float:
        """That part of it which more samples can narrow."""
        (lower, upper), mean = self._limits(tally), np.clip(tally.mean, 0, 1)
        scale = 1.0 if self._single is None else self._single.gap
        return scale * max(mean[0] - lower[0], upper[1] - mean[1])

    @property
    def _is_binomial(self) -> bool:
        return self._single is not None and self._settings.sampling == "pooled"

    def _limits(self, tally: Tally) -> tuple[Floats, Floats]:
        # A few batches say little of their spread; binomial limits err on the wide side for strata.
        few = self._single is not None and tally.batches < PILOT_BATCHES
        return (intervals.of_worlds if self._is_binomial or few else intervals.of_fields)(tally)
