"""Grouping on plain arrays."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from georel.core.arrays import Floats, Ints


def linked_groups(count: int, first: Ints, second: Ints, *, strong: bool = False) -> Ints:
    """Number the groups that pairs tie `count` items into; if `strong`, pairs are one-way."""
    ties = csr_array((np.ones(len(first), np.bool_), (first, second)), shape=(count, count))
    return connected_components(ties, connection="strong" if strong else "weak")[1].astype(np.intp)


def best_of_each(group: ArrayLike, *keys: ArrayLike) -> Ints:
    """The row of each group with the lowest keys, the first key deciding first; in group order."""
    groups = np.asarray(group)
    order = np.lexsort([*(np.asarray(key) for key in reversed(keys)), groups])
    is_first = np.ones(len(order), np.bool_)
    is_first[1:] = groups[order[1:]] != groups[order[:-1]]
    return order[is_first]


def totals(group: Ints, values: Floats) -> Floats:
    """Each group's sum of numbers, or of rows of numbers."""
    sums = np.zeros((group.max(initial=-1) + 1, *values.shape[1:]))
    np.add.at(sums, group, values)
    return sums


def count_off(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of the given sizes laid end to end, each item's group and its place in it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]
