"""Counts who is cut off, from rows of bits with a 1 in each world that supplies the node."""

import numpy as np

from georel.core.arrays import Floats, Words
from hazard.compiling import inlined, kernel


@kernel
def weight_cut_off(reached: Words, masks: Words, weights: Floats) -> Floats:
    """Each row's total weight of worlds with a 0; those in `masks[k]` weigh `weights[k]` each.

    Mask k applies to word k modulo the width, so there may be several masks for each word.
    """
    rows, width = reached.shape
    totals = np.zeros(rows)
    for row in range(rows):
        total = 0.0
        for start in range(0, len(masks), width):
            for lane in range(width):
                total += weights[start + lane] * _ones(~reached[row, lane] & masks[start + lane])
        totals[row] = total
    return totals


@inlined
def _ones(word: np.uint64) -> np.int64:
    """The number of set bits; the compiler turns this into one instruction where there is one."""
    word -= (word >> np.uint64(1)) & np.uint64(0x5555555555555555)
    pairs = np.uint64(0x3333333333333333)
    word = (word & pairs) + ((word >> np.uint64(2)) & pairs)
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return np.int64((word * np.uint64(0x0101010101010101)) >> np.uint64(56))


@kernel
def world_losses(reached: Words, weights: Floats) -> Floats:
    """Each world's total weight of rows with a 0."""
    width = reached.shape[1]
    losses = np.zeros((width, 64))
    for row in range(len(weights)):
        weight = weights[row]
        for lane in range(width if weight != 0 else 0):
            lost = ~reached[row, lane]
            if lost != 0:
                for bit in range(64):
                    losses[lane, bit] += weight if (lost >> np.uint64(bit)) & np.uint64(1) else 0.0
    return losses.ravel()
