"""Draws one world in each field of a batch, as bits."""

import numpy as np

from georel.core.arrays import Bools, Floats, Words

_STREAM = 0x7A
"""Keeps these draws apart from the fields' and the solvers', which have the same seed."""


def luck(seed: int, batch: int, shape: tuple[int, ...]) -> Floats:
    """Uniform numbers, in steps of 6e-8; a component fails where its number is below its chance."""
    sequence = np.random.SeedSequence(seed, spawn_key=(_STREAM, batch))
    return np.random.default_rng(sequence).random(shape, np.float32)


def packed(working: Bools) -> Words:
    """The last axis, of 64 worlds, as one word."""
    octets = np.packbits(np.ascontiguousarray(working), axis=-1, bitorder="little")
    return octets.view(np.uint64)[..., 0]


def unpacked(words: Words) -> Bools:
    """Each word as a last axis of 64 worlds."""
    octets = np.ascontiguousarray(words)[..., None].view(np.uint8)
    return np.unpackbits(octets, axis=-1, bitorder="little").view(np.bool_)


def other_seed(seed: int, purpose: int) -> int:
    """A seed whose fields and worlds owe nothing to this one's, nor to another purpose's."""
    sequence = np.random.SeedSequence(seed, spawn_key=(_STREAM + purpose,))
    return int(sequence.generate_state(1, np.uint64)[0]) // 2
