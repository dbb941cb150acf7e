"""Carries derivatives back through the shrinking.

Undoing a folded two-way chain divides by its chance of breaking, which has no derivative at 0 and
loses digits near it. Such chains are therefore left for the diagram, where they cost little.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from georel.core.arrays import Floats, Ints
from georel.core.system import System
from georel.solvers.shrink.cut_nodes import Split
from georel.solvers.shrink.folding import Follow, Merge
from georel.solvers.shrink.shrunk import shrink

Pull = Callable[[Floats], Floats]
"""From the weight of each answer (answers × fields), the slopes of their sum by each input."""
Differentiate = Callable[[Floats], tuple[Floats, Pull]]
"""Components × fields in; nodes × fields of failure chances out, and the way back."""
_Back = Callable[[Floats, Floats], None]


class Smooth:
    """A system shrunk only by steps that are polynomials in the chances."""

    def __init__(self, system: System) -> None:
        self._shrunk = shrink(system, two_way_chains=False)
        self.core = self._shrunk.core
        self.values_per_field = self._shrunk.values_per_field

    def around(self, differentiate: Differentiate) -> Differentiate:
        """Turn a method for the core into one for the whole."""
        return partial(self._whole, differentiate)

    def _whole(self, differentiate: Differentiate, failure: Floats) -> tuple[Floats, Pull]:
        shrunk = self._shrunk
        table = shrunk.tape.play(failure)
        answers, pull_core = differentiate(table[shrunk.rows])
        cut_off = np.zeros((shrunk.n_places, table.shape[1]))
        cut_off[shrunk.places[1:]] = answers[1:]
        backs = []
        for step in reversed(shrunk.steps):
            backs += _ways_back(step, cut_off, table)
            step.undo(cut_off, table)
        supplied = shrunk.supplied[:, None]

        def pull(weights: Floats) -> Floats:
            by_place, by_row = np.zeros_like(cut_off), np.zeros_like(table)
            by_place[: len(supplied)] = weights * supplied
            for back in reversed(backs):
                back(by_place, by_row)
            by_row[shrunk.rows] += pull_core(by_place[shrunk.places])
            return shrunk.tape.rewind(table, by_row)

        return np.where(supplied, np.minimum(cut_off[: len(supplied)], 1), 1), pull


def _ways_back(step: object, cut_off: Floats, table: Floats) -> list[_Back]:
    """The reverse of each part of a step that is about to be undone."""
    if isinstance(step, Merge):
        return [partial(_unmerge, step)]
    if isinstance(step, Follow):
        return [partial(_unfollow, step, 1 - cut_off[step.feeder], 1 - table[step.row])]
    assert isinstance(step, Split)
    gate, root = step.gate.copy(), len(step.gate) - 1
    works, backs = 1 - cut_off[: root + 1], list[_Back]()
    while len(nodes := np.flatnonzero(gate != root)):
        own, above = works[nodes], works[gate[nodes]]
        backs.append(partial(_uncompound, nodes, gate[nodes], own, above))
        works[nodes], gate[nodes] = own * above, gate[gate[nodes]]
    return backs


def _unmerge(step: Merge, by_place: Floats, by_row: Floats) -> None:
    np.add.at(by_place, step.kept, by_place[step.gone])
    by_place[step.gone] = 0


def _unfollow(step: Follow, fed: Floats, works: Floats, by_place: Floats, by_row: Floats) -> None:
    weight = by_place[step.node]
    by_place[step.node] = 0
    np.add.at(by_place, step.feeder, weight * works)
    np.add.at(by_row, step.row, weight * fed)


def _uncompound(
    nodes: Ints, gates: Ints, own: Floats, above: Floats, by_place: Floats, by_row: Floats
) -> None:
    weight = by_place[nodes]
    by_place[nodes] = weight * above
    np.add.at(by_place, gates, weight * own)
