"""Components whose failures are tied together by correlated standard normals."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri

from georel.core.arrays import Bools, Floats, Ints
from georel.core.chances import FIELDS_PER_BATCH, Chances, Fields, Latent
from georel.core.errors import InputError, TooLargeError

MOST_IN_MATRIX = 5_000
ROUNDING = 1e-8
"""Differences between correlations below this are taken as rounding."""
MOST_LISTED_VALUES = 2**25
TAIL = 9
"""Standard deviations beyond which a normal holds nothing that a double would show."""
POINTS_PER_PANEL = 12


class Correlated(Chances):
    """Component i fails when a standard normal Z_i is at most Φ⁻¹(failure_i).

    `correlation` is that of the Z: one number for every pair, or a components × components matrix.
    Each Z is split into common factors, which make a field, and a part of its own.
    """

    def __init__(self, failure: ArrayLike, correlation: float | ArrayLike) -> None:
        self.failure = np.ascontiguousarray(failure, np.float64)
        self.n_components = len(self.failure)
        self._uncertain = np.flatnonzero((self.failure > 0) & (self.failure < 1))
        self._threshold = ndtri(self.failure[self._uncertain])
        self._correlation = np.asarray(correlation, np.float64)
        if self._correlation.ndim == 0:
            self._loadings = _equal_loadings(float(self._correlation), len(self._uncertain))
        else:
            _check_matrix(self._correlation, self.n_components)
            self._loadings = _loadings(self._correlation[np.ix_(self._uncertain, self._uncertain)])
        own_variance = 1 - (self._loadings**2).sum(axis=1)
        self._own = np.sqrt(np.where(own_variance > 1e-14, own_variance, 0))

    def batch(self, seed: int, index: int) -> Fields:
        """Fields whose common factors form a Latin hypercube."""
        rng = np.random.default_rng([seed, index])
        strata = np.tile(np.arange(FIELDS_PER_BATCH), (self._loadings.shape[1], 1))
        shares = (rng.permuted(strata, axis=1) + rng.random(strata.shape)) / FIELDS_PER_BATCH
        return Fields(self._given(ndtri(shares.clip(1e-300, 1 - 1e-16))), np.ones(FIELDS_PER_BATCH))

    def listed(self) -> Fields | None:
        """A quadrature over the common factor, where there is only one."""
        if not self._loadings.any():
            return Fields(self.failure[:, None].copy(), np.ones(1))
        if self._loadings.shape[1] > 1:
            return None
        points, weight = _quadrature(self._threshold, self._loadings[:, 0], self._own)
        if len(points) * self.n_components > MOST_LISTED_VALUES:
            return None
        failure = self._given(points[None, :])
        distinct = np.flatnonzero(np.r_[True, (failure[:, 1:] != failure[:, :-1]).any(axis=0)])
        weight = np.add.reduceat(weight, distinct)
        return Fields(np.ascontiguousarray(failure[:, distinct]), weight / weight.mean())

    def latent(self, components: Ints) -> Latent:
        """The chances and correlations as they were given."""
        if self._correlation.ndim == 0:
            matrix = np.full((len(components), len(components)), self._correlation)
        else:
            matrix = self._correlation[np.ix_(components, components)].clip(-1, 1)
        np.fill_diagonal(matrix, 1)
        return Latent(self.failure[components], matrix)

    def can_fail(self) -> Bools:
        """False where the chance is 0."""
        return self.failure > 0

    def factors(self) -> tuple[Floats, Floats, Floats]:
        """For every component: its threshold, its loadings on the factors, and its own spread."""
        loadings = np.zeros((self.n_components, self._loadings.shape[1]))
        own = np.ones(self.n_components)
        loadings[self._uncertain], own[self._uncertain] = self._loadings, self._own
        return ndtri(self.failure), loadings, own

    def twice(self, failure: Floats) -> "Correlated":
        """Every component twice over, with these chances; its two copies share their fields."""
        if self._correlation.ndim == 0 and self._correlation >= 0:
            return Correlated(failure, self._correlation)
        _check_size(len(failure))
        matrix = self.latent(np.arange(self.n_components)).correlation
        return Correlated(failure, np.tile(matrix, (2, 2)))

    def _given(self, factors: Floats) -> Floats:
        """Components × fields: the failure chances, given factors × fields."""
        margin = self._threshold[:, None] - self._loadings @ factors
        own = self._own[:, None]
        failure = np.repeat(self.failure[:, None], factors.shape[1], axis=1)
        failure[self._uncertain] = ndtr(margin / np.maximum(own, 1e-200))
        return failure


def _equal_loadings(rho: float, count: int) -> Floats:
    if not -1 <= rho <= 1:
        raise InputError(f"A correlation lies between -1 and 1, and {rho:g} does not.")
    if rho >= 0:
        return np.full((count, 1), np.sqrt(rho))
    if rho * (count - 1) < -1 - ROUNDING:
        raise InputError(
            f"{count:,} components cannot all have a correlation of {rho:g} with one another. "
            f"The lowest possible --correlation is {-1 / (count - 1):.4g}."
        )
    _check_size(count)
    return _loadings(rho + (1 - rho) * np.eye(count))


def _check_size(count: int) -> None:
    if count > MOST_IN_MATRIX:
        raise TooLargeError(
            f"A correlation matrix may hold {MOST_IN_MATRIX:,} components, and there are "
            f"{count:,}. Give --correlation one number between 0 and 1."
        )


def _check_matrix(matrix: Floats, count: int) -> None:
    """Refuse what is not a correlation matrix; rows and columns are counted from 1."""
    if matrix.shape != (count, count):
        raise InputError(
            f"The correlation matrix is {' × '.join(map(str, matrix.shape))}, but there are "
            f"{count:,} components. Give one row and one column for each."
        )
    _check_size(count)
    with np.errstate(invalid="ignore"):
        faults = (
            (~(np.abs(matrix) <= 1 + ROUNDING), "Every entry must be a number from -1 to 1."),
            (np.diag(np.abs(matrix.diagonal() - 1) > ROUNDING), "The diagonal must be 1."),
            (np.abs(matrix - matrix.T) > ROUNDING, "It must equal its mirror across the diagonal."),
        )
    for wrong, cure in faults:
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            raise InputError(
                f"The correlation matrix holds {matrix[row, column]:g} in row {row + 1}, "
                f"column {column + 1}. {cure}"
            )
    smallest = np.linalg.eigvalsh(matrix).min(initial=0)
    if smallest < -ROUNDING * count:
        raise InputError(
            "The correlations contradict one another: the matrix is not positive semi-definite "
            f"(its smallest eigenvalue is {smallest:.3g}). If they were rounded, give more digits; "
            "otherwise look for two components that follow a third closely but not each other."
        )


def _loadings(matrix: Floats) -> Floats:
    """Components × factors, whose products give the entries off the diagonal."""
    single = _one_factor(matrix)
    if single is not None:
        return single[:, None]
    values, vectors = np.linalg.eigh(matrix)
    common = values - max(values[0], 0)
    kept = common > ROUNDING
    return vectors[:, kept] * np.sqrt(common[kept])


def _one_factor(matrix: Floats) -> Floats | None:
    """The a for which each entry off the diagonal is a_i a_j, if there is one."""
    between = matrix - np.diag(matrix.diagonal())
    if not between.any():
        return np.zeros(len(matrix))
    i, j = np.unravel_index(np.abs(between).argmax(), between.shape)
    k = np.abs(between[i] * between[j]).argmax()
    linked = between[i, k] * between[j, k] != 0
    square = between[i, j] * between[i, k] / between[j, k] if linked else abs(between[i, j])
    if square <= 0:
        return None
    loadings = between[i] / np.sqrt(square)
    loadings[i] = np.sqrt(square)
    loadings = loadings.clip(-1, 1)
    error = np.outer(loadings, loadings) - between
    np.fill_diagonal(error, 0)
    return loadings if np.abs(error).max() <= ROUNDING else None


def _quadrature(threshold: Floats, loading: Floats, own: Floats) -> tuple[Floats, Floats]:
    """Points and weights for the common factor, on Gauss-Legendre panels.

    A component turns from failed to working around threshold / loading, over own / loading.
    Panels are one unit wide, and no wider than that turn where it happens.
    """
    low = -_reach(threshold[loading > 0], loading[loading > 0], own[loading > 0])
    high = _reach(threshold[loading < 0], -loading[loading < 0], own[loading < 0])
    sharp = own < np.abs(loading)
    centre, width = threshold[sharp] / loading[sharp], own[sharp] / np.abs(loading[sharp])
    smooth = width > 0
    # Widths are powers of two, so that components with overlapping turns share their panels.
    step = 2.0 ** np.floor(np.log2(width[smooth, None]))
    turns = (np.round(centre[smooth, None] / step) + np.arange(-2 * TAIL, 2 * TAIL + 1)) * step
    edges = np.concatenate([np.arange(low, high + 1), centre[~smooth], turns.ravel()])
    edges = np.unique(edges.clip(low, high))
    nodes, weights = np.polynomial.legendre.leggauss(POINTS_PER_PANEL)
    half = np.diff(edges)[:, None] / 2
    points = edges[:-1, None] + half * (1 + nodes)
    return points.ravel(), (half * weights * np.exp(-(points**2) / 2)).ravel()


def _reach(threshold: Floats, loading: Floats, own: Floats) -> int:
    """How far the factor matters: TAIL past its likeliest value when all of these fail."""
    depths = np.arange(38 - TAIL)
    margin = (threshold[:, None] + loading[:, None] * depths) / np.maximum(own[:, None], 1e-100)
    return int((log_ndtr(margin).sum(axis=0) - depths**2 / 2).argmax()) + TAIL
