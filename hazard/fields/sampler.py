"""Batches of correlated residuals that depend only on a seed and a batch number."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from hazard.base import MEASURES, Floats
from hazard.compiling import kernel
from hazard.distance import positions_km
from hazard.fields.covariance import AT_ONE_SITE, Ints, decay_per_km
from hazard.fields.factor import LANES, build_factor
from hazard.fields.normals import fill_normals
from hazard.fields.ordering import cell_keys, coarse_to_fine

PAIRS = LANES
FIELDS = 2 * PAIRS
SHARED_CELL = 0.01
"""The side of a cube whose sites share a value, times the decay: 1/300 of the range."""
STRATIFIED_SITES = 16


@dataclass(frozen=True, eq=False)
class Residuals:
    """Standard normals for PAIRS fields; the other half of the batch is their mirror image."""

    between: Floats
    """MEASURES × PAIRS: η."""
    within: Floats
    """Cells × PAIRS: ε."""


class FieldSampler:
    """Draws the residuals of some measures at some sites. Threads may share it.

    Row i of the input is measure MEASURES[measure[i]] at lon[i], lat[i]. The fields do not depend
    on the order of the rows. Inside a batch they come in mirrored pairs, and the between-event term
    and the coarsest sites form a Latin hypercube; each field alone has the right distribution.
    """

    def __init__(self, lon: Floats, lat: Floats, measure: Ints, *, clustered: bool = False) -> None:
        decay = decay_per_km(clustered=clustered)
        self.measure = np.asarray(measure, np.int32)
        present = np.unique(self.measure)
        sides = SHARED_CELL / np.diag(decay)
        cell, positions, measures = _share(positions_km(lon, lat), self.measure, sides)
        level = np.empty(len(positions), np.int64)
        finest = float(sides[present].min())
        for m in present:
            level[measures == m] = coarse_to_fine(positions[measures == m], finest)
        order = np.lexsort((cell_keys(positions, finest), level))
        self.cell = np.argsort(order).astype(np.int32)[cell]
        """Each site's row of `Residuals.within`."""
        self.factor = build_factor(positions[order], measures[order], level[order], decay)
        self._mixing = np.zeros((len(MEASURES), len(present)))
        self._mixing[present] = np.linalg.cholesky(AT_ONE_SITE[np.ix_(present, present)])

    def residuals(self, seed: int, index: int) -> Residuals:
        """The residuals of batch `index`."""
        rng = np.random.default_rng([seed % 2**64, index, FIELDS])
        factor = self.factor
        within = np.empty((len(factor.spread), PAIRS), np.float32)
        fill_normals(rng.integers(2**64, dtype=np.uint64), *within.reshape(2, -1))
        coarsest = within[:STRATIFIED_SITES]
        strata = _mirrored_hypercube(rng, len(coarsest) + self._mixing.shape[1])
        coarsest[:] = strata[: len(coarsest)]
        factor.colour(within)
        return Residuals((self._mixing @ strata[len(coarsest) :]).astype(np.float32), within)

    def log_values(self, seed: int, index: int, motion: Floats) -> Floats:
        """Sites × FIELDS of ln median + τ·η + φ·ε; `motion` has the rows ln median, τ and φ."""
        drawn = self.residuals(seed, index)
        values = np.empty((len(self.cell), FIELDS), np.float32)
        parts = np.ascontiguousarray(motion, np.float32)
        _combine(parts, drawn.between, self.measure, drawn.within, self.cell, values)
        return values

    def covariance(self, motion: Floats, sites: Ints) -> Floats:
        """Of `log_values`: every site with each of these."""
        _, tau, phi = motion
        between = AT_ONE_SITE[np.ix_(self.measure, self.measure[sites])]
        within = self.factor.covariance(self.cell[sites])[self.cell]
        return np.outer(tau, tau[sites]) * between + np.outer(phi, phi[sites]) * within


@kernel
def _combine(
    motion: Floats, between: Floats, measure: Ints, within: Floats, cell: Ints, values: Floats
) -> None:
    pairs = within.shape[1]
    for site in range(len(values)):
        centre, tau, phi = motion[0, site], motion[1, site], motion[2, site]
        eta, epsilon = between[measure[site]], within[cell[site]]
        first, mirrored = values[site, :pairs], values[site, pairs:]
        for pair in range(pairs):
            deviation = tau * eta[pair] + phi * epsilon[pair]
            first[pair] = centre + deviation
            mirrored[pair] = centre - deviation


def _share(positions: Floats, measure: Ints, sides: Floats) -> tuple[Ints, Floats, Ints]:
    """Merge the sites of one measure in one small cube: each site's cell, and the cells."""
    cell = np.empty(len(positions), np.int64)
    centres, measures, count = [], [], 0
    for m in np.unique(measure):
        rows = np.flatnonzero(measure == m)
        keys, inverse = np.unique(cell_keys(positions[rows], sides[m]), return_inverse=True)
        low, high = np.full((3, len(keys)), np.inf), np.full((3, len(keys)), -np.inf)
        for axis in range(3):
            np.minimum.at(low[axis], inverse, positions[rows, axis])
            np.maximum.at(high[axis], inverse, positions[rows, axis])
        cell[rows] = count + inverse
        count += len(keys)
        centres.append((low + high).T / 2)
        measures.append(np.full(len(keys), m, np.int32))
    return cell, np.vstack(centres), np.concatenate(measures)


def _mirrored_hypercube(rng: np.random.Generator, rows: int) -> Floats:
    """Normals, rows × PAIRS, such that a row and its negative put one in each of FIELDS strata."""
    stratum = rng.permuted(np.tile(np.arange(PAIRS), (rows, 1)), axis=1)
    lower_half = ndtri((stratum + 1 - rng.random(stratum.shape)) / FIELDS)
    return np.where(rng.random(stratum.shape) < 0.5, lower_half, -lower_half)
