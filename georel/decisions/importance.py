"""How much each component matters: all in one pass, and by forcing its state.

To condition on a component's state would credit it with the shaking that its failure betrays.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from georel.batches.run import Deadline, in_order
from georel.batches.tally import Batch, Tally
from georel.core.arrays import Floats, Ints
from georel.core.chances import FIELDS_PER_BATCH, Chances, Fields
from georel.core.estimate import Guarantee
from georel.core.question import Question
from georel.core.system import System
from georel.decisions.limits import Limited, schedule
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


@dataclass(frozen=True, eq=False)
class Importance:
    """By row, in units of the nodes' weights."""

    failure: Floats
    birnbaum: Limited
    """The weight served with it forced to work, less that with it forced to fail."""
    gain: Limited
    """What making it safe would add to the weight served."""
    given_loss: Limited
    """The chance that it has failed, given that a unit of weight is cut off; NaN if none is."""
    loss: float
    method: str
    guarantee: Guarantee
    samples: int = 0
    warnings: tuple[str, ...] = ()

    def updated(self, rows: Ints, newer: "Importance") -> "Importance":
        """These figures, with newer ones for some of the rows."""
        failure = self.failure.copy()
        measures = np.array([self.birnbaum, self.gain, self.given_loss])
        failure[rows] = newer.failure
        measures[..., rows] = [newer.birnbaum, newer.gain, newer.given_loss]
        birnbaum, gain, given_loss = map(Limited._make, measures)
        return replace(
            newer,
            failure=failure,
            birnbaum=birnbaum,
            gain=gain,
            given_loss=given_loss,
            samples=self.samples + newer.samples,
            warnings=self.warnings + newer.warnings,
        )

    @property
    def reveals(self) -> Floats:
        """How far learning its state would move the expected loss, on average."""
        return 2 * self.loss * np.nan_to_num(np.abs(self.given_loss.value - self.failure))


def counted_weights(system: System, question: Question) -> Floats:
    """What each node counts for: the targets 1 each, or else its weight; 0 if never supplied."""
    if question.targets is not None:
        return np.isin(np.arange(system.n_nodes), question.targets) * system.supplied * 1.0
    return system.supplied * (1.0 if question.weights is None else question.weights)


def by_samples(system: System, chances: Chances, question: Question, rows: Rows) -> Importance:
    """Force every row to fail and to work in the same worlds; then the leading rows in more."""
    weights, deadline = counted_weights(system, question), Deadline(question.time_limit)
    wiring = wire(system, np.ones(system.n_components, np.bool_), weights)

    def sample(some: Rows, asked: Question, *, sharp: bool) -> Importance:
        wired = some.failed(np.diff(wiring.first_owned).clip(max=1)) > 0
        work = _forcing(wiring, chances, asked.seed, some)
        return _sample(work, schedule(system, asked), asked, weights.sum() * wired, sharp=sharp)

    if len(rows.main) <= LEADERS or question.samples:
        return sample(rows, question, sharp=True)
    every = sample(rows, question, sharp=False)
    if deadline.passed():
        return every
    leaders = np.sort(np.argsort(-every.gain.value, kind="stable")[:LEADERS])
    # Fresh worlds, so that the luck which made a row a leader is not in its figures.
    again = replace(question, seed=draws.other_seed(question.seed, 1), time_limit=deadline.left())
    return every.updated(leaders, sample(rows.take(leaders), again, sharp=True))


def _forcing(wiring: Wiring, chances: Chances, seed: int, rows: Rows) -> Callable[[int], Batch]:
    """The work of one batch."""
    first, members = rows.members(np.argsort(np.argsort(places(wiring)[rows.main], kind="stable")))
    broken = np.zeros(chances.n_components, np.uint64)

    def work(index: int) -> Batch:
        fields, room = chances.batch(seed, index), kernels.room_for(wiring)
        up = draws.packed(draws.luck(seed, index, fields.failure.shape) >= fields.failure)
        regained = kernels.mend_each(wiring, room, first, members, up, broken, ~broken)
        lost = kernels.settle(wiring, room, up, room.reached)  # all but one row is as drawn already
        return _means(fields, lost, regained, rows)

    return work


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
        return _means(replace(fields, failure=failure), lost, np.maximum(regained, 0), rows)

    if (listed := chances.listed()) is None:
        most = np.full(len(rows.main), counted_weights(system, question).sum())

        def work(index: int) -> Batch:
            return means(chances.batch(question.seed, index))

        found = _sample(work, schedule(system, question), question, most, sharp=True)
        return replace(found, method="exact")
    tally, count = Tally(), len(listed.weight)
    parts = [slice(start, start + FIELDS_PER_BATCH) for start in range(0, count, FIELDS_PER_BATCH)]
    some = [Fields(listed.failure[:, part], listed.weight[part]) for part in parts]
    for batch in in_order(lambda index: means(some[index]), range(len(some)), question.threads):
        tally.add(batch)
        question.progress(tally.draws, count)
    failure, birnbaum, gain, joint, loss, _ = tally.mean
    exact = [Limited.exactly(values) for values in (birnbaum, gain, _share(joint, loss))]
    return Importance(
        failure, exact[0], exact[1], exact[2], float(loss.max(initial=0)), "exact", "exact"
    )


def _means(fields: Fields, lost: Floats, regained: Floats, rows: Rows) -> Batch:
    """The weighted means that the measures are made of; the last serves their covariance."""
    failure, birnbaum = rows.failed(fields.failure), regained[rows.main]
    closed, collapsed = failure[rows.spanning], fields.failure[rows.collapses]
    birnbaum[rows.spanning] += (
        regained[rows.collapses] * collapsed / np.where(closed > 0, closed, 1)
    )
    gain = failure * birnbaum
    # Its failure adds its own step to the loss that the others cause: q (lost − gain + birnbaum).
    joint = failure * lost + (1 - failure) * gain
    weight = fields.weight / len(fields.weight)
    means = [np.einsum("rf,f", values, weight) for values in (failure, birnbaum, gain, joint)]
    loss = np.full(len(failure), lost @ weight)
    return Batch(np.stack([*means, loss, means[-1] + loss]), len(weight))


def _sample(
    work: Callable[[int], Batch], plan: Schedule, question: Question, most: Floats, *, sharp: bool
) -> Importance:
    """Sample until Birnbaum's measure, which is at `most` so much, is within the tolerance.

    The gains must also be within a share of the largest, which is a small one if `sharp`.
    """

    def found(tally: Tally) -> Importance:
        failure, birnbaum, gain, joint, loss, _ = tally.mean
        _, of_birnbaum, of_gain, of_joint, of_loss, of_both = tally.variance
        share = np.nan_to_num(_share(joint, loss))
        spread = of_joint + share**2 * of_loss - share * (of_both - of_joint - of_loss)
        spread = np.maximum(spread, 0) / np.where(loss > 0, loss, 1) ** 2
        given_loss = Limited.sampled(share, spread, 1.0 * (failure > 0), tally)
        return Importance(
            np.minimum(failure, 1),
            Limited.sampled(birnbaum, of_birnbaum, most, tally),
            Limited.sampled(gain, of_gain, most * np.minimum(2 * failure, 1), tally),
            Limited._make(np.where(loss > 0, given_loss, np.nan)),
            float(loss.max(initial=0)),
            "sample",
            "confidence",
            tally.draws,
        )

    def excess(tally: Tally) -> float:
        so_far, (_, of_birnbaum, of_gain, *_) = found(tally), tally.variance
        relative, largest = question.relative_tolerance, so_far.gain.value.max(initial=0)
        share = (relative or _GAIN_SHARE) if sharp else _SCREENING_SHARE
        absolute = 0 if relative else question.tolerance * most.max(initial=0)
        return max(
            so_far.birnbaum.excess(of_birnbaum, absolute),
            so_far.gain.excess(of_gain, share * largest),
        )

    tally, warnings = sample_until_narrow(work, excess, plan, question)
    return replace(found(tally), warnings=warnings)


def _share(joint: Floats, loss: Floats) -> Floats:
    return np.minimum(joint / np.where(loss > 0, loss, np.nan), 1)
