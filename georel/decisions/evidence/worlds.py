"""Whole worlds given the reports on supply, for asking what a repair would change in them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from georel.core.arrays import Bools, Floats, Ints, Words
from georel.core.chances import Fields
from georel.decisions.evidence.scoring import Scorer

_AT_ONCE = 9
"""Components whose states are all tried together."""


class Weighted(NamedTuple):
    """Worlds that count in proportion to their weights, which have no set sum."""

    down: Bools
    """Components × worlds."""
    weight: Floats
    independent: float | None = None
    """The number of independent worlds that they are worth, if they were sampled."""


def down_in(up: Words, worlds: Ints | None = None) -> Bools:
    """Rows × worlds, from rows of bits; all the worlds unless some are named."""
    worlds = np.arange(64 * up.shape[1]) if worlds is None else worlds
    return np.asarray(up.view(np.uint8)[:, worlds // 8] & (1 << worlds % 8).astype(np.uint8) == 0)


def in_doubt(fields: Fields) -> Bools:
    """The components whose state is not the same in every world."""
    return np.asarray((fields.failure > 0).any(axis=1) & (fields.failure < 1).any(axis=1))


def every_world(scorer: Scorer, fields: Fields) -> Iterator[Weighted]:
    """All the worlds that the reports allow, some at a time."""
    inner, outer = np.split(np.flatnonzero(in_doubt(fields)), [_AT_ONCE])
    inner_down, inner_chance = _states(fields.failure[inner])
    outer_down, outer_chance = _states(fields.failure[outer])
    count = len(inner_chance)
    for state, chance in zip(outer_down.T, outer_chance, strict=True):
        down = np.repeat(fields.failure[:, :1] == 1, 2**_AT_ONCE, axis=1)
        down[inner, :count], down[outer] = inner_down, state[:, None]
        up, reached = scorer.layout.blank(2**_AT_ONCE // 64)
        up[: len(down)] = np.packbits(~down, axis=1, bitorder="little").view(np.uint64)
        fit = np.exp(scorer.log_likelihoods(up, reached).sum(axis=0))
        weight = inner_chance @ (chance * fields.weight) * fit[:count]
        if len(kept := np.flatnonzero(weight)):
            yield Weighted(down[:, kept], weight[kept])


def _states(failure: Floats) -> tuple[Bools, Floats]:
    """Components × states of some components, and each state's chance in each field."""
    down = np.arange(2 ** len(failure)) >> np.arange(len(failure))[:, None] & 1 == 1
    chance = np.ones((down.shape[1], failure.shape[1]))
    for state, own in zip(down, failure.astype(np.float64), strict=True):
        chance *= np.where(state[:, None], own, 1 - own)
    return down, chance
