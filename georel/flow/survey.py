"""Averages any figures of a state: over every state of a small model, and else over a sample."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from georel.batches.tally import Batch, Tally
from georel.core.arrays import Floats
from georel.core.chances import FIELDS_PER_BATCH
from georel.core.question import Question
from georel.flow.levels import Levels, draw
from georel.flow.model import State
from georel.flow.oracle import Oracle, Oracles
from georel.solvers import intervals
from georel.solvers.stopping import PILOT_BATCHES, Schedule, sample_until_narrow

Measure = Callable[[Oracle, State, Floats], Floats]
"""Figures from 0 to 1 for one state, which was drawn from the given field."""

_ALL_ARCS = 4e6
"""States × arcs up to which every state is visited."""
_ARCS_PER_CALL = 300
"""Python's share of each max-flow, as a number of arcs."""
_LEAST_BATCHES = 2


@dataclass(frozen=True, eq=False)
class Means:
    """Some figures' means, with 95% limits."""

    value: Floats
    lower: Floats
    upper: Floats
    samples: int
    """0 if every state was visited."""


def survey(
    measure: Measure, oracles: Oracles, levels: Levels, question: Question, arcs: float
) -> Means:
    """Sample to the tolerance, or until the max-flows have been over so many `arcs` in all."""
    oracle = oracles.mine()
    size = len(oracle.graph.capacity) + _ARCS_PER_CALL
    if levels.single is not None and np.log(oracle.model.levels).sum() <= np.log(_ALL_ARCS / size):
        return _over_all(measure, oracle, levels.single)
    limits = intervals.of_fields if levels.single is None else intervals.of_worlds

    def work(index: int) -> Batch:
        fields, weights = levels.batch(question.seed, index)
        oracle, rng = oracles.mine(), np.random.default_rng([question.seed, index, 2])
        rows = zip(draw(fields, rng), fields, weights, strict=True)
        total = sum(weight * measure(oracle, state, field) for state, field, weight in rows)
        return Batch(np.asarray(total) / len(weights), len(weights))

    def excess(tally: Tally) -> float:
        lower, upper = limits(tally)
        return float(np.maximum(tally.mean - lower, upper - tally.mean).max() / question.tolerance)

    before, first = oracle.effort, work(0)
    cost = max(oracle.effort - before, 1) * size
    most = max(_LEAST_BATCHES, int(arcs / cost))
    fixed = question.samples and max(_LEAST_BATCHES, math.ceil(question.samples / FIELDS_PER_BATCH))
    schedule = Schedule(min(PILOT_BATCHES, most), most, fixed and min(fixed, most))
    tally, _ = sample_until_narrow(
        lambda index: work(index) if index else first,
        lambda tally: excess(tally) if tally.batches < most else 0.0,
        schedule,
        question,
    )
    return Means(np.clip(tally.mean, 0, 1), *limits(tally), tally.draws)


def _over_all(measure: Measure, oracle: Oracle, field: Floats) -> Means:
    states = np.array(list(product(*map(range, oracle.model.levels))), np.uint8)
    chances = field[np.arange(len(field)), states].prod(axis=1)
    rows = zip(states[chances > 0], chances[chances > 0], strict=True)
    mean = np.clip(sum(chance * measure(oracle, state, field) for state, chance in rows), 0, 1)
    return Means(mean, mean, mean, 0)
