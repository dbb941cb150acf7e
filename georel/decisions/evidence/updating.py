"""The way in to the solvers when there are reports. It is used just as `solvers.front` is."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from georel.batches.run import Deadline
from georel.core.arrays import Floats
from georel.core.chances import FIELDS_PER_BATCH, Chances
from georel.core.errors import InputError, TooLargeError
from georel.core.estimate import Chance, Estimate
from georel.core.question import Question
from georel.core.system import System
from georel.decisions.evidence.conflicts import check_supply, conflict
from georel.decisions.evidence.exactly import MEMORY_SHARES, exact_means, over_fields
from georel.decisions.evidence.fields import Conditioned, informed
from georel.decisions.evidence.ratios import Means, Sums, sample_means, uneven
from georel.decisions.evidence.reports import Reports, Supply
from georel.decisions.evidence.samplers import improbable, sampler_for
from georel.decisions.evidence.scoring import Scorer
from georel.decisions.evidence.weighing import Weighing
from georel.solvers import front
from georel.solvers.contract import Contracted, contract

_PATIENCE = 30.0
"""Seconds that `auto` may spend on an exact answer where there is no time limit."""
_LOSS_TOLERANCE = 0.05
_UNSETTLED = (
    "The reports tie the shaking so tightly that its sampler moved slowly, and the limits may be "
    "too narrow. Compare a run with another --seed."
)


@dataclass(frozen=True, eq=False)
class Updated(Estimate):
    """An estimate given the reports."""

    things: Floats = field(default_factory=lambda: np.empty((3, 0)))
    """Rows of each thing's chance of having failed, and of the two limits on that."""


class Update:
    """Reports on one system. Raises InputError if they cannot all be true."""

    def __init__(self, system: System, prior: Chances, reports: Reports, seed: int) -> None:
        self.reports, self._prior, self._seed = reports, prior, seed
        self.chances = informed(prior, reports, seed)
        """Given the reports on components, which any method can take."""
        check_supply(reports, system, prior)

    def solve(
        self, system: System, chances: Chances, question: Question, method: str, **form: str
    ) -> Estimate:
        """Each node's and each thing's chance of having failed; `chances` are this update's."""
        if self.reports.on_supply:
            solver = partial(self._given_supply, system, method)
            estimate = front.when_contracted(solver, system, chances, question)
        else:
            estimate = front.solve(system, chances, question, method, **form)
            things = self._things_alone(replace(question, targets=None, relative_tolerance=None))
            estimate = Updated(**vars(estimate), things=things.chances)
        if isinstance(chances, Conditioned) and not chances.settled:
            return replace(estimate, warnings=(*estimate.warnings, _UNSETTLED))
        return estimate

    def with_totals(
        self, estimate: Estimate, system: System, chances: Chances, question: Question
    ) -> Estimate:
        """Add by sampling the worlds' losses, and the system's chance if that is lacking."""
        if not self.reports.on_supply:
            return front.with_totals(estimate, system, chances, question)
        lacks_system = question.targets is not None and estimate.system is None
        if estimate.losses is not None and not lacks_system:
            return estimate
        tolerance = question.tolerance if lacks_system else _LOSS_TOLERANCE
        plain = replace(question, tolerance=tolerance, relative_tolerance=None, samples=None)
        try:
            sampled = self.solve(system, chances, plain, "sample")
        except InputError:
            note = "The reports are too improbable to sample, so the loss has no percentiles"
            note += " and the targets together no reliability." if lacks_system else "."
            return replace(estimate, warnings=(*estimate.warnings, note))
        if lacks_system:
            estimate = front.with_sampled_system(estimate, sampled, question)
        return replace(estimate, losses=sampled.losses)

    def _things_alone(self, question: Question) -> Means:
        """The things' chances, where the fields hold all that is known."""
        things, listed = self.reports.things, self.chances.listed()
        if listed is not None:
            total = things.failed(listed.failure) @ listed.weight
            return Means.exactly(total / listed.weight.sum())

        def sums(index: int) -> Sums:
            failed = things.failed(self.chances.batch(question.seed, index).failure).sum(axis=1)
            return Sums(failed, FIELDS_PER_BATCH, FIELDS_PER_BATCH)

        means = sample_means(sums, over_fields(replace(question, samples=None)), question, 0)
        assert means is not None
        return means

    def _given_supply(
        self, whole: System, method: str, small: Contracted, question: Question
    ) -> Estimate:
        if method == "auto":
            return self._automatically(whole, small, question)
        if method == "sample":
            return self._sample(small, question)
        try:
            if method not in ("exact", "bayes"):
                raise TooLargeError(
                    "it takes reports on components, but not on supply or on the system"
                )
            return self._exactly(whole, small, question, method, question.time_limit or np.inf)
        except TooLargeError as error:
            raise InputError(
                f"--method {method} cannot take this problem: {error}. Use --method auto."
            ) from None

    def _automatically(self, whole: System, small: Contracted, question: Question) -> Estimate:
        """Exactly if that fits a modest budget, and else by sampling."""
        deadline = Deadline(question.time_limit)
        if question.samples is not None:
            reason = "--samples asks for it."
        elif self.chances.listed() is None:
            reason = "the fields are sampled, so no method can promise more."
        else:
            limit = question.time_limit and question.time_limit / 2
            modest = replace(question, time_limit=limit, memory=question.memory // MEMORY_SHARES)
            try:
                estimate = self._exactly(whole, small, modest, "exact", limit or _PATIENCE)
            except TooLargeError:
                reason = "with these reports on supply, an exact answer would take too long."
            else:
                return replace(estimate, reason="the network is narrow enough to solve exactly.")
        estimate = self._sample(small, replace(question, time_limit=deadline.left()))
        return replace(estimate, reason=reason)

    def _exactly(
        self, whole: System, small: Contracted, question: Question, method: str, seconds: float
    ) -> Estimate:
        supply, things = Supply(self.reports, small.node_of), self.reports.things
        means = exact_means(small.system, self.chances, supply, things, question, method, seconds)
        if means is None:
            raise conflict(self.reports, partial(self._has_a_chance, whole, question))
        return _estimate(means, small.system, method, FIELDS_PER_BATCH, {})

    def _has_a_chance(self, system: System, question: Question, reports: Reports) -> bool:
        chances = informed(self._prior, reports, self._seed)
        small = contract(system, chances.can_fail())
        supply = Supply(reports, small.node_of)
        asked = replace(question, targets=None, safe=None, samples=1)
        with suppress(TooLargeError):
            return bool(
                exact_means(
                    small.system, chances, supply, reports.things, asked, "exact", _PATIENCE
                )
            )
        return True

    def _sample(self, small: Contracted, question: Question) -> Estimate:
        supply = Supply(self.reports, small.node_of)
        scorer = Scorer(small.system, supply, self.reports.things, question)
        sampler = sampler_for(scorer, self.chances, self.reports, question, self._prior)
        if (means := sampler.means()) is None:
            raise improbable(self.reports, supply.reports)
        work = {"sampler": "weighing" if isinstance(sampler, Weighing) else "tempering"}
        return _estimate(means, small.system, "sample", sampler.per_batch, work)


def _estimate(
    means: Means, system: System, method: str, per_batch: int, work: dict[str, Any]
) -> Estimate:
    nodes, whole, things = np.split(means.chances, [system.n_nodes, system.n_nodes + 1], axis=1)
    return Updated(
        nodes[0],
        nodes[1],
        nodes[2],
        method,
        "confidence" if means.batches else "exact",
        samples=means.batches * per_batch,
        work=work,
        warnings=means.warnings + uneven(means.effective_batches, means.batches),
        system=None if np.isnan(whole[0, 0]) else Chance(*whole[:, 0].tolist()),
        losses=means.losses,
        things=things,
    )
