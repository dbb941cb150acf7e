"""Importance given reports on supply: what forcing each component does in the worlds that fit.

Such reports tie the components together, so the worlds come first. A repair is made after the
reports, and so changes a world but not its weight.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from georel.batches.run import Deadline
from georel.batches.tally import Batch, Tally
from georel.core.arrays import Floats
from georel.core.chances import Chances
from georel.core.errors import TooLargeError
from georel.core.question import Question
from georel.core.system import System
from georel.decisions.evidence import Reports
from georel.decisions.evidence.islands import Islands
from georel.decisions.evidence.reports import Supply
from georel.decisions.evidence.samplers import improbable, sampler_for
from georel.decisions.evidence.scoring import Scorer
from georel.decisions.evidence.worlds import Weighted, every_world, in_doubt
from georel.decisions.forcing import Plan, forcing, in_two_passes
from georel.decisions.importance import (
    Forced,
    Importance,
    WeightlessError,
    counted_weights,
    exactly,
)
from georel.decisions.limits import schedule
from georel.decisions.rows import Rows
from georel.decisions.whatif import draws
from georel.decisions.whatif.kernels import WORLDS
from georel.decisions.whatif.wiring import Wiring, wire
from georel.solvers.contract import contract

_MOST_IN_DOUBT = 20
_MOST_FIELDS = 20_000
_MEAN_BATCHES = 8


def by_every_world(
    system: System,
    chances: Chances,
    reports: Reports,
    question: Question,
    rows: Rows,
    seconds: float,
) -> Importance:
    """Exactly. Raises TooLargeError unless the fields are listed and few components in doubt."""
    fields, deadline = chances.listed(), Deadline(seconds)
    if fields is None or len(fields.weight) > _MOST_FIELDS:
        raise TooLargeError("with reports on supply, it cannot average over so many fields")
    affordable = (WORLDS * schedule(system, question).most).bit_length() - 1
    if (count := in_doubt(fields).sum()) > (most := min(_MOST_IN_DOUBT, affordable)):
        raise TooLargeError(
            f"with reports on supply, it takes {most} components in doubt, and there are {count:,}"
        )
    wiring = wire(system, np.ones(system.n_components, np.bool_), counted_weights(system, question))
    force, tally = _forcing(wiring, rows, _collapse_share(chances, question, rows)), Tally()
    for worlds in every_world(_scorer(system, chances, reports), fields):
        if deadline.passed():
            raise TooLargeError("it would take too long")
        tally.add(force(worlds))
    if not tally.batches:
        raise improbable(reports, reports.on_supply)
    return exactly(tally)


def by_fitting_worlds(
    system: System, chances: Chances, reports: Reports, question: Question, rows: Rows
) -> Importance:
    """From worlds drawn given the reports."""
    scorer, can_fail = _scorer(system, chances, reports), chances.can_fail()

    def prepare(wiring: Wiring, some: Rows, asked: Question) -> Plan:
        sampler = sampler_for(scorer, chances, reports, asked)
        force = _forcing(wiring, some, _collapse_share(chances, asked, some))
        batches = schedule(system, asked)
        if isinstance(sampler, Islands):
            islands, most = sampler.schedule(), batches.most * WORLDS // sampler.per_batch
            batches = replace(islands, most=max(islands.pilot, min(islands.most, most)))
        return Plan(
            lambda index: force(sampler.worlds(index)), batches, some.failed(can_fail * 1.0) > 0
        )

    try:
        return in_two_passes(prepare, system, question, rows)
    except WeightlessError:
        raise improbable(reports, reports.on_supply) from None


def _scorer(system: System, chances: Chances, reports: Reports) -> Scorer:
    small = contract(system, chances.can_fail())
    return Scorer(small.system, Supply(reports, small.node_of), reports.things, Question())


def _collapse_share(chances: Chances, question: Question, rows: Rows) -> Floats:
    """How often each bridge over a road has collapsed when it is closed, over all the fields."""
    listed = chances.listed()
    drawn = (chances.batch(question.seed, index) for index in range(_MEAN_BATCHES))
    collapsed, closed = np.zeros((2, len(rows.spanning)))
    for fields in [listed] if listed else drawn:
        collapsed += fields.failure[rows.collapses] @ fields.weight
        closed += rows.failed(fields.failure)[rows.spanning] @ fields.weight
    return collapsed / np.where(closed > 0, closed, 1)


def _forcing(wiring: Wiring, rows: Rows, share: Floats) -> Callable[[Weighted], Batch]:
    force = forcing(wiring, rows)

    def means(worlds: Weighted) -> Batch:
        count = len(worlds.weight)
        padded = np.pad(worlds.down, ((0, 0), (0, -count % WORLDS)))
        found = [force(draws.packed(~part)) for part in np.hsplit(padded, -(-count // WORLDS))]
        lost, regained = (np.hstack(parts)[..., :count] for parts in zip(*found, strict=True))
        failed, birnbaum = rows.failed(worlds.down.astype(np.float32)), regained[rows.main]
        collapsed = np.where(failed[rows.spanning], worlds.down[rows.collapses], share[:, None])
        birnbaum[rows.spanning] += collapsed * regained[rows.collapses]
        mass = float(worlds.weight.mean())
        return Forced(failed, birnbaum, lost).batch(worlds.weight, mass, worlds.independent)

    return means
