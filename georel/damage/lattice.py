"""Nodes and weights for integrating over the correlated normals of up to four measures."""

from functools import cache

import numpy as np
from scipy.special import ndtri

from georel.core.arrays import Floats
from georel.core.chances import FIELDS_PER_BATCH
from hazard.base import MEASURES
from hazard.fields.covariance import AT_ONE_SITE

BLOCKS = 128
"""Of 64 nodes each. Any 2^k blocks that start at a multiple of 2^k form a whole lattice."""
_GENERATOR = (1, 2887, 1149, 2803)
"""Chosen one component at a time for the least worst-case error from 256 to 8,192 nodes."""
_LOWEST, _HIGHEST = -6.0, 10.0
"""The first normal reaches far into strong shaking, where small chances come from."""
_WIDENED = 1.5
"""The other normals are spread out by this factor, for the same reason."""


@cache
def nodes(measures: tuple[int, ...], block: int) -> tuple[Floats, Floats]:
    """MEASURES × 64 normals, and their relative weights. With no measures, all move together."""
    count = BLOCKS * FIELDS_PER_BATCH
    index = BLOCKS * np.arange(FIELDS_PER_BATCH) + int(f"{block:07b}"[::-1], 2)
    first, *others = ((index * step % count + 0.5) / count for step in _GENERATOR)
    free = [_LOWEST + (_HIGHEST - _LOWEST) * first]
    exponent = free[0] ** 2
    for uniform in others[: max(len(measures) - 1, 0)]:
        free.append(_WIDENED * ndtri(uniform))
        exponent = exponent + (1 - _WIDENED**-2) * free[-1] ** 2
    normals = np.tile(free[0], (len(MEASURES), 1))
    if measures:
        normals[list(measures)] = np.linalg.cholesky(AT_ONE_SITE[np.ix_(measures, measures)]) @ free
    return normals.astype(np.float32), np.exp(-exponent / 2)
