"""A set of earthquakes with annual rates, drawn by how much they matter.

One pass over the events gives each component's chance and each event's importance. After that an
event's shaking is worked out when it is drawn, so memory does not grow with their number.
"""

from typing import Any

import numpy as np

from georel.core.arrays import Floats, Ints
from georel.core.chances import FIELDS_PER_BATCH, Chances, Fields
from georel.core.question import Progress
from georel.core.settings.damage import DamageSettings
from georel.damage.doses import Doses, tabulate
from georel.damage.event_pass import EventPass
from georel.damage.exposure import Exposure, Outcomes
from georel.damage.loading import (
    MOST_LISTED,
    Components,
    FieldChances,
    Inspector,
    Loading,
    in_batches,
    stratified,
)
from georel.damage.long_lines import corrected
from georel.damage.marginals import Average, Quadrature
from georel.damage.probes import Probes
from hazard.base import EventSet

BY_RATE_ALONE = 0.1
"""The share of draws that ignore the damage, which keeps every weight below 10."""
KEPT_BYTES = 2**27
"""Room for the shaking of events that were drawn before."""
MOST_MAGNITUDES = 32
"""With more magnitudes than this, those for ground failure are rounded to a tenth."""
MOST_INTEGRATED = 256
"""Events that get the full quadrature."""
_PAIRS = FIELDS_PER_BATCH // 2


class ManyEarthquakes(Loading):
    """Averages are those of one event of the set, drawn by rate."""

    def __init__(
        self,
        exposure: Exposure,
        reported: Outcomes,
        events: EventSet,
        settings: DamageSettings,
        inspect: Inspector,
        progress: Progress,
    ) -> None:
        self.exposure, self.events, self.settings = exposure, events, settings
        self.shares = events.rates / events.rates.sum()
        magnitudes, self.magnitude = _magnitudes(events, needed=settings.liquefaction is not None)
        self.tables = tabulate(exposure.curves, magnitudes)
        probes = self.probes(reported)
        self._quadrature = Quadrature(reported, self.tables, probes, settings.clustered_soil)
        each = events.events, self.shares, self.magnitude
        through = EventPass(*each, probes, self.tables, self._quadrature, median=settings.median)
        rough = through.rough(inspect, progress)
        self.scattered, self.urn = rough.scattered, Urn(self.shares, rough.harm)
        self._average = through.average(rough, *self.urn.spread(MOST_INTEGRATED), progress)

    def average(self) -> Average:
        """Over the events and their scatter."""
        if not self.scattered:
            return self._average
        return corrected(
            self._average, self._quadrature, lambda some: self.chances(Components(some))
        )

    def at_median(self) -> None:
        """A set of events has no one median."""

    def chances(self, components: Components) -> Chances:
        """Fields of events that are drawn by how much they matter."""
        return EventChances(components, self)

    def probes(self, outcomes: Outcomes) -> Probes:
        """One point for each probe of some outcomes."""
        return Probes.of(self.exposure.spots, outcomes.probes, self.settings.off_grid).centres()


class Urn:
    """Events to draw by rate × the root of their harm, which is best for yes-or-no answers."""

    def __init__(self, shares: Floats, harm: Floats) -> None:
        importance = shares * np.sqrt(harm)
        importance = importance / importance.sum() if importance.any() else shares
        self.shares, self._drawn = shares, BY_RATE_ALONE * shares + (1 - BY_RATE_ALONE) * importance
        order = np.argsort(harm, kind="stable")
        self._order = order[shares[order] > 0]
        self._edges = np.cumsum(self._drawn[self._order])[:-1]

    def at(self, places: Floats) -> tuple[Ints, Floats]:
        """The events at places from 0 to 1, in order of harm, and their weights."""
        events = self._order[np.searchsorted(self._edges, places, "right")]
        return events, self.shares[events] / self._drawn[events]

    def spread(self, most: int) -> tuple[Ints, Floats]:
        """All events, or an even sample if there are more; and the shares that they stand for."""
        if len(self._order) <= most:
            return np.flatnonzero(self.shares), self.shares[self.shares > 0]
        events, weight = self.at((np.arange(most) + 0.5) / most)
        distinct, which = np.unique(events, return_inverse=True)
        return distinct, np.bincount(which, weight) / most


class EventChances(FieldChances):
    """Each batch holds 32 events, and a mirrored pair of fields for each."""

    def __init__(self, components: Components, source: ManyEarthquakes) -> None:
        super().__init__(components, Doses(components.outcomes, source.tables))
        self.events = source.events.events
        self.urn, self.magnitude = source.urn, source.magnitude
        self.probes = source.probes(components.outcomes)
        self._kept: dict[int, Floats] = {}
        clustered = source.settings.clustered_soil
        self.sampler = self.probes.sampler(clustered=clustered) if source.scattered else None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kept": {}}

    def batch(self, seed: int, index: int) -> Fields:
        """One event from each 32nd of the set, as sorted by harm."""
        rng = np.random.default_rng([seed % 2**64, index])
        pairs, weight = self.urn.at(stratified(rng, _PAIRS))
        centre, tau, phi = np.stack([self._motion(event) for event in pairs], axis=-1)
        deviation = 0.0
        if self.sampler is not None:
            drawn = self.sampler.residuals(seed, index)
            deviation = tau * drawn.between[self.sampler.measure]
            deviation += phi * drawn.within[self.sampler.cell]
        event = np.tile(pairs, 2)
        levels = np.hstack([centre + deviation, centre - deviation])
        return Fields(self.failure(levels, self.magnitude[event]), np.tile(weight, 2), event)

    def listed(self) -> Fields | None:
        """Every event, if there is no scatter and they are few enough."""
        events = np.flatnonzero(self.urn.shares)
        if self.sampler is not None or len(events) * self.n_components > MOST_LISTED:
            return None
        batches = [self._at_medians(events[some]) for some in in_batches(len(events))]
        failure = np.ascontiguousarray(np.hstack(batches)[:, : len(events)])
        return Fields(failure, self.urn.shares[events] * len(events), events)

    def _at_medians(self, events: Ints) -> Floats:
        levels = np.column_stack([self._motion(event)[0] for event in events])
        return self.failure(levels, self.magnitude[events])

    def _motion(self, event: int) -> Floats:
        motion = self._kept.get(event)
        if motion is None:
            motion = self.probes.motion(self.probes.read(self.events[event])).astype(np.float32)
            if (len(self._kept) + 1) * motion.nbytes <= KEPT_BYTES:
                self._kept[event] = motion
        return motion


def _magnitudes(events: EventSet, *, needed: bool) -> tuple[Floats, Ints]:
    """The magnitudes to tabulate, and each event's position among them."""
    if not needed:
        return np.array([np.nan]), np.zeros(len(events.rates), np.int64)
    each = np.array([event.magnitude for event in events.events], float)
    rounded = each if len(np.unique(each)) <= MOST_MAGNITUDES else each.round(1)
    return np.unique(rounded, return_inverse=True)
