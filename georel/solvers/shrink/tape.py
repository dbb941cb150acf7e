"""Failure chances of things in series and in parallel, recorded once and replayed for any field."""

from collections.abc import Callable

import numpy as np

from georel.core.arrays import Floats, Ints

NEVER = 0
"""The row of what never fails. Component c has row c + 1."""

Rule = Callable[[Floats, Floats], Floats]


def either(first: Floats, second: Floats) -> Floats:
    """The chance that one of two independent events happens; tiny chances keep their digits."""
    return first + (1 - first) * second


class Tape:
    """A list of array operations, each of which appends rows to a table of failure chances."""

    def __init__(self, n_components: int) -> None:
        self.n_rows = n_components + 1
        self._steps: list[tuple[Rule, Ints, Ints]] = []

    def series(self, first: Ints, second: Ints) -> Ints:
        """Rows that fail when either of two rows does."""
        return self._record(either, first, second, np.maximum(first, second))

    def parallel(self, first: Ints, second: Ints) -> Ints:
        """Rows that fail when both of two rows do."""
        return self._record(np.multiply, first, second, np.full(len(first), NEVER))

    def series_by_group(self, rows: Ints, groups: Ints, n_groups: int) -> Ints:
        """One row per group, which fails when any of the group's rows does."""
        order = np.argsort(groups, kind="stable")
        rows, groups = rows[order], groups[order]
        while len(firsts := pairs_in_runs(groups)):
            rows[firsts] = self.series(rows[firsts], rows[firsts + 1])
            rows, groups = np.delete(rows, firsts + 1), np.delete(groups, firsts + 1)
        result = np.full(n_groups, NEVER)
        result[groups] = rows
        return result

    def play(self, failure: Floats) -> Floats:
        """Rows × fields, from components × fields."""
        table = np.empty((self.n_rows, failure.shape[1]))
        end = len(failure) + 1
        table[NEVER], table[1:end] = 0, failure
        for rule, first, second in self._steps:
            start, end = end, end + len(first)
            table[start:end] = rule(table[first], table[second])
        return table

    def rewind(self, table: Floats, slopes: Floats) -> Floats:
        """The slopes by each component, from those by each row of a table, which are used up."""
        end = self.n_rows
        for rule, first, second in reversed(self._steps):
            made, end = slopes[end - len(first) : end].copy(), end - len(first)
            for one, other in ((first, second), (second, first)):
                np.add.at(
                    slopes, one, made * (1 - table[other] if rule is either else table[other])
                )
        return slopes[1:end]

    def _record(self, rule: Rule, first: Ints, second: Ints, rows: Ints) -> Ints:
        """Append a step; `rows` already holds the answer where one side never fails."""
        new = np.flatnonzero((first != NEVER) & (second != NEVER))
        if len(new):
            self._steps.append((rule, first[new], second[new]))
            rows[new] = self.n_rows + np.arange(len(new))
            self.n_rows += len(new)
        return rows


def pairs_in_runs(keys: Ints) -> Ints:
    """Pair off equal neighbours in sorted keys; gives the place of each pair's first."""
    place_in_run = np.arange(len(keys)) - np.searchsorted(keys, keys)
    return np.flatnonzero((keys[:-1] == keys[1:]) & (place_in_run[:-1] % 2 == 0))
