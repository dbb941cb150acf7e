"""An order of sites from coarse to fine, and the earlier sites that each is conditioned on."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from hazard.base import Floats
from hazard.compiling import kernel
from hazard.fields.covariance import Ints

# Levels back, candidates, and how many more neighbours to take from them. The nearest sites alone
# miss the correlation between clusters by up to 0.1; sites from coarser levels supply it.
_SEARCHES = ((0, 32, 18), (1, 24, 8), (2, 16, 6), (4, 8, 4))
NEIGHBOURS = sum(taken for _, _, taken in _SEARCHES)
_CHUNK = 32_768
_AXIS_BITS = 21


def cell_keys(positions: Floats, side_km: float) -> Ints:
    """One integer per cube of a lattice fixed to the Earth; the side is at least 7 m."""
    cells = np.floor(positions / side_km).astype(np.int64) + 2 ** (_AXIS_BITS - 1)
    return (cells[:, 0] << 2 * _AXIS_BITS) | (cells[:, 1] << _AXIS_BITS) | cells[:, 2]


def coarse_to_fine(positions: Floats, finest_km: float) -> Ints:
    """Each site's level, up to 0: at every halving of a lattice, each empty cube gains a site."""
    extent = max(float(np.ptp(positions, axis=0).max()), finest_km)
    level = np.zeros(len(positions), np.int64)
    for doublings in range(int(np.ceil(np.log2(extent / finest_km))) + 1, 0, -1):
        side = finest_km * 2.0**doublings
        scaled = positions / side
        off_centre = scaled - np.floor(scaled) - 0.5
        preference = np.where(level < 0, -1.0, np.einsum("ij,ij->i", off_centre, off_centre))
        _, cube = np.unique(cell_keys(positions, side), return_inverse=True)
        best = np.full(cube.max() + 1, np.inf)
        np.minimum.at(best, cube, preference)
        level[(preference == best[cube]) & (level == 0)] = -doublings
    return level


def earlier_neighbours(positions: Floats, level: Ints, eligible: NDArray[np.bool_]) -> Ints:
    """Sites × NEIGHBOURS of eligible earlier sites, for sites sorted by level; -1 fills gaps."""
    found = np.full((len(positions), NEIGHBOURS), -1, np.int32)
    pool = np.flatnonzero(eligible)
    ends = np.append(np.flatnonzero(np.diff(level)) + 1, len(level))
    trees: list[cKDTree] = []
    for begin, end in zip(np.append(0, ends[:-1]), ends, strict=True):
        trees.append(cKDTree(positions[pool[pool < end]], balanced_tree=False))
        for start in range(begin, end, _CHUNK):
            rows = slice(start, min(start + _CHUNK, end))
            for back, candidates, taken in _SEARCHES:
                if back < len(trees) and (tree := trees[-1 - back]).n:
                    count = min(candidates, tree.n)
                    near = tree.query(positions[rows], count)[1].reshape(-1, count)
                    _take(start, pool[near], taken, found[rows])
    return found


@kernel
def _take(start: int, near: Ints, most: int, found: NDArray[Any]) -> None:
    """Add to each site's list up to `most` of its candidates that are earlier and new."""
    for row in range(len(near)):
        held = 0
        while found[row, held] >= 0:
            held += 1
        count = held
        for site in near[row]:
            wanted = site < start + row and count < held + most
            for k in range(held):
                wanted &= found[row, k] != site
            if wanted:
                found[row, count] = site
                count += 1
