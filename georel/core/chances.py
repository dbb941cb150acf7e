"""Each component's chance of failing, field by field.

Given a field, components fail independently. Independent failure is the case of one field.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from georel.core.arrays import Bools, Floats, Ints

FIELDS_PER_BATCH = 64


@dataclass(frozen=True, eq=False)
class Fields:
    """Some fields and their weights. The mean of weight × value estimates a value's mean."""

    failure: Floats
    """Components × fields, C-ordered, float32 or float64. Never computed as 1 − survival."""
    weight: Floats
    """One per field; 1 unless fields are drawn or listed with unequal chances."""
    event: Ints | None = None
    """The earthquake behind each field, where there are several."""


@dataclass(frozen=True, eq=False)
class Latent:
    """Component i fails when a standard normal Z_i is at most Φ⁻¹(failure_i)."""

    failure: Floats
    correlation: Floats
    """Components × components, of the Z."""
    assumptions: tuple[str, ...] = ()
    """What was approximated to reach this form."""


class Chances(ABC):
    """A source of fields. It can be pickled, and threads may share it."""

    n_components: int
    annual_rate: float | None = None
    """For a set of events, their total rate; the fields are then those of one random event."""

    @abstractmethod
    def batch(self, seed: int, index: int) -> Fields:
        """Draw FIELDS_PER_BATCH fields that depend only on the seed and the index.

        A batch is one replicate: batches are independent and alike, and each is unbiased, while
        the fields inside one may be stratified. Errors therefore come from batch means.
        """

    def listed(self) -> Fields | None:
        """All the fields, where a finite list (one field, a quadrature) gives the exact mean."""
        return None

    def latent(self, components: Ints) -> Latent | None:
        """The latent normal form of the given components, where there is one."""
        return None

    def can_fail(self) -> Bools:
        """False for the components that fail in no field."""
        return np.ones(self.n_components, np.bool_)


class Independent(Chances):
    """One field: components fail independently, with the given chances."""

    def __init__(self, failure: Floats) -> None:
        self.failure = np.ascontiguousarray(failure, np.float64)
        self.n_components = len(self.failure)

    def batch(self, seed: int, index: int) -> Fields:
        """The one field, repeated."""
        failure = np.repeat(self.failure[:, None], FIELDS_PER_BATCH, axis=1)
        return Fields(failure, np.ones(FIELDS_PER_BATCH))

    def listed(self) -> Fields:
        """The one field."""
        return Fields(self.failure[:, None].copy(), np.ones(1))

    def latent(self, components: Ints) -> Latent:
        """Uncorrelated normals."""
        return Latent(self.failure[components], np.eye(len(components)))

    def can_fail(self) -> Bools:
        """False where the chance is 0."""
        return self.failure > 0
