"""What may be strengthened, at what cost, and to what effect."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from georel.core.arrays import Bools, Floats, Ints, Words
from georel.core.chances import Chances
from georel.decisions.rows import Rows
from georel.decisions.whatif import draws

Plan = frozenset[int]
"""Some candidates, by their numbers."""
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Candidates:
    """Each candidate strengthens one or more rows, all or none."""

    cost: Floats
    failure: Floats
    """Each one's chance of failing as it is, which `weakest_first` goes by."""
    rows: Rows
    of_row: Ints
    """Each row's candidate; -1 if it has none."""
    chances: Chances
    """Of every component as it is, and then of every component if strengthened."""

    @cached_property
    def components(self) -> list[Ints]:
        """Each candidate's components."""
        first, members = self.rows.members(self.of_row)
        return np.split(members, first[1:-1])

    @cached_property
    def of_component(self) -> Ints:
        """Each component's candidate; -1 if it has none."""
        first, members = self.rows.members(self.of_row)
        owner = np.full(self.chances.n_components // 2, -1)
        owner[members] = np.repeat(np.arange(len(self.cost)), np.diff(first))
        return owner

    def can_fail(self) -> Bools:
        """Which components can fail as they are."""
        return self.chances.can_fail()[: len(self.of_component)]

    def price(self, plan: Iterable[int]) -> float:
        """What some candidates cost together."""
        return float(self.cost[sorted(plan)].sum())

    def fits(self, plan: Iterable[int], budget: float) -> bool:
        """Whether they are within a budget, but for rounding."""
        return self.price(plan) <= budget * (1 + _ROUNDING)

    def grouped(self, plans: Iterable[Iterable[int]]) -> tuple[Ints, Ints]:
        """Where each plan's components start, and those components."""
        nothing = np.empty(0, np.uint32)
        groups = [np.concatenate([nothing, *(self.components[n] for n in plan)]) for plan in plans]
        return np.cumsum([0, *map(len, groups)]), np.concatenate([nothing, *groups])

    def states(self, plan: Plan, now: Words, better: Words) -> Words:
        """The components' states (the last axis) once a plan is carried out."""
        return np.where(np.isin(self.of_component, list(plan)), better, now)

    def draw(self, seed: int, index: int) -> tuple[Words, Words, Floats]:
        """64 worlds as they are, the same with every candidate strengthened, and their weights."""
        fields = self.chances.batch(seed, index)
        now, better = np.split(fields.failure, 2)
        luck = draws.luck(seed, index, now.shape)
        up, strong = draws.packed(luck >= now), draws.packed(luck >= better)
        return up, np.where(self.of_component >= 0, up | strong, up), fields.weight.astype(float)

    def weakest_first(self, budget: float) -> Plan:
        """The usual rule: go down the list by chance of failing, and take whatever still fits."""
        chosen, left = [], budget * (1 + _ROUNDING)
        for candidate in np.argsort(-self.failure, kind="stable").tolist():
            if self.cost[candidate] <= left:
                chosen.append(candidate)
                left -= self.cost[candidate]
        return Plan(chosen)
