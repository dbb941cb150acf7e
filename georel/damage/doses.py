"""Doses and chances of failure in 64 fields at once, from tables of the curves."""

from collections.abc import Sequence

import numpy as np

from georel.core.arrays import Bools, Floats, Ints
from georel.core.chances import FIELDS_PER_BATCH
from georel.damage.exposure import Curve, Outcomes
from hazard.compiling import kernel

F = np.float32
LOWEST, HIGHEST, PER_UNIT = -16, 8, 256
"""The tables' range and steps. Between entries they are linear, to a relative error below 1e-4."""
_ENTRIES = (HIGHEST - LOWEST) * PER_UNIT + 2
_NEGLIGIBLE, _CERTAIN = 1e-30, 17.0
_ONE_TABLE = np.zeros(FIELDS_PER_BATCH, np.uint32)


def tabulate(curves: Sequence[Curve], magnitudes: Floats) -> Floats:
    """Magnitudes × curves × entries."""
    level = LOWEST + np.arange(_ENTRIES) / PER_UNIT
    tables = np.array([[curve(level, m) for curve in curves] for m in magnitudes], F)
    tables[tables < _NEGLIGIBLE] = 0
    tables[..., 0] = 0
    return tables


class Doses:
    """Turns the logarithms of intensities into the doses of some outcomes. It can be pickled."""

    def __init__(self, outcomes: Outcomes, tables: Floats) -> None:
        terms = outcomes.terms
        self.tables = tables
        self.given = np.minimum(outcomes.given, 2 * _CERTAIN).astype(F)
        self._starts = np.searchsorted(outcomes.outcome, np.arange(len(self.given) + 1))
        self._probe, self._measure = outcomes.probe, terms.measure
        self._ends = outcomes.last_of_cause()
        self._table = (terms.curve * _ENTRIES).astype(np.uint32)
        offset = (-terms.log_median / terms.beta - LOWEST) * PER_UNIT
        self._line = np.column_stack([offset, PER_UNIT / terms.beta, terms.weight]).astype(F)

    def of_probes(self, levels: Floats, magnitude: Ints | int = 0) -> Floats:
        """Outcomes × fields, from ln intensity as probes × fields.

        `magnitude` picks the tables, for all fields or for each.
        """
        return self._look_up(levels, self._probe, self._line, magnitude, self.given)

    def of_normals(self, normals: Floats, centre: Floats, sigma: Floats, magnitude: int) -> Floats:
        """The earthquake's doses where a term's level is centre + sigma × its measure's normal."""
        line = self._line.copy()
        line[:, 0] += line[:, 1] * centre
        line[:, 1] *= sigma
        return self._look_up(normals, self._measure, line, magnitude, np.zeros_like(self.given))

    def by_term(self, level: Floats, magnitude: int) -> Floats:
        """Roughly, each term's dose at its own ln intensity."""
        entry = np.clip(self._line[:, 0] + self._line[:, 1] * level, 0, _ENTRIES - 1).astype(int)
        return self._line[:, 2] * self.tables[magnitude].ravel()[self._table + entry]

    def _look_up(
        self, levels: Floats, row: Ints, line: Floats, magnitude: Ints | int, given: Floats
    ) -> Floats:
        doses = np.empty((len(given), FIELDS_PER_BATCH), F)
        shift = (_ONE_TABLE + magnitude * self.tables[0].size).astype(np.uint32)
        terms = (self._starts, row, self._table, line, self._ends)
        _add_up(*terms, self.tables.ravel(), shift, levels, given, doses)
        return doses


@kernel(fastmath=True)
def _add_up(
    starts: Ints,
    row: Ints,
    table: Ints,
    line: Floats,
    ends: Bools,
    tables: Floats,
    shift: Ints,
    levels: Floats,
    given: Floats,
    doses: Floats,
) -> None:
    fields = len(shift)
    entry, beyond = np.empty(fields, np.uint32), np.empty(fields, F)
    cause = np.zeros(fields, F)
    for outcome in range(len(given)):
        total = doses[outcome]
        for field in range(fields):
            total[field] = given[outcome]
        for term in range(starts[outcome], starts[outcome + 1]):
            level, first = levels[row[term]], table[term]
            offset, slope, weight = line[term, 0], line[term, 1], line[term, 2]
            for field in range(fields):
                place = min(max(offset + slope * level[field], F(0)), F(_ENTRIES - 2))
                whole = np.int32(place)
                entry[field] = whole + first + shift[field]
                beyond[field] = place - F(whole)
            for field in range(fields):
                low, high = tables[entry[field]], tables[np.uint64(entry[field]) + np.uint64(1)]
                cause[field] = max(cause[field], weight * (low + beyond[field] * (high - low)))
            if ends[term]:
                for field in range(fields):
                    total[field] += cause[field]
                    cause[field] = 0


def to_failure(doses: Floats) -> Floats:
    """1 − exp(−dose) of float32 doses, in place and with the relative precision of small ones."""
    _to_failure(doses.reshape(-1))
    return doses


@kernel(fastmath={"contract", "nnan", "nsz"})
def _to_failure(doses: Floats) -> None:
    for i in range(len(doses)):
        # A series for 1/64 of the dose; doubling a dose turns p into p(2 − p).
        x = min(max(doses[i], F(0)), F(_CERTAIN)) * F(1 / 64)
        p = x * (F(1) - x * (F(1 / 2) - x * (F(1 / 6) - x * (F(1 / 24) - x * F(1 / 120)))))
        for _ in range(6):
            p *= F(2) - p
        doses[i] = F(1) if doses[i] >= F(_CERTAIN) else min(p, F(1))
