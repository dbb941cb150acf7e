"""What a solver answers."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from georel.core.arrays import Floats

Guarantee = Literal["exact", "bounds", "confidence", "estimate"]
CONFIDENCE = 0.95


class Chance(NamedTuple):
    """One failure chance with its limits."""

    failure: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class Losses:
    """The total weight cut off in each sampled world, and that world's weight (mean 1)."""

    loss: Floats
    weight: Floats


@dataclass(frozen=True, eq=False)
class Estimate:
    """Each node's chance of being cut off, with limits on that chance.

    A node that no source reaches has failure 1. A node outside the question's targets may be NaN.
    The limits equal the value when the guarantee is `exact`, hold for certain when it is `bounds`,
    hold at CONFIDENCE for each node when it is `confidence`, and are NaN when it is `estimate`.
    """

    failure: Floats
    lower: Floats
    upper: Floats
    method: str
    guarantee: Guarantee
    samples: int = 0
    """Worlds or fields drawn at random; 0 if nothing was sampled."""
    work: dict[str, Any] = field(default_factory=dict)
    """Other measures of the work done, as plain data for the run record."""
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    system: Chance | None = None
    """The chance that any of the question's targets is cut off."""
    losses: Losses | None = None
    reason: str = ""
    """Why this method was chosen, where the user left the choice open."""
