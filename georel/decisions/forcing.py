"""How much each component matters: all in one pass, and by forcing its state.

To condition on a component's state would credit it with the shaking that its failure betrays.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from georel.batches.run import Deadline, in_order
from georel.batches.tally import Batch, Tally
from georel.core.arrays import Bools, Floats, Words
from georel.core.chances import FIELDS_PER_BATCH, Chances, Fields
from georel.core.question import Question
from georel.core.system import System
from georel.decisions.evidence.ratios import uneven
from georel.decisions.importance import Forced, Importance, Sampled, counted_weights, exactly
from georel.decisions.limits import schedule
from georel.decisions.rows import Rows
from georel.decisions.whatif import draws, kernels
from georel.decisions.whatif.wiring import Wiring, places, wire
from georel.solvers.stopping import Schedule, sample_until_narrow

Derivatives = Callable[[Floats], tuple[Floats, Floats]]
"""Components × fields of failure chances in; each field's expected loss and its derivatives out."""

_GAIN_SHARE = 0.12
"""Unless told otherwise, gains are sampled to within this share of the largest."""
_SCREENING_SHARE = 0.5
"""The share that will do for finding the leaders."""
LEADERS = 40
"""The rows with the largest gains, which alone are held to that where there are more."""


class Plan(NamedTuple):
    """How to sample some rows."""

    work: Callable[[int], Batch]
    schedule: Schedule
    unseen: Bools | bool = False
    """The rows that may fail though no batch shows it."""


def by_samples(system: System, chances: Chances, question: Question, rows: Rows) -> Importance:
    """Force every row to fail and to work in the same worlds."""

    def prepare(wiring: Wiring, some: Rows, asked: Question) -> Plan:
        force = forcing(wiring, some)

        def work(index: int) -> Batch:
            fields = chances.batch(asked.seed, index)
            up = draws.packed(draws.luck(asked.seed, index, fields.failure.shape) >= fields.failure)
            return _in_fields(fields, *force(up), some)

        return Plan(work, schedule(system, asked))

    return in_two_passes(prepare, system, question, rows)


def in_two_passes(
    prepare: Callable[[Wiring, Rows, Question], Plan],
    system: System,
    question: Question,
    rows: Rows,
) -> Importance:
    """Sample every row, and then the leading rows in more worlds."""
    weights, deadline = counted_weights(system, question), Deadline(question.time_limit)
    wiring = wire(system, np.ones(system.n_components, np.bool_), weights)

    def sample(some: Rows, asked: Question, *, sharp: bool) -> Importance:
        wired = some.failed(np.diff(wiring.first_owned).clip(max=1)) > 0
        return _sample(prepare(wiring, some, asked), asked, weights.sum() * wired, sharp=sharp)

    if len(rows.main) <= LEADERS or question.samples:
        return sample(rows, question, sharp=True)
    every = sample(rows, question, sharp=False)
    if deadline.passed():
        return every
    leaders = np.sort(np.argsort(-every.gain.value, kind="stable")[:LEADERS])
    # Fresh worlds, so that the luck which made a row a leader is not in its figures.
    again = replace(question, seed=draws.other_seed(question.seed, 1), time_limit=deadline.left())
    return every.updated(leaders, sample(rows.take(leaders), again, sharp=True))


def forcing(wiring: Wiring, rows: Rows) -> Callable[[Words], tuple[Floats, Floats]]:
    """From 64 worlds, the weight lost in each, and what each component's mending regains there."""
    first, members = rows.members(np.argsort(np.argsort(places(wiring)[rows.main], kind="stable")))
    broken = np.zeros(len(wiring.first_owned) - 1, np.uint64)

    def force(up: Words) -> tuple[Floats, Floats]:
        room = kernels.room_for(wiring)
        regained = kernels.mend_each(wiring, room, first, members, up, broken, ~broken)
        lost = kernels.settle(wiring, room, up, room.reached)  # all but one row is as drawn already
        return lost, regained

    return force


def by_derivatives(
    derivatives: Derivatives, system: System, chances: Chances, question: Question, rows: Rows
) -> Importance:
    """From exact derivatives, in every field if they can be listed and else in a sample."""

    def means(fields: Fields) -> Batch:
        failure = fields.failure.astype(np.float64)
        closure, collapse = rows.main[rows.spanning], failure[rows.collapses]
        failure[closure] *= collapse < 1
        lost, regained = derivatives(failure)
        # A closure counts only while the bridge stands; a collapse adds to it what lies beneath.
        regained[closure] /= np.where(collapse < 1, 1 - collapse, 1)
        regained[rows.collapses] -= (1 - failure[closure]) * regained[closure]
        return _in_fields(replace(fields, failure=failure), lost, np.maximum(regained, 0), rows)

    if (listed := chances.listed()) is None:
        most = np.full(len(rows.main), counted_weights(system, question).sum())

        def work(index: int) -> Batch:
            return means(chances.batch(question.seed, index))

        found = _sample(Plan(work, schedule(system, question)), question, most, sharp=True)
        return replace(found, method="exact")
    tally, count = Tally(), len(listed.weight)
    parts = [slice(start, start + FIELDS_PER_BATCH) for start in range(0, count, FIELDS_PER_BATCH)]
    some = [Fields(listed.failure[:, part], listed.weight[part]) for part in parts]
    for batch in in_order(lambda index: means(some[index]), range(len(some)), question.threads):
        tally.add(batch)
        question.progress(tally.draws, count)
    return exactly(tally)


def _in_fields(fields: Fields, lost: Floats, regained: Floats, rows: Rows) -> Batch:
    """Given a field, what a row's mending regains owes nothing to its own state."""
    failure, birnbaum = rows.failed(fields.failure), regained[rows.main]
    closed, collapsed = failure[rows.spanning], fields.failure[rows.collapses]
    birnbaum[rows.spanning] += (
        regained[rows.collapses] * collapsed / np.where(closed > 0, closed, 1)
    )
    return Forced(failure, birnbaum, lost).batch(fields.weight)


def _sample(plan: Plan, question: Question, most: Floats, *, sharp: bool) -> Importance:
    """Sample until Birnbaum's measure, which is at `most` so much, is within the tolerance.

    The gains must also be within a share of the largest, which is a small one if `sharp`.
    """

    def excess(tally: Tally) -> float:
        so_far = Sampled(tally, most, plan.unseen)
        birnbaum, gain = so_far.importance.birnbaum, so_far.importance.gain
        relative = question.relative_tolerance
        share = (relative or _GAIN_SHARE) if sharp else _SCREENING_SHARE
        absolute = 0 if relative else question.tolerance * most.max(initial=0)
        return max(
            birnbaum.excess(so_far.of_birnbaum, absolute),
            gain.excess(so_far.of_gain, share * gain.value.max(initial=0)),
        )

    tally, warnings = sample_until_narrow(plan.work, excess, plan.schedule, question)
    found = Sampled(tally, most, plan.unseen)
    return replace(found.importance, warnings=warnings + uneven(found.batches, tally.batches))
