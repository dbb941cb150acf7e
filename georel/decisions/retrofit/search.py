"""Searches for the plan with the least loss within a budget.

The benefit is not a sum: two weak bridges in a row are each worth little alone. So a move is one
candidate or a whole weak path, and a plan built greedily is then improved by exchanges.
"""

import numpy as np

from georel.batches.run import Deadline
from georel.core.arrays import Floats, Ints
from georel.decisions.retrofit.candidates import Plan
from georel.decisions.retrofit.paths import weak_paths
from georel.decisions.retrofit.rehearsal import Rehearsal

_SHORTLIST = 64
"""Moves kept for their gain by cost; a quarter as many again are kept for their gain alone."""
_PATHS = 192
_STEPS = 8
"""Greedy steps after which the shortlist is drawn up anew."""
_EFFORT = 2e7
"""Exchanges × the rehearsal's size, within the next two limits."""
_FEWEST_EXCHANGES, _MOST_EXCHANGES = 8, 160


class Search:
    """The search for one set of candidates. Its work does not depend on the clock."""

    def __init__(self, rehearsal: Rehearsal, seed: int, deadline: Deadline) -> None:
        self._rehearsal, self._candidates = rehearsal, rehearsal.candidates
        self._random, self._deadline = np.random.default_rng(seed), deadline
        self._moves: list[Plan] = []
        self._gains: dict[Plan, dict[Plan, float]] = {}
        self._losses: dict[Plan, float] = {}

    def best(self, budget: float, start: Plan, *, thorough: bool) -> Plan:
        """The best plan found, which is no worse than `start`."""
        exchanges = np.clip(_EFFORT // self._rehearsal.size, _FEWEST_EXCHANGES, _MOST_EXCHANGES)
        self._moves = []
        starts = dict.fromkeys([start, Plan()] if thorough else [start])
        plan = min((self._grown(plan, budget) for plan in starts), key=self._loss)
        plan = self._exchanged(plan, budget, int(exchanges) // (1 if thorough else 8))
        return self._pruned(plan)

    def _grown(self, plan: Plan, budget: float) -> Plan:
        """Fill the budget, with a new shortlist every few steps."""
        earlier, before = self._moves, None
        while plan != before and not (plan and self._deadline.passed()):
            self._moves = self._shortlist(plan, budget)
            earlier = list(dict.fromkeys(self._moves + earlier[: 2 * _SHORTLIST]))
            before, plan = plan, self._filled(plan, budget)
        self._moves = earlier
        return plan

    def _shortlist(self, plan: Plan, budget: float) -> list[Plan]:
        """The best moves from a plan, among all candidates and the weak paths."""
        singles = (Plan([n]) for n in range(len(self._candidates.cost)) if n not in plan)
        moves = [move for move in singles if self._candidates.fits(move, budget)]
        moves += weak_paths(self._rehearsal, plan, budget, _PATHS)
        gains = self._gain_of(plan, moves)
        by_cost = self._by_value(moves, gains)
        affordable = [n for n in by_cost if self._candidates.fits(plan | moves[n], budget)]
        by_gain = np.argsort(-gains, kind="stable")[: _SHORTLIST // 4]
        kept = dict.fromkeys([*by_cost[:_SHORTLIST], *affordable[: _SHORTLIST // 4], *by_gain])
        return [moves[n] for n in kept]

    def _filled(self, plan: Plan, budget: float) -> Plan:
        """Take the shortlist's best move for the money, a few times; several, in a long plan."""
        for _ in range(_STEPS):
            rests = dict.fromkeys(move - plan for move in self._moves)
            moves = [move for move in rests if move and self._candidates.fits(plan | move, budget)]
            gains, before = self._gain_of(plan, moves), plan
            for best in self._by_value(moves, gains)[: 1 + len(plan) // 16]:
                if gains[best] > 0 and self._candidates.fits(plan | moves[best], budget):
                    plan |= moves[best]
            if plan == before:
                break
        return plan

    def _exchanged(self, plan: Plan, budget: float, exchanges: int) -> Plan:
        """Force in a move, make room by dropping what seems worth least, and fill up again."""
        worth = None
        for _ in range(exchanges):
            moves = [move for move in self._moves if not move <= plan]
            if not moves or self._deadline.passed():
                break
            worth = self._rehearsal.worth(plan) if worth is None else worth
            move = moves[int(len(moves) * self._random.random() ** 2)]
            other = self._filled(self._making_room(plan, worth, move, budget), budget)
            if self._loss(other) < self._loss(plan):
                plan, worth = other, None
        return plan

    def _making_room(self, plan: Plan, worth: Floats, move: Plan, budget: float) -> Plan:
        members = sorted(plan)
        doubt = self._random.lognormal(size=len(members))
        order = self._by_value([Plan([n]) for n in members], worth * doubt)[::-1]
        if self._random.random() < 0.5:  # the move may stand in for what now seems worth most
            order = self._random.permutation(order)
        extra, plan = self._random.geometric(0.5) - 1, plan | move
        for candidate in (members[n] for n in order if members[n] not in move):
            extra -= self._candidates.fits(plan, budget)
            if extra < 0:
                break
            plan -= {candidate}
        return plan

    def _pruned(self, plan: Plan) -> Plan:
        """The plan less whatever saves nothing."""
        idle = np.array(sorted(plan), int)[self._rehearsal.worth(plan) == 0]
        for candidate in idle.tolist():
            if self._loss(plan - {candidate}) <= self._loss(plan):
                plan -= {candidate}
        return plan

    def _by_value(self, moves: list[Plan], gains: Floats) -> Ints:
        """Positions by falling gain for the money; what is free and saves anything comes first."""
        costs = np.array([self._candidates.price(move) for move in moves])
        return np.argsort(-gains / np.maximum(costs, 1e-100), kind="stable")

    def _gain_of(self, plan: Plan, moves: list[Plan]) -> Floats:
        known = self._gains.setdefault(plan, {})
        if new := [move for move in dict.fromkeys(moves) if move not in known]:
            gains, self._losses[plan] = self._rehearsal.gains(plan, new)
            known.update(zip(new, gains.tolist(), strict=True))
        return np.array([known[move] for move in moves])

    def _loss(self, plan: Plan) -> float:
        if plan not in self._losses:
            self._losses[plan] = self._rehearsal.gains(plan, [])[1]
        return self._losses[plan]
