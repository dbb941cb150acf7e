"""The slope of any weighted sum of nodes' failure chances by every component's chance."""

from collections.abc import Sequence

import numpy as np

from georel.core.arrays import Floats
from georel.core.errors import TooLargeError
from georel.core.question import Question
from georel.core.system import System
from georel.solvers.exact.blocks import Block, independent_groups, simple_links
from georel.solvers.exact.budget import Budget, usable_memory
from georel.solvers.exact.builder import build
from georel.solvers.exact.diagram import Diagram
from georel.solvers.exact.evaluator import weights_of
from georel.solvers.exact.forecast import Size
from georel.solvers.exact.planning import loops
from georel.solvers.exact.reverse import Passes
from georel.solvers.exact.search import best_layout
from georel.solvers.shrink.slopes import Pull, Smooth

MOST_LOOPS = 5_000
_PASSES = 4
"""The cost of going there and back, in evaluations."""
_COMFORTABLE_BYTES = 2**27


class Slopes:
    """Compiled once for all fields; threads may share it.

    Raises TooLargeError if so many fields would take more than `seconds`, or too much memory.
    """

    def __init__(self, system: System, question: Question, fields: int, seconds: float) -> None:
        check_loops(system)
        self._smooth = Smooth(system)
        core = self._smooth.core
        groups = independent_groups(simple_links(core, np.empty(0, np.int64)))
        blocks = [Block(links, range(1, core.n_nodes)) for links in groups]
        self._diagrams = compile_blocks(blocks, question, fields, seconds)
        self._at_once = fields_at_once(self._diagrams, question, self._smooth.values_per_field)

    def __call__(self, failure: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Nodes × fields of failure chances, and components × fields of slopes of their sum.

        `failure` is components × fields, and `weights` has one value per node. A slope is the
        weight lost with the component forced to fail, less that with it forced to work.
        """
        whole, parts = self._smooth.around(self._of_core), []
        for start in range(0, failure.shape[1], self._at_once):
            cut_off, pull = whole(failure[:, start : start + self._at_once])
            parts.append((cut_off, np.maximum(pull(weights[:, None]), _floor(weights))))
        return np.hstack([part[0] for part in parts]), np.hstack([part[1] for part in parts])

    def _of_core(self, failure: Floats) -> tuple[Floats, Pull]:
        weights = weights_of(failure)
        passes = [Passes(diagram, weights) for diagram in self._diagrams]
        answers = np.zeros((self._smooth.core.n_nodes, weights.shape[1]))
        for one in passes:
            one.add_answers(answers)

        def pull(by_answer: Floats) -> Floats:
            by_weight = np.zeros_like(weights)
            for one in passes:
                one.add_slopes(by_answer, by_weight)
            return by_weight[1::2] - by_weight[2::2]

        return answers, pull


def _floor(weights: Floats) -> float:
    """No failure can help a node, so a slope below this is rounding."""
    return float(np.minimum(weights, 0).sum())


def check_loops(system: System) -> None:
    """Raise TooLargeError where there is no point in looking for an order."""
    if loops(system) > MOST_LOOPS:
        raise TooLargeError(f"the network has more than {MOST_LOOPS:,} loops")


def compile_blocks(
    blocks: Sequence[Block], question: Question, fields: int, seconds: float
) -> list[Diagram]:
    """Diagrams that are to be run backwards too. Raises TooLargeError past the budget."""
    layouts, size, memory = [], Size(), usable_memory(question.memory)
    for block in sorted(blocks, key=lambda block: len(block.links), reverse=True):
        found = best_layout(block, _PASSES * fields)
        if found is None or (size := size + found[1]).bytes > memory:
            raise TooLargeError("the network is too wide for the memory")
        if size.seconds(_PASSES * fields) > seconds:
            raise TooLargeError("the network is too wide for the time")
        layouts.append(found[0])
    budget = Budget(memory, question.time_limit)
    return [build(layout, budget) for layout in layouts]


def fields_at_once(diagrams: Sequence[Diagram], question: Question, other_values: int = 0) -> int:
    """How many fields to take together, when every state and mark is kept with its slope."""
    values = sum(join.n_states + join.n_marks + 8 for one in diagrams for join in one.joins)
    field_bytes = 16 * values + 64 * other_values + 1
    if field_bytes > usable_memory(question.memory):
        raise TooLargeError("the network is too wide for the memory")
    room = min(_COMFORTABLE_BYTES, usable_memory(question.memory) // question.threads)
    return max(1, room // field_bytes)
