"""Batches of worlds for a system: the draw, the spread and the count, put together."""

import threading
from collections.abc import Sequence

import numpy as np

from georel.batches.tally import Batch
from georel.core.arrays import Floats, Words
from georel.core.chances import FIELDS_PER_BATCH, Chances
from georel.core.estimate import Losses
from georel.core.question import Question
from georel.core.system import System
from georel.solvers.sample.blocks import WORDS
from georel.solvers.sample.count import weight_cut_off, world_losses
from georel.solvers.sample.draw import WORLDS_PER_FIELD, Recipe, draw_in_fields
from georel.solvers.sample.spread import Layout

_FIELD_BYTES = 2 * 4 * FIELDS_PER_BATCH
"""For each component: its shaking and its chance in a batch of fields, in single precision."""
_BYTES = np.uint64(255) << np.arange(0, 64, 8, dtype=np.uint64)


def _width(components: int) -> int:
    """Words to a row: as many as the cache holds, and enough to pay for each visit to a node.

    It depends on nothing but the problem, so every machine draws the same worlds.
    """
    in_cache, in_memory = 2**20 // max(components, 1), 2**24 // max(components, 1)
    return 2 ** int(np.log2(np.clip(max(in_cache, min(in_memory, 32)), WORDS, 256)))


class Worlds:
    """Draws batches of component states. Systems with the same chances get the same draws."""

    def __init__(self, chances: Chances, question: Question) -> None:
        self._chances, self._seed = chances, question.seed
        listed = chances.listed()
        self.independent = listed is not None and len(listed.weight) == 1
        self.width = FIELDS_PER_BATCH * WORLDS_PER_FIELD // 64
        self._last = None
        if listed is not None and self.independent:
            self._recipe = Recipe.of(listed.failure[:, 0].astype(np.float64))
            self.width = _width(chances.n_components)
            self._last = question.samples
        self.per_batch = 64 * self.width

    def threads(self, systems: Sequence[System], question: Question) -> int:
        """As many of the question's threads as its memory has room for, and at least one."""
        rows = sum(system.n_components + system.n_nodes for system in systems)
        fields = 0 if self.independent else _FIELD_BYTES * self._chances.n_components
        return int(
            np.clip(question.memory // (8 * self.width * rows + fields), 1, question.threads)
        )

    def draw(self, index: int, up: Words) -> Floats:
        """Fill the components' rows of `up`, and give the weight of each world that counts."""
        if self.independent:
            self._recipe.draw(self._seed, index, up)
            left = self.per_batch if self._last is None else self._last - index * self.per_batch
            return np.ones(min(left, self.per_batch))
        fields = self._chances.batch(self._seed, index)
        draw_in_fields(fields.failure, self._seed, index, up)
        return np.repeat(fields.weight, WORLDS_PER_FIELD)


class _Room(threading.local):
    """Each thread's own rows, which stay behind when the work is sent to another process."""

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return type(self), ()


class Counter:
    """Counts who is cut off in one system. Threads may share it."""

    def __init__(self, system: System, worlds: Worlds, question: Question) -> None:
        self._layout, self._worlds = Layout.of(system), worlds
        self._targets = None if question.targets is None else self._layout.place[question.targets]
        weights = np.ones(system.n_nodes) if question.weights is None else question.weights
        self._weights = np.bincount(self._layout.place, weights * system.supplied).astype(float)
        self._room = _Room()

    def rows(self) -> tuple[Words, Words]:
        """This thread's rows for the gates and for the nodes."""
        if not hasattr(self._room, "rows"):
            self._room.rows = self._layout.blank(self._worlds.width)
        return self._room.rows

    def count(self, weight: Floats, *, losses: bool = False) -> Batch:
        """The share of the drawn worlds that cut off each node and then, if asked, any target."""
        up, reached = self.rows()
        self._layout.spread(up, reached)
        masks, weights = self._masks(weight)
        totals = weight_cut_off(reached, masks, weights)[self._layout.place]
        if self._targets is not None:
            every = np.bitwise_and.reduce(reached[self._targets], axis=0, keepdims=True)
            totals = np.append(totals, weight_cut_off(every, masks, weights))
        worlds = len(weight)
        return Batch(
            totals / worlds,
            worlds if self._worlds.independent else FIELDS_PER_BATCH,
            Losses(world_losses(reached, self._weights)[:worlds], weight) if losses else None,
        )

    def _masks(self, weight: Floats) -> tuple[Words, Floats]:
        """Groups of worlds of equal weight: whole words, or each word's bytes in turn."""
        width = self._worlds.width
        if self._worlds.independent or (weight == 1).all():
            counted = np.arange(self._worlds.per_batch) < len(weight)
            return np.packbits(counted, bitorder="little").view(np.uint64), np.ones(width)
        by_byte = weight[::WORLDS_PER_FIELD].reshape(width, 8).T.astype(np.float64)
        return np.repeat(_BYTES, width), by_byte.ravel()
