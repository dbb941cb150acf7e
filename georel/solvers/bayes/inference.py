"""Forward and backward inference by elimination on the compressed table."""

from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np

from georel.core.arrays import Floats
from georel.core.errors import TooLargeError
from georel.solvers.bayes.table import Table, build, eliminate
from georel.solvers.supercomponents import in_order, supercomponents

_MOST_WORK = 5_000_000
"""Tokens × columns × fields: up to about a minute."""


class Network:
    """The Bayesian network of one system. Raises TooLargeError past the size limit."""

    def __init__(self, cut_sets: Iterable[Iterable[int]], fields: int = 1) -> None:
        sets, self._mergers = supercomponents(cut_sets)
        self.columns = in_order(sets)
        self.table = build(sets, self.columns)
        if len(self.table) * len(self.columns) * fields > _MOST_WORK:
            raise TooLargeError(
                f"its table of {len(self.table):,} tokens is too long for {fields:,} fields"
            )

    def failure(self, failure: Floats) -> Floats:
        """The system's chance of failing in each field, from components × fields."""
        grouped = self._grouped(failure)[0][self.columns]
        return np.array([_sum_out(self.table, field) for field in grouped.T.tolist()])

    def forced(self, failure: Floats) -> Floats:
        """2 × components × fields: the same with each component failed, and with it working."""
        grouped, merged = self._grouped(failure)
        forced = np.tile(self.failure(failure), (2, len(failure), 1))
        for field, chances in enumerate(grouped[self.columns].T.tolist()):
            table = self.table
            for column in reversed(self.columns):
                chance = chances.pop()
                forced[:, column, field] = [_sum_out(table, [*chances, q]) for q in (1.0, 0.0)]
                table = eliminate(table, chance)
        for (kept, gone, in_series), own in zip(self._mergers[::-1], merged[::-1], strict=True):
            if_failed, if_working = forced[:, kept].copy()
            for member, other in ((kept, own[1]), (gone, own[0])):
                left_to_other = other * if_failed + (1 - other) * if_working
                pair = (if_failed, left_to_other) if in_series else (left_to_other, if_working)
                forced[:, member] = pair
        return forced

    def _grouped(self, failure: Floats) -> tuple[Floats, list[Floats]]:
        """The chances with each group's in its first member's row, and those that were merged."""
        grouped, merged = failure.astype(np.float64), list[Floats]()
        for kept, gone, in_series in self._mergers:
            one, other = pair = grouped[[kept, gone]]
            grouped[kept] = one + (1 - one) * other if in_series else one * other
            merged.append(pair)
        return grouped, merged


def _sum_out(table: Table, chances: Sequence[float]) -> float:
    return reduce(eliminate, reversed(chances), table)[0].first
