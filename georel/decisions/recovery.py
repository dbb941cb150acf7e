"""The components' chances of being out of service on a day after the earthquake."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from georel.core.arrays import Bools, Floats, Ints
from georel.core.chances import Chances, Fields, Independent
from georel.decisions.rows import Rows
from hazard.curves import either
from hazard.restoration import still_out


@dataclass(frozen=True, eq=False)
class Repairs:
    """How badly each row is damaged, and how long each state of damage takes to repair."""

    by_state: Chances
    """Of each damage state or worse."""
    outcome: Ints
    """Rows × states: the place in `by_state`; -1 for a state that does not apply or is not out."""
    given: Floats
    """Each row's chance of failing from other causes, which counts as its least such state."""
    days: Floats
    """Rows × states × (mean, standard deviation)."""

    def on(self, day: float, rows: Rows, chances: Chances) -> Chances:
        """What the `chances` of the moment after the earthquake have become by a day."""
        if day == 0:
            return chances
        later = _OnDay(self, day, rows, chances)
        listed = later.listed()
        if listed is not None and len(listed.weight) == 1:
            return Independent(listed.failure[:, 0])
        return later


class _OnDay(Chances):
    """Given the field and the damage, repairs finish independently of each other."""

    def __init__(self, repairs: Repairs, day: float, rows: Rows, at_first: Chances) -> None:
        self.n_components, self.annual_rate = at_first.n_components, at_first.annual_rate
        self._by_state, self._rows, self._can_fail = repairs.by_state, rows, at_first.can_fail()
        out = still_out(day, repairs.days[..., 0], repairs.days[..., 1])
        row, state = np.nonzero(repairs.outcome >= 0)
        # Σ P(state) × out(state), written in the chances of each state or worse.
        least = np.diff(row, prepend=-1) > 0
        steps = out[row, state] - np.where(least, 0, np.roll(out[row, state], 1))
        shape = (len(out), repairs.by_state.n_components)
        self._mixing = csr_array((steps, (row, repairs.outcome[row, state])), shape=shape)
        self._given = (
            repairs.given * out[np.arange(len(out)), (repairs.outcome >= 0).argmax(axis=1)]
        )
        self._collapse = repairs.outcome[rows.spanning, -1]
        self._still_down = out[rows.spanning, -1]

    def batch(self, seed: int, index: int) -> Fields:
        return self._repaired(self._by_state.batch(seed, index))

    def listed(self) -> Fields | None:
        fields = self._by_state.listed()
        return None if fields is None else self._repaired(fields)

    def can_fail(self) -> Bools:
        return self._can_fail

    def _repaired(self, fields: Fields) -> Fields:
        rows = self._rows
        out = either(np.clip(self._mixing @ fields.failure, 0, 1), self._given[:, None])
        down = fields.failure[self._collapse] * self._still_down[:, None]
        out[rows.spanning] = (out[rows.spanning] - down).clip(0) / np.where(down < 1, 1 - down, 1)
        failure = np.zeros((self.n_components, len(fields.weight)))
        failure[rows.main], failure[rows.collapses] = out.clip(0, 1), down
        return replace(fields, failure=failure)
