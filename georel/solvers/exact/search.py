"""Looks for a cheap order, with an effort in proportion to the work at stake.

Effort is counted, not timed, so that every run finds the same order.
"""

import math
from random import Random
from typing import Literal

from georel.solvers.exact.annealing import anneal
from georel.solvers.exact.blocks import Block
from georel.solvers.exact.forecast import Size, forecast
from georel.solvers.exact.layout import Layout, lay_out
from georel.solvers.exact.ordering import Order, orders

Effort = Literal["hurried", "usual", "thorough"]

_SECONDS_PER_STEP = 5e-5
"""For each link of a new order, and for each move of annealing."""
_SHARE_OF_WORK = 0.2
_FIRST_ORDERS = 5
"""Enough for an elimination, a sweep with the flow and one across to show what they can do."""
_SECONDS_FOR_ORDERS = 0.5
_SECONDS_IF_HOPELESS = 0.1
_SECONDS_IN_ALL = 2.0
_SHARE_OF_LIMIT = 0.25
_HOPELESS_BYTES = 1e13
_MOVES = 3000
_IDLE_ROUNDS = 3


def best_layout(
    block: Block, fields: int, effort: Effort = "usual", time_limit: float | None = None
) -> tuple[Layout, Size] | None:
    """The best layout found and its forecast; None if every order is too wide to hold."""
    # Shared components make the forecast far too high, so a thorough search never gives them up.
    dogged, hurried = effort == "thorough" and block.shares_components, effort == "hurried"
    search = _Search(block, fields, math.inf if dogged else _HOPELESS_BYTES)
    for tried, order in enumerate(orders(block), start=1):
        search.consider(order)
        patience = _SECONDS_IF_HOPELESS if search.hopeless else _SECONDS_FOR_ORDERS
        if search.spent >= _SHARE_OF_WORK * search.seconds or (hurried and tried >= _FIRST_ORDERS):
            return search.best
        if tried >= _FIRST_ORDERS and search.spent >= patience:
            break
    random, idle = Random(0), 0
    most = min(_SECONDS_IN_ALL, math.inf if time_limit is None else _SHARE_OF_LIMIT * time_limit)
    while search.best and search.pays(most) and not search.hopeless and idle < _IDLE_ROUNDS:
        before = search.seconds
        search.consider(anneal(search.best[0], _MOVES, random), _MOVES)
        idle = idle + 1 if search.seconds > 0.9 * before else 0
    return search.best


class _Search:
    def __init__(self, block: Block, fields: int, hopeless_bytes: float) -> None:
        self._block, self._fields, self._hopeless_bytes = block, fields, hopeless_bytes
        self.best: tuple[Layout, Size] | None = None
        self.seconds = math.inf
        self.spent = 0.0

    @property
    def hopeless(self) -> bool:
        return self.best is None or self.best[1].bytes > self._hopeless_bytes

    def pays(self, most_seconds: float) -> bool:
        return self.spent < min(_SHARE_OF_WORK * self.seconds, most_seconds)

    def consider(self, order: Order, moves: int = 0) -> None:
        self.spent += (len(order) + moves) * _SECONDS_PER_STEP
        if layout := lay_out(self._block, order):
            size = forecast(layout)
            if (seconds := size.seconds(self._fields)) < self.seconds:
                self.best, self.seconds = (layout, size), seconds
