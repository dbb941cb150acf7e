"""The way in to the solvers when there are reports. It is used just as `solvers.front` is."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from georel.core.arrays import Floats
from georel.core.chances import FIELDS_PER_BATCH, Chances
from georel.core.errors import InputError, TooLargeError
from georel.core.estimate import Chance, Estimate
from georel.core.question import Question
from georel.core.system import System
from georel.decisions.evidence.conflicts import check_supply, conflict
from georel.decisions.evidence.exactly import exact_means, over_fields
from georel.decisions.evidence.fields import Conditioned, informed
from georel.decisions.evidence.islands import Ground, Islands, ListedGround, NormalGround
from georel.decisions.evidence.noise import noise_of
from georel.decisions.evidence.ratios import Means, Sums, sample_means
from georel.decisions.evidence.reports import Reports, Supply
from georel.decisions.evidence.scoring import Scorer
from georel.decisions.evidence.weighing import Weighing
from georel.solvers import front
from georel.solvers.contract import Contracted, contract

_PATIENCE = 30.0
"""Seconds that `auto` may spend on an exact answer where there is no time limit."""
_LOSS_TOLERANCE = 0.05
_FEWEST_BATCHES = 10
_UNSETTLED = (
    "The reports tie the shaking so tightly that its sampler moved slowly, and the limits may be "
    "too narrow. Compare a run with another --seed."
)
_UNEVEN = (
    "The reports on supply are so improbable that only about {:.0f} batches of the sample count, "
    "and the limits may be too narrow. Compare a run with another --seed."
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
        if not lacks_system:
            return replace(estimate, losses=sampled.losses)
        return front.with_sampled_system(estimate, sampled, question)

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
        system, supply = small.system, Supply(self.reports, small.node_of)
        if method not in ("auto", "exact", "sample", "bayes"):
            raise InputError(
                f"--method {method} cannot take this problem: it takes reports on components, but "
                "not on supply or on the system. Use --method auto, exact or sample."
            )
        reason = ""
        if method == "auto":
            method, reason = self._choose(question)
        if method != "sample":
            try:
                means = self._exactly(method, system, supply, question, patient=not reason)
            except TooLargeError as error:
                if not reason:
                    raise TooLargeError(
                        f"--method {method} cannot take this problem: {error}. Use --method "
                        f"{'sample' if method == 'exact' else 'auto'}."
                    ) from None
                reason = f"{error}, so the answer is sampled."
            else:
                if means is None:
                    raise conflict(self.reports, partial(self._has_a_chance, whole, question))
                samples = means.batches * FIELDS_PER_BATCH
                return self._estimate(means, system, method, reason, samples, {})
        return self._sample(system, supply, question, reason)

    def _choose(self, question: Question) -> tuple[str, str]:
        if question.samples is not None:
            return "sample", "--samples asks for it."
        if self.chances.listed() is None:
            return "sample", "the fields are sampled, so no method can promise more."
        return "exact", "the network is narrow enough to solve exactly."

    def _exactly(
        self, method: str, system: System, supply: Supply, question: Question, *, patient: bool
    ) -> Means | None:
        seconds = question.time_limit or (np.inf if patient else 2 * _PATIENCE)
        seconds /= 1 if patient else 2
        return exact_means(
            system, self.chances, supply, self.reports.things, question, method, seconds
        )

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

    def _sample(self, system: System, supply: Supply, question: Question, reason: str) -> Estimate:
        scorer = Scorer(system, supply, self.reports.things, question)
        weighing = Weighing(scorer, self.chances, question)
        sampler = weighing if weighing.serves() else Islands(scorer, self._ground(), question)
        means = sampler.means()
        if means is None:
            hardest = sampler.hardest if isinstance(sampler, Islands) else []
            raise self.reports.error(
                "the reports are impossible, or too improbable to sample. No state was found "
                "that also meets",
                hardest or supply.reports,
                "Check them, give them a reliability below 1, or try --method exact.",
            )
        work = {"sampler": "weighing" if sampler is weighing else "tempering"}
        samples = means.batches * sampler.per_batch
        return self._estimate(means, system, "sample", reason, samples, work)

    def _ground(self) -> Ground:
        if isinstance(self.chances, Conditioned):
            return NormalGround(self.chances)
        if (noise := noise_of(self._prior)) is None:
            return ListedGround(self.chances)
        return NormalGround(Conditioned(self._prior, noise, self.reports, self._seed))

    @staticmethod
    def _estimate(
        means: Means, system: System, method: str, reason: str, samples: int, work: dict[str, Any]
    ) -> Estimate:
        nodes, whole, things = np.split(means.chances, [system.n_nodes, system.n_nodes + 1], axis=1)
        warnings = means.warnings
        if means.batches and means.effective_batches < min(_FEWEST_BATCHES, means.batches / 2):
            warnings = (*warnings, _UNEVEN.format(means.effective_batches))
        return Updated(
            nodes[0],
            nodes[1],
            nodes[2],
            method,
            "confidence" if means.batches else "exact",
            samples=samples,
            work=work,
            warnings=warnings,
            system=None if np.isnan(whole[0, 0]) else Chance(*whole[:, 0].tolist()),
            losses=means.losses,
            reason=reason,
            things=things,
        )
