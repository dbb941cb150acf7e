"""Whether a problem fits, and at what cost: known before anything is compiled."""

import math
from dataclasses import dataclass

import numpy as np

from georel.core.chances import Chances
from georel.core.question import Question
from georel.core.system import System
from georel.solvers.bounding import field_count
from georel.solvers.exact import cut_sets
from georel.solvers.exact.blocks import Block, independent_groups, simple_links
from georel.solvers.exact.budget import usable_memory
from georel.solvers.exact.forecast import Size
from georel.solvers.exact.layout import Layout
from georel.solvers.exact.search import Effort, best_layout
from georel.solvers.shrink import Shrunk, shrink

_MOST_LOOPS_AT_A_GLANCE = 5_000
_LONG_SECONDS = 30
"""Once the blocks so far take this long, the orders of the rest are not polished."""
_NO_ORDER = Size(pairs=math.inf)


@dataclass(frozen=True, eq=False)
class Plan:
    """A forecast that is the same on every run and machine, and the orders that it rests on."""

    size: Size
    """Gives `bytes` and `seconds(fields)`, which are infinite if no order was found."""
    fits: bool
    """Whether the forecast is within the question's memory."""
    shrunk: Shrunk | None = None
    layouts: tuple[Layout, ...] = ()


def plan(system: System, chances: Chances, question: Question) -> Plan:
    """Plan quickly: a network with thousands of loops is not looked into, and does not fit."""
    if cut_sets.applies(system, question):
        size = cut_sets.size_at_a_glance(system) or _NO_ORDER
        return Plan(size, size.bytes <= usable_memory(question.memory))
    if loops(system) > _MOST_LOOPS_AT_A_GLANCE:
        return Plan(_NO_ORDER, fits=False)
    return plan_network(system, chances, question)


def plan_network(
    system: System, chances: Chances, question: Question, effort: Effort = "usual"
) -> Plan:
    """Shrink the system, and find an order for each of its blocks."""
    shrunk = shrink(system)
    nodes, fields = range(1, shrunk.core.n_nodes), field_count(chances)
    groups = independent_groups(simple_links(shrunk.core, shrunk.probed))
    layouts, size = [], Size()
    for links in sorted(groups, key=len, reverse=True):
        effort = "hurried" if size.seconds(fields) > _LONG_SECONDS else effort
        found = best_layout(Block(links, nodes), fields, effort, question.time_limit)
        if found is None:
            return Plan(_NO_ORDER, fits=False, shrunk=shrunk)
        layouts.append(found[0])
        size += found[1]
    return Plan(size, size.bytes <= usable_memory(question.memory), shrunk, tuple(layouts))


def loops(system: System) -> int:
    """The links beyond those of a tree, in the part that is supplied."""
    links = np.count_nonzero(system.supplied[system.tail])
    return int(links - np.count_nonzero(system.supplied) + 1)
