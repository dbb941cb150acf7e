"""One covariance for the within-event residuals of all measures at all sites."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from hazard.base import MEASURES, Floats
from hazard.correlation import between_measures, range_km

Ints = NDArray[np.integer[Any]]
AT_ONE_SITE = between_measures(MEASURES)


def decay_per_km(*, clustered: bool) -> Floats:
    """Measures × measures: within-event correlation is AT_ONE_SITE × exp(−decay × km).

    Two measures decay at the root mean square of their own rates. That keeps each measure's range
    and the correlation at one site, and is a valid covariance (a multivariate Matérn model).
    """
    own = np.array([3 / range_km(name, clustered=clustered) for name in MEASURES])
    return np.sqrt(np.add.outer(own**2, own**2) / 2)


def within_event_correlation(positions: Floats, measure: Ints, *, clustered: bool) -> Floats:
    """The full matrix for a few sites; `measure` holds positions in MEASURES."""
    pairs = np.ix_(measure, measure)
    decay = decay_per_km(clustered=clustered)[pairs]
    return AT_ONE_SITE[pairs] * np.exp(-decay * cdist(positions, positions))
