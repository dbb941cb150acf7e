"""Fields of shaking that the user supplies, and to which nothing is added."""

import numpy as np

from georel.core.arrays import Floats, Ints
from georel.core.chances import FIELDS_PER_BATCH, Chances, Fields
from georel.core.settings.damage import DamageSettings
from georel.damage.doses import Doses, to_failure
from georel.damage.exposure import Exposure, Outcomes
from georel.damage.loading import (
    MOST_LISTED,
    Components,
    FieldChances,
    Inspector,
    OneEarthquake,
    in_batches,
    stratified,
)
from georel.damage.marginals import Average
from georel.damage.probes import NO_SHAKING, Probes
from hazard.base import GivenFields


class Levels:
    """The logarithm of each given field at some probes, holding each of the file's sites once."""

    def __init__(self, source: GivenFields, probes: Probes) -> None:
        self.row = np.empty(len(probes.measure), np.int64)
        tables = [np.zeros((1, source.n_fields), np.float32)]
        for measure, points, lon, lat in probes.centres().by_measure:
            values, site = source.fields_at(lon, lat, measure)
            used, row = np.unique(probes.filled(site, site < 0, lon, lat, -1), return_inverse=True)
            self.row[points] = sum(map(len, tables)) + row
            tables.append(np.where(used[:, None] < 0, 0, values[used]).astype(np.float32))
        self.values = np.log(np.maximum(np.vstack(tables), np.float32(NO_SHAKING)))
        self.count = source.n_fields

    def of(self, fields: Ints) -> Floats:
        """Probes × these fields."""
        return self.values.take(fields, axis=1)[self.row]


class Supplied(OneEarthquake):
    """Equally likely fields that already hold their scatter and correlation."""

    def __init__(
        self,
        exposure: Exposure,
        reported: Outcomes,
        source: GivenFields,
        settings: DamageSettings,
        inspect: Inspector,
    ) -> None:
        super().__init__(exposure, reported, source, settings, inspect)
        self.source, self.scattered = source, False

    def average(self) -> Average:
        """The mean over all the fields."""
        levels, doses = Levels(self.source, self.probes), self.doses(self.reported)
        sums = np.zeros((2, len(doses.given)))
        for fields in in_batches(levels.count):
            fresh = (np.diff(fields, prepend=-1) > 0).astype(float)
            found = doses.of_probes(levels.of(fields))
            sums[1] += (found - doses.given[:, None]) @ fresh
            sums[0] += to_failure(found) @ fresh
        return Average(*sums / levels.count)

    def chances(self, components: Components) -> Chances:
        """The fields, listed or drawn."""
        probes = Probes.of(self.exposure.spots, components.outcomes.probes, self.settings.off_grid)
        doses = self.doses(components.outcomes)
        return SuppliedChances(components, doses, Levels(self.source, probes))


class SuppliedChances(FieldChances):
    """Draws evenly from the user's fields."""

    def __init__(self, components: Components, doses: Doses, levels: Levels) -> None:
        super().__init__(components, doses)
        self.levels = levels

    def batch(self, seed: int, index: int) -> Fields:
        """One field from each 64th of the list."""
        rng = np.random.default_rng([seed % 2**64, index])
        fields = (stratified(rng, FIELDS_PER_BATCH) * self.levels.count).astype(np.int64)
        return Fields(self.failure(self.levels.of(fields)), np.ones(FIELDS_PER_BATCH))

    def listed(self) -> Fields | None:
        """Every field, if they are few enough."""
        count = self.levels.count
        if count * self.n_components > MOST_LISTED:
            return None
        failure = np.hstack([self.failure(self.levels.of(some)) for some in in_batches(count)])
        return Fields(np.ascontiguousarray(failure[:, :count]), np.ones(count))
