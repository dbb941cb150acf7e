"""The colours and classes that the map and the pictures share."""

import numpy as np
from numpy.typing import ArrayLike

from georel.core.arrays import Ints

RISK = ("#3d7fc4", "#7fbfd0", "#f0c63f", "#ee8527", "#cf3d27", "#8c1340", "#360b47")
"""Blue for safe, then steadily darker from amber to plum: the order survives colour blindness."""
CHANCES = (0.001, 0.01, 0.1, 0.3, 0.5, 0.8)
"""The chances of failure at which one colour of RISK gives way to the next."""
SHAKING = ("#e3d554", "#97cd5c", "#45b07f", "#248b8d", "#33638d", "#443781", "#2d0b45")
NETWORKS = ("#a08f6c", "#4fa69b", "#9a8ccb", "#7f9c4f", "#c487a8", "#7c93ab")
"""Muted, so that they are not read as colours of RISK."""
INK = "#17212e"
PLAIN = "#a9b2bd"
NEVER_SUPPLIED = "#7d8590"
RUPTURE = "#8a6d5c"
SLACK = 2e-7
"""The page holds seven digits, so differences smaller than this share are rounding."""


def classes(failure: ArrayLike, edges: ArrayLike = CHANCES) -> Ints:
    """Each value's index into the colours, or -1 for NaN. A value on an edge is the safer class."""
    values = np.asarray(failure, float)
    return np.where(np.isnan(values), -1, np.searchsorted(np.multiply(edges, 1 + SLACK), values))
