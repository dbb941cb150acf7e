"""Each outcome's own chance, averaged over the scatter of the shaking without sampling.

One lognormal curve has a closed form. Anything else is integrated over one normal per measure. The
scatter along a line partly averages out, so a line takes the narrower scatter of its mean, with its
dose scaled to keep the exact expectation; `long_lines` corrects what that leaves.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from georel.core.arrays import Floats, Ints
from georel.damage import lattice
from georel.damage.doses import Doses, to_failure
from georel.damage.exposure import LOGNORMAL, Outcomes, Terms
from georel.damage.probes import Probes
from hazard.base import MEASURES
from hazard.compiling import kernel
from hazard.distance import positions_km
from hazard.fields.covariance import AT_ONE_SITE, decay_per_km

_BLOCKS = {1: 1, 2: 32, 3: lattice.BLOCKS, 4: lattice.BLOCKS}
"""Blocks of nodes, by the most measures that one outcome depends on."""
_FEWEST_BLOCKS = 4
_MOST_PAIRED = 16


class Average(NamedTuple):
    """For each outcome, its chance and its expected dose (0 where a closed form was used)."""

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


class Strands:
    """Groups the terms of each outcome by measure: each group shares one normal."""

    def __init__(self, outcomes: Outcomes, probes: Probes, clustered: bool) -> None:
        keys = outcomes.outcome * len(MEASURES) + outcomes.terms.measure
        keys, self.of_term = np.unique(keys, return_inverse=True)
        self.outcome, self.measure = np.divmod(keys, len(MEASURES))
        self.positions = positions_km(*probes.spots.centre.T)[outcomes.probe]
        """Of each term."""
        self._order = np.argsort(self.of_term, kind="stable")
        self._starts = np.searchsorted(self.of_term[self._order], np.arange(len(keys) + 1))
        self._decay = np.diag(decay_per_km(clustered=clustered))[self.measure]

    def coherence(self, share: Floats) -> Floats:
        """For each term, the mean correlation of two spots of its strand, drawn by `share`."""
        mean = _coherence(self._starts, self._order, self.positions, share, self._decay)
        return mean[self.of_term]

    def central_terms(self, share: Floats) -> Ints:
        """For each strand, the term that halves its dose."""
        total = np.bincount(self.of_term, share)[self.of_term]
        even = 1 / np.diff(self._starts)[self.of_term]
        running = np.cumsum(np.divide(share, total, even, where=total > 0)[self._order])
        return self._order[np.searchsorted(running, np.arange(len(self.outcome)) + 0.4999)]


class Quadrature:
    """Averages some outcomes over the scatter of any earthquake."""

    def __init__(self, outcomes: Outcomes, tables: Floats, probes: Probes, clustered: bool) -> None:
        self.outcomes, self.strands = outcomes, Strands(outcomes, probes, clustered)
        terms, count = outcomes.terms, len(outcomes.given)
        whole = (terms.curve == LOGNORMAL) & (terms.weight == 1)
        self.plain = (np.bincount(outcomes.outcome, minlength=count) == 1) & (outcomes.given == 0)
        """True for the outcomes that follow one lognormal curve."""
        self.plain[outcomes.outcome[~whole]] = False
        self._open = ~self.plain[outcomes.outcome]
        self._plain_terms = terms.take(np.flatnonzero(~self._open))
        self._doses = Doses(outcomes.only(~self.plain), tables)
        self._blocks = _BLOCKS[np.bincount(self.strands.outcome).max()]
        present = np.unique(terms.measure)[::-1].tolist()
        self._measures = tuple(present) if self._blocks > 1 else ()

    @cached_property
    def unevenness(self) -> Floats:
        """Of each outcome: 1 less the mean correlation between its spots, in its worst measure."""
        outcome = self.outcomes.outcome
        found = np.zeros(len(self.plain))
        np.maximum.at(found, outcome, 1 - self.strands.coherence(np.ones(len(outcome))))
        return found

    def over(
        self, motion: Floats, magnitude: int = 0, effort: float = 1, turn: int = 0
    ) -> Marginals:
        """Average under the probes' rows of ln median, τ and φ.

        Where only the sum over many events is wanted, each may use a share (`effort`) of the nodes;
        `turn` picks which.
        """
        centre, tau, phi = motion[:, self.outcomes.probe]
        sigma, open_, plain = np.hypot(tau, phi), self._open, self.plain
        share = np.ones(len(centre))
        share[open_] = self._doses.by_term((centre + sigma)[open_], magnitude)
        phi = phi * np.sqrt(self.strands.coherence(share))
        spreads = np.array([centre, sigma, np.hypot(tau, phi)])[:, open_]

        failure, dose = np.zeros((2, len(plain)))
        loading = np.zeros((len(plain), len(MEASURES)))
        moments, dose[~plain] = self._integrate(spreads, magnitude, self._some_blocks(effort, turn))
        failure[~plain], loading[~plain] = _probit_form(moments)
        failure[plain], loading[plain] = _closed_form(
            self._plain_terms, centre[~open_], sigma[~open_]
        )
        return Marginals(Average(failure, dose), loading, phi, share)

    def _some_blocks(self, effort: float, turn: int) -> range:
        wanted = 2 ** int(np.log2(max(effort * self._blocks, _FEWEST_BLOCKS)))
        count = min(wanted, self._blocks)
        first = turn * count % lattice.BLOCKS
        return range(first, first + count)

    def _integrate(self, spreads: Floats, magnitude: int, blocks: range) -> tuple[Floats, Floats]:
        """The means of the chance and of the chance times each normal; and the mean dose."""
        centre, sigma, narrowed = spreads
        normals, weight = lattice.nodes((), 0)
        weight = (weight / weight.sum()).astype(np.float32)
        dose, short = (
            self._doses.of_normals(normals, centre, spread, magnitude) @ weight
            for spread in (sigma, narrowed)
        )
        scale = np.divide(dose, short, np.ones_like(dose), where=short > 0)
        moments, total = np.zeros((len(dose), 1 + len(MEASURES))), 0.0
        for block in blocks:
            normals, weight = lattice.nodes(self._measures, block)
            doses = self._doses.of_normals(normals, centre, narrowed, magnitude)
            doses *= scale[:, None]
            doses += self._doses.given[:, None]
            factors = np.vstack([weight, normals * weight]).astype(np.float32)
            moments += to_failure(doses) @ factors.T
            total += weight.sum()
        return moments / total, dose


def _closed_form(terms: Terms, centre: Floats, sigma: Floats) -> tuple[Floats, Floats]:
    """The chances and loadings of lognormal curves."""
    total = np.hypot(terms.beta, sigma)
    failure = ndtr((centre - terms.log_median) / total)
    return failure, AT_ONE_SITE[terms.measure] * (sigma / total)[:, None]


def _probit_form(moments: Floats) -> tuple[Floats, Floats]:
    """The chance, and the loadings of the lognormal curve with the same chance and slope."""
    failure = np.clip(moments[:, 0], 0, 1)
    density = np.exp(-(ndtri(failure)[:, None] ** 2) / 2) / np.sqrt(2 * np.pi)
    loading = np.divide(moments[:, 1:], density, np.zeros_like(moments[:, 1:]), where=density > 0)
    return failure, np.clip(loading, 0, 1)


@kernel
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
