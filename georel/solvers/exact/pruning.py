"""Keeps the likeliest states of each join, so that a network past the budget gets true bounds."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from georel.core.arrays import Floats, Ints
from georel.solvers.exact.transition import REACHED

_MARKS_PER_STATE = 12


class Rows(NamedTuple):
    """A part's states, or its marks."""

    words: Ints
    mass: Floats
    """Each row's chance in a typical field; empty where nothing is pruned."""


@dataclass(frozen=True, eq=False)
class Pruning:
    """The other states, and marks, are replaced by the best or the worst that there can be.

    More supply never cuts a node off, so the first bounds every failure chance from below and
    the second from above, in every field. The typical field decides only how tightly.
    """

    most_states: int
    hopeful: bool
    weights: Floats
    """The rows of weights in a typical field."""

    @property
    def most_marks(self) -> int:
        """The marks that a part may keep."""
        return _MARKS_PER_STATE * self.most_states

    @property
    def word(self) -> int:
        """What every word of a pruned row becomes, but for the first."""
        return REACHED if self.hopeful else 0

    def apply(self, words: Ints, most: int, *pairings: tuple[Ints, Rows, Rows]) -> Rows:
        """The likeliest rows, and then the stand-ins for the rest.

        A pairing is a table that leads to the rows, which is renumbered in place, and its sides.
        """
        mass = np.zeros(len(words))
        for table, one, other in pairings:
            leads = table >= 0
            mass += np.bincount(table[leads], np.outer(one.mass, other.mass)[leads], len(words))
        if len(words) <= most:
            return Rows(words, mass)
        kept = np.zeros(len(words), np.bool_)
        kept[np.argsort(-mass, kind="stable")[:most]] = True
        firsts, stand_in = np.unique(words[~kept, 0], return_inverse=True)
        stand_ins = np.full((len(firsts), words.shape[1]), self.word, np.int32)
        stand_ins[:, 0] = firsts
        number = np.empty(len(words), np.int32)
        number[kept], number[~kept] = np.arange(most), most + stand_in
        for table, _, _ in pairings:
            leads = table >= 0
            table[leads] = number[table[leads]]
        return Rows(
            np.vstack([words[kept], stand_ins]), np.bincount(number, mass).astype(np.float64)
        )
