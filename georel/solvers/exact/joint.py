"""The chance that any of a few targets is cut off, from diagrams that follow them to the end."""

from collections.abc import Callable

import numpy as np

from georel.core.arrays import Floats, Ints
from georel.core.errors import TooLargeError
from georel.core.system import System
from georel.solvers.exact.blocks import Block, independent_groups, simple_links
from georel.solvers.exact.budget import Budget
from georel.solvers.exact.builder import build
from georel.solvers.exact.evaluator import state_chances, weights_of
from georel.solvers.exact.search import best_layout
from georel.solvers.exact.transition import REACHED
from georel.solvers.shrink import shrink_around
from georel.solvers.shrink.tape import either

_MOST_TARGETS = 16
_MODEST_SECONDS = 2.0


def any_cut_off(
    system: System, targets: Ints, fields: int, budget: Budget
) -> Callable[[Floats], Floats] | None:
    """Components × fields in, one chance per field out; None unless the cost is modest."""
    if not system.supplied[targets].all():
        return lambda failure: np.ones(failure.shape[1])
    if len(targets) > _MOST_TARGETS:
        return None
    core, core_fields, held = shrink_around(system, targets)
    seconds_left = max(_MODEST_SECONDS, 2 * budget.size.seconds(fields))
    diagrams = []
    for links in independent_groups(simple_links(core, np.empty(0, np.int64))):
        here = frozenset(held.tolist()) & {node for link in links for node in link.vertices}
        if not here:
            continue
        found = best_layout(Block(links, range(0), here), fields)
        if found is None or (seconds_left := seconds_left - found[1].seconds(fields)) < 0:
            return None
        try:
            diagrams.append(build(found[0], budget))
        except TooLargeError:
            return None

    def evaluate(failure: Floats) -> Floats:
        weights = weights_of(core_fields(failure))
        chance: Floats = np.zeros(failure.shape[1])
        for diagram in diagrams:
            short = (diagram.last_states[:, 1:] != REACHED).any(axis=1)
            chance = either(chance, state_chances(diagram, weights)[-1][short].sum(axis=0))
        return chance

    return evaluate
