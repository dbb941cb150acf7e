"""Chances that follow from correlated normal noise: scatter in the shaking, or --correlation."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np
from scipy.special import ndtr

from georel.core.arrays import Floats, Ints
from georel.core.chances import FIELDS_PER_BATCH, Chances
from georel.core.correlated import Correlated
from georel.damage.doses import Doses, to_failure
from georel.damage.loading import Components, ScatteredChances


class Noise(Protocol):
    """Rows of normal noise with mean 0, and the chances that they lead to."""

    n_rows: int

    def draw(self, seed: int, index: int) -> Floats:
        """Rows × FIELDS_PER_BATCH."""

    def covariance(self, rows: Ints) -> Floats:
        """Of every row with each of these."""

    def reader(self, components: Ints) -> tuple[Ints, Callable[[Floats], Floats]]:
        """The rows that some sorted components depend on, and their chances given those rows.

        The function takes any whole number of batches of fields.
        """


def noise_of(chances: Chances) -> Noise | None:
    """The noise behind some chances, if they have that form."""
    if isinstance(chances, ScatteredChances):
        return _Scatter(chances)
    return _Factors(chances) if isinstance(chances, Correlated) else None


class _Scatter:
    """The logarithm of the shaking over its median, at each probe."""

    def __init__(self, chances: ScatteredChances) -> None:
        self._chances, self.n_rows = chances, chances.motion.shape[1]
        self._centred = chances.motion * np.array([[0], [1], [1]])

    def draw(self, seed: int, index: int) -> Floats:
        return self._chances.sampler.log_values(seed, index, self._centred)

    def covariance(self, rows: Ints) -> Floats:
        return self._chances.sampler.covariance(self._centred, rows)

    def reader(self, components: Ints) -> tuple[Ints, Callable[[Floats], Floats]]:
        chances, view = self._chances, self._chances.components
        wanted = np.isin(np.arange(chances.n_components), components)
        outcomes = view.outcomes.only(wanted)
        rows, probe = np.unique(outcomes.probe, return_inverse=True)
        outcomes = replace(outcomes, probe=probe, probes=outcomes.probes[rows])
        unless = np.searchsorted(components, view.unless[wanted[view.unless].all(axis=1)])
        parts = Components(outcomes, unless), Doses(outcomes, chances.doses.tables)
        return rows, partial(_shaken, *parts, chances.motion[0, rows, None].astype(np.float32))


def _shaken(view: Components, doses: Doses, centre: Floats, noise: Floats) -> Floats:
    batches = np.hsplit(noise, noise.shape[1] // FIELDS_PER_BATCH)
    found = [doses.of_probes(np.add(centre, one, dtype=np.float32, order="C")) for one in batches]
    return to_failure(view.conditioned(np.hstack(found)))


class _Factors:
    """The part of each component's latent normal that it has in common with others."""

    def __init__(self, chances: Correlated) -> None:
        self._threshold, self._loadings, self._own = chances.factors()
        self.n_rows = chances.n_components

    def draw(self, seed: int, index: int) -> Floats:
        rng = np.random.default_rng([seed, index])
        return self._loadings @ rng.standard_normal((self._loadings.shape[1], FIELDS_PER_BATCH))

    def covariance(self, rows: Ints) -> Floats:
        return self._loadings @ self._loadings[rows].T

    def reader(self, components: Ints) -> tuple[Ints, Callable[[Floats], Floats]]:
        own = np.maximum(self._own[components, None], 1e-200)
        return components, partial(_below, self._threshold[components, None], own)


def _below(threshold: Floats, own: Floats, noise: Floats) -> Floats:
    return ndtr((threshold - noise) / own)
