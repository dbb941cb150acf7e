"""How many batches to run: a pilot fixes the number, so that stopping does not bias the limits."""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import partial

import numpy as np

from georel.batches.checkpoints import State
from georel.batches.job import Job
from georel.batches.run import Deadline
from georel.batches.tally import Batch, Tally
from georel.core.arrays import Floats
from georel.core.question import Question

PILOT_BATCHES = 32
"""Batches of fields in a pilot: enough to judge the spread between them."""
FEWEST_BATCHES = 8
"""With fewer, the spread between batches is so uncertain that the limits say nothing."""
_MARGIN = 1.15
"""Planned work over the pilot's forecast, so that a third stage is seldom needed."""
_MOST_GROWTH = 256
"""A pilot that saw next to nothing forecasts poorly, so plans grow by steps."""
_MOST_RELATIVE_GROWTH = 8
"""The limits of a chance that was hardly seen narrow as 1/n, far faster than is forecast."""


@dataclass(frozen=True)
class Schedule:
    """Numbers of batches."""

    pilot: int
    most: int
    """Where an unreachable tolerance is given up, unless there is a time limit."""
    fixed: int | None
    """What the user asked for, if anything."""


def sample_until_narrow(
    work: Callable[[int], Batch],
    excess: Callable[[Tally], float],
    schedule: Schedule,
    question: Question,
) -> tuple[Tally, tuple[str, ...]]:
    """Run batches until `excess`, the widest half-width over that allowed, is at most 1.

    Returns the tally, and a warning if the work stopped short. The batches run on the question's
    threads or cluster, and within a command they resume from its checkpoint.
    """
    most = schedule.most if question.time_limit is None else 2**62
    growth = _MOST_GROWTH if question.relative_tolerance is None else _MOST_RELATIVE_GROWTH
    with Job(work, question, (excess, schedule, most)) as job:
        tally, planned, spent = Tally(), schedule.fixed or schedule.pilot, 0.0
        if saved := job.saved():
            tally, planned = Tally.restored(saved), int(saved["planned"])
            spent = float(saved["spent"])
        limit = question.time_limit
        deadline = Deadline(limit and limit - spent)
        while True:
            for batch in job.in_order(range(tally.batches, planned)):
                tally.add(batch)
                spent = (limit or 0.0) - (deadline.left() or 0.0)
                job.keep(partial(_state, copy(tally), planned, spent))
                question.progress(tally.batches, planned)
                if tally.batches < planned and tally.batches > 1 and deadline.passed():
                    return tally, (_stopped_short("at the time limit", "raise --time-limit"),)
            if schedule.fixed or (ratio := excess(tally)) <= 1:
                return tally, ()
            if planned >= most:
                cure = "give a --time-limit to go on for that long, or try --method auto"
                return tally, (_stopped_short("at its limit of work", cure),)
            planned = min(most, math.ceil(planned * min(_MARGIN * ratio**2, growth)))


def _state(tally: Tally, planned: int, spent: float) -> State:
    return tally.state() | {"planned": planned, "spent": spent}


def widest(half_width: Floats, failure: Floats, question: Question) -> float:
    """The largest ratio of half-width to that allowed, among the nodes that count."""
    watched = question.watched(len(failure)) & (half_width > 0)
    with np.errstate(divide="ignore"):
        ratios = half_width[watched] / question.allowed(failure[watched])
    return min(float(ratios.max(initial=0.0)), 1e100)


def _stopped_short(where: str, cure: str) -> str:
    return (
        f"Sampling stopped {where}, short of the accuracy asked for. The intervals hold but are "
        f"wider; {cure}."
    )
