"""Each component's chance of each level, field by field. Given a field, they are independent."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from georel.core.arrays import Floats, Ints
from georel.core.chances import FIELDS_PER_BATCH, Chances, Fields
from georel.flow.model import State


@dataclass(frozen=True, eq=False)
class Levels:
    """The components whose chances are given come first, then those that an earthquake damages."""

    given: Floats
    """Components × levels, padded with zeros."""
    chances: Chances | None = None
    """Of outcomes such as "this pump reaches moderate damage"."""
    outcomes: Ints | None = None
    """Damaged components × (levels - 1): the outcome that leaves each at that level or lower, and
    -1 from its top level on."""

    @cached_property
    def listed(self) -> tuple[Floats, Floats] | None:
        """Fields × components × levels and their weights, where a list gives the exact mean."""
        if self.chances is None:
            return self.given[None], np.ones(1)
        fields = self.chances.listed()
        return None if fields is None else self._of(fields)

    @property
    def single(self) -> Floats | None:
        """The one field, where components are independent."""
        return self.listed[0][0] if self.listed and len(self.listed[1]) == 1 else None

    def batch(self, seed: int, index: int) -> tuple[Floats, Floats]:
        """One batch of fields and their weights; see `Chances.batch`."""
        if self.chances is not None:
            return self._of(self.chances.batch(seed, index))
        shape = FIELDS_PER_BATCH, *self.given.shape
        return np.broadcast_to(self.given, shape), np.ones(FIELDS_PER_BATCH)

    def mean(self, seed: int, batches: int) -> Floats:
        """Components × levels, averaged over the listed fields or over some batches."""
        parts = [self.listed] if self.listed else (self.batch(seed, n) for n in range(batches))
        total = sum(np.einsum("f,fcl->cl", weight, fields) for fields, weight in parts)
        return total / np.sum(total, axis=1, keepdims=True)

    def _of(self, fields: Fields) -> tuple[Floats, Floats]:
        count = len(fields.weight)
        at_most = np.vstack([fields.failure, np.ones(count)]).T[:, self.outcomes]
        damaged = np.diff(np.maximum.accumulate(at_most, axis=2), prepend=0, append=1)
        given = np.broadcast_to(self.given, (count, *self.given.shape))
        return np.ascontiguousarray(np.concatenate([given, damaged], axis=1)), fields.weight


def draw(fields: Floats, rng: np.random.Generator) -> State:
    """Fields × components: one state from each field."""
    at_most = np.cumsum(fields, axis=2)
    mark = rng.random((*fields.shape[:2], 1)) * at_most[..., -1:]
    return (at_most <= mark).sum(axis=2, dtype=np.uint8)
