"""Improves an order by regrouping its costliest joins: (a + b) + c becomes (a + c) + b."""

import math
from random import Random
from typing import NamedTuple

from georel.solvers.exact.forecast import Guess, guess_join, guesses
from georel.solvers.exact.layout import MOST_SLOTS, Layout, Uses, boundary_of, joined_uses
from georel.solvers.exact.ordering import Order

_HOT_SHARE = 1e-3
"""Joins that cost less than this share of the costliest are left alone."""
_FIRST_TEMPERATURE = 0.1
"""How much, as a natural logarithm, a regrouping may at first add to the cost of its two joins."""
_LEAST_MOVES = 100
"""Between two looks for the costly joins."""


class _Part(NamedTuple):
    halves: tuple[int, ...]
    """The two parts that it joins; none for a link."""
    uses: Uses
    guess: Guess


def anneal(layout: Layout, moves: int, random: Random) -> Order:
    """Another order, usually cheaper, after about so many trial regroupings."""
    tree = _Tree(layout)
    done = 0
    while done < moves:
        temperature = _FIRST_TEMPERATURE * (1 - done / moves)
        costly = tree.costly_joins()
        for join in costly * math.ceil(_LEAST_MOVES / len(costly)):
            tree.regroup(join, math.exp(temperature * random.expovariate(1)), random)
            done += 1
    return tree.order()


class _Tree:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._n_links = len(layout.block.links)
        halves = [()] * self._n_links + layout.order
        self._parts = list(map(_Part, halves, layout.uses, guesses(layout)))

    def costly_joins(self) -> list[int]:
        costs = [part.guess.cost for part in self._parts]
        least = _HOT_SHARE * max(costs)
        return [index for index, cost in enumerate(costs) if cost >= least]

    def regroup(self, join: int, allowance: float, random: Random) -> None:
        """Try one regrouping; keep it unless it multiplies the cost by more than the allowance."""
        parts = self._parts
        inner, third = parts[join].halves[:: random.choice((1, -1))]
        if not parts[inner].halves:
            inner, third = third, inner
        if not parts[inner].halves:
            return
        first, second = parts[inner].halves[:: random.choice((1, -1))]
        old = parts[inner]
        before = old.guess.cost + self._rejoined(join, inner, third).guess.cost
        uses = joined_uses(parts[first].uses, parts[third].uses, self._layout.total)
        if len(uses) >= MOST_SLOTS:
            return
        boundary = boundary_of(uses, self._layout.total)
        guess = guess_join(parts[first].guess, parts[third].guess, boundary, self._layout.block)
        parts[inner] = _Part((first, third), uses, guess)
        whole = self._rejoined(join, inner, second)
        if guess.cost + whole.guess.cost <= allowance * before:
            parts[join] = whole
        else:
            parts[inner] = old

    def order(self) -> Order:
        """The joins with the costlier half first, so that a sweep stays a sweep."""
        parts = self._parts
        backwards, stack = [], [len(parts) - 1]
        while stack:
            join = stack.pop()
            if parts[join].halves:
                backwards.append(join)
                stack += sorted(parts[join].halves, key=lambda half: -parts[half].guess.cost)
        joins = backwards[::-1]
        number = {join: self._n_links + place for place, join in enumerate(joins)}
        halves = (parts[join].halves for join in joins)
        return [(number.get(left, left), number.get(right, right)) for left, right in halves]

    def _rejoined(self, join: int, left: int, right: int) -> _Part:
        """A join made of other halves; its boundary stays the same."""
        parts, block = self._parts, self._layout.block
        guess = guess_join(parts[left].guess, parts[right].guess, parts[join].guess.boundary, block)
        return _Part((left, right), parts[join].uses, guess)
