"""Draws worlds as bits: a row of words per component, with a 1 where it works.

The generator is SFC64 (Doty-Humphrey), run as many independent lanes so that it vectorises.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from georel.core.arrays import Floats, Ints, Words
from georel.solvers.sample.blocks import WORDS, load, repeat, store
from hazard.compiling import inlined, kernel

WORLDS_PER_FIELD = 8
"""A field's worlds are the bits of one byte. The field explains most of the variance, so more
would buy little."""

_STREAM = 0x5A
"""Keeps these draws apart from the fields', which come from the same seed and batch."""
_MOST_DIGITS = 16
_JUMP_COST = 6000.0
"""What failing every world by jumps would cost, in units of one binary digit."""
_ONE = np.uint64(1)


def lanes(seed: int, batch: int, count: int) -> Words:
    """The states (3 × count) of independent generators that depend only on seed and batch."""
    sequence = np.random.SeedSequence(seed, spawn_key=(_STREAM, batch))
    return np.random.SFC64(sequence).random_raw(3 * count).reshape(3, count)


@inlined
def _step(a: Any, b: Any, c: Any, counter: Any) -> tuple[Any, ...]:
    """SFC64 on words or on blocks of them: the random bits, then the next a, b and c."""
    word = a + b + counter
    turned = (c << np.uint64(24)) | (c >> np.uint64(40))
    return word, b ^ (b >> np.uint64(11)), c + (c << np.uint64(3)), turned + word


@inlined
def _uniform(word: np.uint64) -> float:
    """The top 53 bits of a word as a number in [0, 1)."""
    return np.int64(word >> np.uint64(11)) * 2.0**-53


@dataclass(frozen=True, eq=False)
class Recipe:
    """How to draw each of some fixed chances exactly: a few binary digits, then the remainder.

    The rarer of failing and working is what gets drawn, so that both ends keep their precision.
    """

    places: Ints
    digits: Ints
    mean_gap: Floats
    """Scale of the geometric gaps that add the remainder; 0 if there is none."""
    flip: Words
    """All ones where the bits drawn are failures."""

    @classmethod
    def of(cls, failure: Floats) -> "Recipe":
        """Choose the cheapest number of digits for each chance."""
        rarer = np.minimum(failure, 1 - failure)
        places, least = np.zeros(len(rarer), np.int64), _JUMP_COST * rarer
        for count in range(1, _MOST_DIGITS + 1):
            cost = count + _JUMP_COST * (rarer * 2**count % 1) / 2**count
            places[cost < least] = count
            least = np.minimum(cost, least)
        digits = np.floor(rarer * 2.0**places)
        coarse = digits / 2.0**places
        rest = (rarer - coarse) / (1 - coarse)
        some = rest > 1e-300
        mean_gap = np.where(some, -1 / np.log1p(-np.where(some, rest, 0.5)), 0.0)
        flip = np.where(failure <= 0.5, ~np.uint64(0), np.uint64(0))
        return cls(places, digits.astype(np.int64), mean_gap, flip)

    def draw(self, seed: int, batch: int, up: Words) -> None:
        """Fill the components' rows of `up`, which are whole blocks, with independent worlds."""
        state = lanes(seed, batch, up.shape[1] + WORDS)
        _draw_fixed(self.places, self.digits, self.mean_gap, self.flip, state, up)


@kernel
def _draw_fixed(
    places: Ints, digits: Ints, mean_gap: Floats, flip: Words, state: Words, up: Words
) -> None:
    width = up.shape[1]
    blocks, stride = width // WORDS, state.shape[1] // WORDS
    x, y, z = state[0, width], state[1, width], state[2, width]
    counter = jumps = _ONE
    # Gaps have no memory, so what is left of one component's last gap starts the next one's.
    word, x, y, z = _step(x, y, z, jumps)
    wait = -np.log(1.0 - _uniform(word))
    for component in range(len(places)):
        turned = flip[component]
        for k in range(blocks):
            a, b, c = load(state, k), load(state, stride + k), load(state, 2 * stride + k)
            bits, count, left = repeat(0), repeat(counter), digits[component]
            # Lowest digit first: OR with a random word for a 1, AND for a 0.
            for _ in range(places[component]):
                words, a, b, c = _step(a, b, c, count)
                bits = bits & words | (bits | words) & -(left & 1)
                count, left = count + 1, left >> 1
            store(state, k, a)
            store(state, stride + k, b)
            store(state, 2 * stride + k, c)
            store(up, component * blocks + k, bits ^ turned)
        counter += np.uint64(places[component])
        scale = mean_gap[component]
        if scale > 0:
            world = 0
            while wait * scale < 64 * width - world:
                world += int(wait * scale)
                lane, bit = np.uint32(world >> 6), _ONE << np.uint64(world & 63)
                up[component, lane] = (up[component, lane] ^ turned | bit) ^ turned
                world += 1
                jumps += _ONE
                word, x, y, z = _step(x, y, z, jumps)
                wait = -np.log(1.0 - _uniform(word))
            wait = max(wait - (64 * width - world) / scale, 0.0)


def draw_in_fields(failure: Floats, seed: int, batch: int, up: Words) -> None:
    """Fill the components' rows of `up` with one byte of worlds per field.

    A component fails in 8q of a field's worlds, rounded at random and placed at random. Each world
    alone then has independent failures of chance q, at one random word for eight worlds.
    """
    _draw_in_fields(failure, lanes(seed, batch, failure.shape[1]), _PATTERNS, up.view(np.uint8))


def _patterns() -> Ints:
    """Row k holds 256 bytes with k zero bits each; every bit is zero equally often in a row."""
    rng = np.random.default_rng(0)
    ranks = rng.permuted(np.tile(np.arange(8), (32, 1)), axis=1)
    turned = np.concatenate([np.roll(ranks, shift, axis=1) for shift in range(8)])
    return np.packbits(turned >= np.arange(10)[:, None, None], axis=2).ravel()


_PATTERNS = _patterns()


@kernel
def _draw_in_fields(failure: Floats, state: Words, patterns: Ints, up: Ints) -> None:
    fields = failure.shape[1]
    a, b, c = state[0].copy(), state[1].copy(), state[2].copy()
    words = np.empty(fields, np.uint64)
    for component in range(len(failure)):
        counter = np.uint64(component + 1)
        for field in range(fields):
            words[field], a[field], b[field], c[field] = _step(
                a[field], b[field], c[field], counter
            )
        for field in range(fields):
            word = words[field]
            failing = np.uint64(
                WORLDS_PER_FIELD * np.float64(failure[component, field]) + _uniform(word)
            )
            up[component, field] = patterns[
                (min(failing, np.uint64(8)) << np.uint64(8)) | (word & np.uint64(255))
            ]
