"""Turns outcomes into chances under an earthquake: the interface, and a single earthquake."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from georel.core.arrays import Bools, Floats, Ints
from georel.core.chances import FIELDS_PER_BATCH, Chances, Fields, Independent, Latent
from georel.core.settings.damage import DamageSettings
from georel.damage.doses import Doses, tabulate, to_failure
from georel.damage.exposure import Exposure, Outcomes
from georel.damage.latent import latent_form
from georel.damage.long_lines import corrected
from georel.damage.marginals import Average, Quadrature
from georel.damage.places import members
from georel.damage.probes import NO_SHAKING, PointShaking, Probes
from hazard.base import Shaking

MOST_LISTED = 2**24
"""Components × fields that are listed, for an exact mean, in place of being sampled."""
Inspector = Callable[[Shaking, Probes, PointShaking], None]
"""Is shown the shaking that was found, to report on it or refuse it."""


@dataclass(frozen=True, eq=False)
class Components:
    """The two-state view: one outcome per component."""

    outcomes: Outcomes
    unless: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))
    """Rows of (closure, collapse): the first is drawn given that the second did not occur."""

    def can_fail(self) -> Bools:
        """False for the components with no dose."""
        count = len(self.outcomes.given)
        return (np.bincount(self.outcomes.outcome, minlength=count) > 0) | (self.outcomes.given > 0)

    def conditioned(self, doses: Floats) -> Floats:
        """Take each collapse's dose from that of its closure, in place."""
        closure, collapse = self.unless.T
        doses[closure] = np.maximum(doses[closure] - doses[collapse], 0)
        return doses


class Loading(ABC):
    """An earthquake applied to the outcomes that results report."""

    scattered: bool = False
    """Whether we add correlated scatter to the shaking."""

    @abstractmethod
    def average(self) -> Average:
        """The reported outcomes, averaged over the fields."""

    @abstractmethod
    def at_median(self) -> Average | None:
        """The reported outcomes at median shaking, where there is one."""

    @abstractmethod
    def chances(self, components: Components) -> Chances:
        """The chances of outcomes that need no other probes than the reported ones."""


class Unshaken(Loading):
    """No earthquake, or one that touches nothing: only the given chances count."""

    def __init__(self, reported: Outcomes) -> None:
        self.reported = reported

    def average(self) -> Average:
        """The given chances."""
        return Average(-np.expm1(-self.reported.given), np.zeros(len(self.reported.given)))

    def at_median(self) -> Average:
        """The given chances."""
        return self.average()

    def chances(self, components: Components) -> Chances:
        """The given chances."""
        return Independent(-np.expm1(-components.conditioned(components.outcomes.given.copy())))


class OneEarthquake(Loading):
    """A median, with or without correlated scatter about it."""

    def __init__(
        self,
        exposure: Exposure,
        reported: Outcomes,
        shaking: Shaking,
        settings: DamageSettings,
        inspect: Inspector,
    ) -> None:
        self.exposure, self.reported, self.settings = exposure, reported, settings
        self.magnitude = shaking.magnitude or np.nan
        self.probes = Probes.of(exposure.spots, reported.probes, settings.off_grid)
        shaken = self.probes.read(shaking)
        inspect(shaking, self.probes, shaken)
        self.median, self.motion = shaken.median, self.probes.motion(shaken)
        self.scattered = not settings.median and bool(self.motion[1:].any())

    def average(self) -> Average:
        """By quadrature if there is scatter, and for long lines by sampling too."""
        if not self.scattered:
            return self.at_median()
        tables, clustered = self._tables, self.settings.clustered_soil
        quadrature = Quadrature(self.reported, tables, self.probes, clustered)
        found = quadrature.over(self.motion).average
        return corrected(found, quadrature, lambda some: self.chances(Components(some)))

    def at_median(self) -> Average:
        """From the curves themselves, at every point."""
        dose = self._median_dose(self.reported)
        return Average(-np.expm1(-dose - self.reported.given), dose)

    def chances(self, components: Components) -> Chances:
        """Sampled fields if there is scatter, and otherwise the one field."""
        outcomes = components.outcomes
        if not self.scattered:
            doses = components.conditioned(self._median_dose(outcomes) + outcomes.given)
            return Independent(-np.expm1(-doses))
        probes = Probes.of(self.exposure.spots, outcomes.probes, self.settings.off_grid).centres()
        motion = self.motion[:, self.reported.rows_of(outcomes)]
        clustered = self.settings.clustered_soil
        return ScatteredChances(components, self.doses(outcomes), probes, motion, clustered)

    def doses(self, outcomes: Outcomes) -> Doses:
        """The fast form of some outcomes, at this magnitude."""
        return Doses(outcomes, self._tables)

    @cached_property
    def _tables(self) -> Floats:
        return tabulate(self.exposure.curves, np.array([self.magnitude]))

    def _median_dose(self, outcomes: Outcomes) -> Floats:
        terms, counts = outcomes.terms, self.probes.spots.counts
        probe = self.reported.rows_of(outcomes)[outcomes.probe]
        term, point = members(counts, probe)
        level = np.log(np.maximum(self.median, NO_SHAKING))[point]
        level = (level - terms.log_median[term]) / terms.beta[term]
        values, curve = np.zeros(len(term)), terms.curve[term]
        for number in np.unique(terms.curve):
            chosen = (curve == number) & (self.median[point] > 0)
            values[chosen] = self.exposure.curves[number](level[chosen], self.magnitude)
        by_term = terms.weight * np.bincount(term, values, len(probe)) / counts[probe]
        last = np.flatnonzero(outcomes.last_of_cause())
        by_cause = np.maximum.reduceat(by_term, np.append(0, last[:-1] + 1))
        return np.bincount(outcomes.outcome[last], by_cause, len(outcomes.given)).astype(float)


class FieldChances(Chances):
    """Chances that follow from fields of intensity at some probes."""

    def __init__(self, components: Components, doses: Doses) -> None:
        self.components, self.doses = components, doses
        self.n_components = len(doses.given)

    def can_fail(self) -> Bools:
        """False for the components that nothing can damage."""
        return self.components.can_fail()

    def failure(self, levels: Floats, magnitude: Ints | int = 0) -> Floats:
        """Components × fields, from ln intensity as probes × fields."""
        return to_failure(self.components.conditioned(self.doses.of_probes(levels, magnitude)))


class ScatteredChances(FieldChances):
    """Correlated scatter about one earthquake's median."""

    def __init__(
        self, components: Components, doses: Doses, probes: Probes, motion: Floats, clustered: bool
    ) -> None:
        super().__init__(components, doses)
        self.probes, self.motion, self.clustered = probes, motion, clustered
        self.sampler = probes.sampler(clustered=clustered)

    def batch(self, seed: int, index: int) -> Fields:
        """Mirrored pairs of fields, stratified in the between-event term."""
        levels = self.sampler.log_values(seed, index, self.motion)
        return Fields(self.failure(levels), np.ones(FIELDS_PER_BATCH))

    def latent(self, components: Ints) -> Latent:
        """Exact for lognormal curves; other components take an equivalent one."""
        view = self.components
        quadrature = Quadrature(view.outcomes, self.doses.tables, self.probes, self.clustered)
        found = quadrature.over(self.motion)
        found = found._replace(average=corrected(found.average, quadrature, self._of))
        return latent_form(quadrature, found, self.motion, view.unless, components, self.clustered)

    def _of(self, some: Outcomes) -> Chances:
        rows, doses = self.components.outcomes.rows_of(some), Doses(some, self.doses.tables)
        probes, motion = self.probes.take(rows), self.motion[:, rows]
        return ScatteredChances(Components(some), doses, probes, motion, self.clustered)


def in_batches(count: int) -> list[Ints]:
    """The numbers below `count`, a batch at a time; the last batch is padded with repeats."""
    starts = range(0, count, FIELDS_PER_BATCH)
    return [np.minimum(start + np.arange(FIELDS_PER_BATCH), count - 1) for start in starts]


def stratified(rng: np.random.Generator, count: int) -> Floats:
    """One uniform number in each of `count` equal strata of [0, 1), in random order."""
    return (rng.permutation(count) + rng.random(count)) / count
