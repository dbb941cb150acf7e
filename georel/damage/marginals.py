"""Each outcome's own chance, averaged over the scatter of the shaking without sampling.

One lognormal curve has a closed form. Anything else is integrated over one normal per measure. The
scatter along a line partly averages out, so a line takes the narrower scatter of its mean, with its
dose scaled to keep the exact expectation.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.special import ndtr, ndtri

from georel.core.arrays import Floats, Ints
from georel.damage import lattice
from georel.damage.doses import Doses, to_failure
from georel.damage.exposure import LOGNORMAL, Outcomes
from georel.damage.probes import Probes
from hazard.base import MEASURES
from hazard.fields.covariance import AT_ONE_SITE, decay_per_km, positions_km

_BLOCKS = {1: 1, 2: 32, 3: lattice.BLOCKS, 4: lattice.BLOCKS}
"""Blocks of nodes, by the most measures that one outcome depends on."""
_FEWEST_BLOCKS = 4
_MOST_PAIRED = 32


class Average(NamedTuple):
    """For each outcome, its chance and its expected dose."""

    failure: Floats
    dose: Floats


class Marginals(NamedTuple):
    """Averages, and what ties each outcome to the shaking."""

    average: Average
    loading: Floats
    """Outcomes × MEASURES: the correlation of a measure with the outcome's latent normal."""
    phi: Floats
    """Of each term: the within-event scatter that is left after averaging along its line."""
    share: Floats
    """Of each term: roughly, its dose."""


class Quadrature:
    """Averages some outcomes over the scatter of any earthquake."""

    def __init__(self, outcomes: Outcomes, doses: Doses, probes: Probes, clustered: bool) -> None:
        self.outcomes, self.doses = outcomes, doses
        terms = outcomes.terms
        self.positions = positions_km(*probes.spots.centre[outcomes.probe].T)
        self.strands, self.strand = np.unique(
            outcomes.outcome * len(MEASURES) + terms.measure, return_inverse=True
        )
        """A strand is an outcome's terms in one measure."""
        self._order = np.argsort(self.strand, kind="stable")
        self._starts = np.searchsorted(self.strand[self._order], np.arange(len(self.strands) + 1))
        self._decay = np.diag(decay_per_km(clustered=clustered))[self.strands % len(MEASURES)]
        self._blocks = _BLOCKS[np.bincount(self.strands // len(MEASURES)).max()]
        present = np.flatnonzero(np.bincount(terms.measure))[::-1].tolist()
        self._measures = tuple(present) if self._blocks > 1 else ()
        alone = (np.diff(doses.starts) == 1) & (outcomes.given == 0)
        self.plain = np.flatnonzero(
            alone[outcomes.outcome] & (terms.curve == LOGNORMAL) & (terms.weight == 1)
        )
        """The terms that alone make an outcome, by one lognormal curve."""

    def over(
        self, motion: Floats, magnitude: int = 0, effort: float = 1, turn: int = 0
    ) -> Marginals:
        """Average under the probes' rows of ln median, τ and φ.

        Where only the sum over many events is wanted, each may use a share (`effort`) of the nodes;
        `turn` picks which.
        """
        centre, tau, phi = motion[:, self.outcomes.probe]
        sigma = np.hypot(tau, phi)
        share = self.doses.by_term(centre + sigma, magnitude).astype(float)
        kept = _coherence(self._starts, self._order, self.positions, share, self._decay)
        phi = phi * np.sqrt(kept[self.strand])
        narrowed = np.hypot(tau, phi)
        dose = self._mean_dose(centre, sigma, magnitude)
        scale = np.ones(len(dose), np.float32)
        if kept.min() < 1:
            plain = self._mean_dose(centre, narrowed, magnitude)
            np.divide(dose, plain, out=scale, where=plain > 0)
        moments = np.zeros((len(dose), 1 + len(MEASURES)))
        total = 0.0
        for block in self._some_blocks(effort, turn):
            normals, weight = lattice.nodes(self._measures, block)
            doses = self._quake_doses(centre, narrowed, normals, magnitude)
            doses *= scale[:, None]
            doses += self.doses.given[:, None]
            factors = (np.vstack([np.ones(len(weight)), normals]) * weight).T
            moments += to_failure(doses) @ factors.astype(np.float32)
            total += weight.sum()
        failure, loading = _probit_form(moments / total)
        self._apply_closed_form(centre, sigma, failure, loading)
        return Marginals(Average(failure, dose), loading, phi, share)

    def central_terms(self, share: Floats) -> Ints:
        """For each strand, the term that halves its dose."""
        total = np.bincount(self.strand, share)[self.strand]
        even = 1 / np.diff(self._starts)[self.strand]
        running = np.cumsum(np.divide(share, total, even, where=total > 0)[self._order])
        return self._order[np.searchsorted(running, np.arange(len(self.strands)) + 0.4999)]

    def _some_blocks(self, effort: float, turn: int) -> range:
        wanted = 2 ** int(np.log2(max(effort * self._blocks, _FEWEST_BLOCKS)))
        count = min(wanted, self._blocks)
        first = turn * count % lattice.BLOCKS
        return range(first, first + count)

    def _quake_doses(
        self, centre: Floats, sigma: Floats, normals: Floats, magnitude: int
    ) -> Floats:
        levels = normals[self.outcomes.terms.measure]
        levels *= sigma.astype(np.float32)[:, None]
        levels += centre.astype(np.float32)[:, None]
        return self.doses.of_terms(levels, magnitude)

    def _mean_dose(self, centre: Floats, sigma: Floats, magnitude: int) -> Floats:
        normals, weight = lattice.nodes((), 0)
        doses = self._quake_doses(centre, sigma, normals, magnitude)
        return (doses @ (weight / weight.sum()).astype(np.float32)).astype(float)

    def _apply_closed_form(
        self, centre: Floats, sigma: Floats, failure: Floats, loading: Floats
    ) -> None:
        terms, outcome = self.outcomes.terms.take(self.plain), self.outcomes.outcome[self.plain]
        total = np.hypot(terms.beta, sigma[self.plain])
        failure[outcome] = ndtr((centre[self.plain] - terms.log_median) / total)
        loading[outcome] = AT_ONE_SITE[terms.measure] * (sigma[self.plain] / total)[:, None]


def _probit_form(moments: Floats) -> tuple[Floats, Floats]:
    """The chance, and the loadings of the lognormal curve with the same chance and slope."""
    failure = np.clip(moments[:, 0], 0, 1)
    density = np.exp(-(ndtri(failure)[:, None] ** 2) / 2) / np.sqrt(2 * np.pi)
    loading = np.divide(moments[:, 1:], density, np.zeros_like(moments[:, 1:]), where=density > 0)
    return failure, np.clip(loading, 0, 1)


@njit(cache=True, nogil=True)
def _coherence(
    starts: Ints, order: Ints, positions: Floats, share: Floats, decay: Floats
) -> Floats:
    """Each strand's mean correlation between two of its spots, weighted by their doses."""
    mean = np.ones(len(decay))
    for strand in range(len(decay)):
        first, end = starts[strand], starts[strand + 1]
        stride = 1 + (end - first) // _MOST_PAIRED
        total = weight = 0.0
        for i in range(first, end, stride):
            for j in range(first, end):
                a, b = order[i], order[j]
                squared = 0.0
                for axis in range(3):
                    squared += (positions[a, axis] - positions[b, axis]) ** 2
                total += share[a] * share[b] * np.exp(-decay[strand] * np.sqrt(squared))
                weight += share[a] * share[b]
        if weight > 0:
            mean[strand] = total / weight
    return mean
