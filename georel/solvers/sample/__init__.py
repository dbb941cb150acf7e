"""Monte Carlo for every node, with one world to a bit."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from georel.batches.run import in_order
from georel.batches.tally import Batch, Tally
from georel.core.arrays import Floats
from georel.core.chances import Chances
from georel.core.estimate import Chance, Estimate
from georel.core.question import Question
from georel.core.system import System
from georel.solvers import intervals
from georel.solvers.sample.worlds import Counter, Worlds
from georel.solvers.stopping import (
    FEWEST_BATCHES,
    PILOT_BATCHES,
    Schedule,
    sample_until_narrow,
    widest,
)

_PILOT_WORLDS = 2**14
"""Independent worlds in a pilot, which are enough for the default tolerance at any chance."""
_LOSS_BATCHES = 2**11
"""Batches of fields whose worlds keep their total loss. Of independent worlds, the pilot's do."""
_MOST_WORK = {True: 1e12, False: 1e11}
"""Link-worlds, independent or not, at which an unreachable tolerance is given up: some minutes."""


def refusal(system: System, chances: Chances, question: Question) -> str | None:
    """Sampling takes every problem."""
    return None


def solve(system: System, chances: Chances, question: Question) -> Estimate:
    """Sample until every node's interval is within the tolerance."""
    worlds = Worlds(chances, question)
    question = replace(question, threads=worlds.threads([system], question))
    counter = Counter(system, worlds, question)
    schedule = _schedule(system, worlds, question)
    limits = intervals.of_worlds if worlds.independent else intervals.of_fields
    loss_batches = schedule.pilot if worlds.independent else _LOSS_BATCHES
    nodes = system.n_nodes

    def work(index: int) -> Batch:
        weight = worlds.draw(index, counter.rows()[0])
        return counter.count(weight, losses=index < loss_batches)

    known: dict[int, Floats] = {}

    def answers_of(tally: Tally) -> Floats:
        """Rows of failure, lower and upper. Limits are dear, so each stage's are kept."""
        if tally.batches not in known:
            known[tally.batches] = np.stack([np.clip(tally.mean, 0, 1), *limits(tally)])
        return known[tally.batches]

    def excess(tally: Tally) -> float:
        failure, lower, upper = answers_of(tally)
        half_width = np.maximum(failure - lower, upper - failure)
        half_width[:nodes][~system.supplied] = 0
        targets = question.targets
        watched = (
            question if targets is None else replace(question, targets=np.append(targets, nodes))
        )
        return widest(half_width, failure, watched)

    tally, warnings = sample_until_narrow(work, excess, schedule, question)
    answers = answers_of(tally)
    failure, lower, upper = np.where(system.supplied, answers[:, :nodes], 1.0)
    return Estimate(
        failure,
        lower,
        upper,
        "sample",
        "confidence",
        samples=tally.draws if worlds.independent else tally.batches * worlds.per_batch,
        work={"fields": 1 if worlds.independent else tally.draws},
        warnings=warnings,
        system=None if question.targets is None else Chance(*answers[:, nodes].tolist()),
        losses=tally.losses,
    )


def _schedule(system: System, worlds: Worlds, question: Question) -> Schedule:
    size = worlds.per_batch * (system.n_links + system.n_components + 100)
    most = max(int(_MOST_WORK[worlds.independent] / size), 16 * PILOT_BATCHES)
    fixed = question.samples and math.ceil(question.samples / worlds.per_batch)
    if worlds.independent:
        return Schedule(math.ceil(_PILOT_WORLDS / worlds.per_batch), most, fixed)
    return Schedule(PILOT_BATCHES, most, fixed and max(fixed, FEWEST_BATCHES))


def on_same_draws(systems: Sequence[System], chances: Chances, question: Question) -> list[Floats]:
    """Each system's failure chances in the same worlds, so that differences have little noise."""
    question = replace(question, targets=None, weights=None, samples=None)
    worlds = Worlds(chances, question)
    counters = [Counter(system, worlds, question) for system in systems]
    drawn = slice(chances.n_components)

    def work(index: int) -> list[Batch]:
        up = counters[0].rows()[0]
        weight = worlds.draw(index, up)
        for counter in counters[1:]:
            counter.rows()[0][drawn] = up[drawn]
        return [counter.count(weight) for counter in counters]

    tallies = [Tally() for _ in systems]
    planned = _schedule(systems[0], worlds, question).pilot
    for batches in in_order(work, range(planned), worlds.threads(systems, question)):
        for tally, batch in zip(tallies, batches, strict=True):
            tally.add(batch)
        question.progress(tallies[0].batches, planned)
    return [np.clip(tally.mean, 0, 1) for tally in tallies]
