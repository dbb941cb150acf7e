"""Sums over batches, merged in batch order."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from georel.core.arrays import Floats
from georel.core.estimate import Losses


@dataclass(frozen=True, eq=False)
class Batch:
    """What one batch found: the mean of some chances over its draws."""

    mean: Floats
    draws: int
    """Independent worlds, or fields."""
    losses: Losses | None = None


class Tally:
    """The mean of the batches so far, its spread between batches, and each world's loss."""

    def __init__(self) -> None:
        self.batches = 0
        self.draws = 0
        self._sum: Floats = np.zeros(())
        self._squares: Floats = np.zeros(())
        self._losses: tuple[Losses, ...] = ()

    def add(self, batch: Batch) -> None:
        """Merge the next batch. Nothing is changed in place, so a shallow copy stays as it was."""
        self.batches += 1
        self.draws += batch.draws
        self._sum = self._sum + batch.draws * batch.mean
        self._squares = self._squares + batch.draws * batch.mean**2
        if batch.losses is not None:
            self._losses += (batch.losses,)

    def state(self) -> dict[str, Any]:
        """Arrays and numbers from which `restored` makes the same tally."""
        counts = {"batches": self.batches, "draws": self.draws}
        losses = {} if (all_ := self.losses) is None else {"loss": all_.loss, "weight": all_.weight}
        return counts | {"sum": self._sum, "squares": self._squares} | losses

    @classmethod
    def restored(cls, state: dict[str, Any]) -> "Tally":
        """The tally that gave this state."""
        tally = cls()
        tally.batches, tally.draws = int(state["batches"]), int(state["draws"])
        tally._sum, tally._squares = state["sum"], state["squares"]
        if "loss" in state:
            tally._losses = (Losses(state["loss"], state["weight"]),)
        return tally

    @property
    def mean(self) -> Floats:
        """The mean over all draws."""
        return self._sum / self.draws

    @property
    def variance(self) -> Floats:
        """The variance of `mean`, from the spread between batches; needs two of them."""
        return np.maximum(self._squares / self.draws - self.mean**2, 0) / (self.batches - 1)

    @property
    def losses(self) -> Losses | None:
        """The losses of all worlds that recorded them."""
        if not self._losses:
            return None
        return Losses(
            np.concatenate([part.loss for part in self._losses]),
            np.concatenate([part.weight for part in self._losses]),
        )
