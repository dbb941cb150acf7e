"""Picks the cheapest of many orders, with an effort in proportion to what is at stake."""

import math

from georel.solvers.exact.blocks import Block
from georel.solvers.exact.forecast import Size, forecast
from georel.solvers.exact.layout import Layout, lay_out
from georel.solvers.exact.ordering import orders

# Effort is counted in links, not timed, so that every run finds the same order.
_SECONDS_PER_LINK = 3e-5
_SHARE_OF_WORK = 0.2
_MOST_SECONDS = 3.0
_SECONDS_IF_HOPELESS = 0.15
_HOPELESS_BYTES = 1e12
_FIRST_ORDERS = 10
"""Enough to have tried each kind of order."""


def best_layout(block: Block, fields: int) -> tuple[Layout, Size] | None:
    """The best layout found and its forecast; None if every order is too wide to hold."""
    best, least = None, math.inf
    for tried, order in enumerate(orders(block), start=1):
        if layout := lay_out(block, order):
            size = forecast(layout)
            if (seconds := size.seconds(fields)) < least:
                best, least = (layout, size), seconds
        spent = tried * len(block.links) * _SECONDS_PER_LINK
        hopeless = best is None or best[1].bytes > _HOPELESS_BYTES
        patience = _SECONDS_IF_HOPELESS if hopeless else _MOST_SECONDS
        if spent >= _SHARE_OF_WORK * least or (tried >= _FIRST_ORDERS and spent >= patience):
            break
    return best
