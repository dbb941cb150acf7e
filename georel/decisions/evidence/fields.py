"""The fields, given the reports on components: chances that every solver can take."""

from typing import Any

import numpy as np

from georel.core.arrays import Bools, Floats
from georel.core.chances import FIELDS_PER_BATCH, Chances, Fields, Independent
from georel.core.errors import InputError, TooLargeError
from georel.decisions.evidence.chains import Chains
from georel.decisions.evidence.conflicts import check_components
from georel.decisions.evidence.noise import Noise, noise_of
from georel.decisions.evidence.reports import IMPOSSIBLE, Reports, Seen
from georel.decisions.evidence.tempering import resampled, temper

_POOL = 16 * FIELDS_PER_BATCH
_MOST_ROWS = 3_000
_MOST_COVARIANCES = 2**26
_NEGLIGIBLE_VARIANCE = 1e-6
_STREAM = 0xE7
"""Keeps these draws apart from others that come from the same seed and batch."""


def informed(chances: Chances, reports: Reports, seed: int) -> Chances:
    """The chances given the reports on components; those on supply are not taken in."""
    if chances.annual_rate is not None:
        raise InputError(
            "--observed holds reports from one earthquake, and --events many that may never "
            "happen. Give that earthquake with --shakemap, --quake or --rupture."
        )
    listed, noise, seen = chances.listed(), noise_of(chances), reports.seen
    check_components(reports, chances, listed)
    if listed is None and noise is None:
        raise TooLargeError(
            "--observed weighs every given field, and there are too many to hold. "
            "Use fewer with --gmf-count, or a smaller --area."
        )
    if not len(seen.components):
        return chances
    if listed is None:
        assert noise is not None
        return Conditioned(chances, noise, reports, seed)
    logs = seen.log_likelihood(listed.failure[seen.components])
    weight = listed.weight * np.exp(logs - logs.max())
    failure = seen.update(listed.failure[:, weight > 0].astype(np.float64, order="C"))
    if failure.shape[1] == 1:
        return Independent(failure[:, 0])
    return Reweighted(Fields(failure, weight[weight > 0] / weight[weight > 0].mean()))


class Reweighted(Chances):
    """A finite list of fields, each weighted by how well it explains the reports."""

    def __init__(self, fields: Fields) -> None:
        self._fields, self.n_components = fields, len(fields.failure)

    def batch(self, seed: int, index: int) -> Fields:
        """Fields drawn by weight."""
        rng = np.random.default_rng([seed, index])
        drawn = resampled(self._fields.weight, FIELDS_PER_BATCH, rng)
        return Fields(self._fields.failure.take(drawn, axis=1), np.ones(FIELDS_PER_BATCH))

    def listed(self) -> Fields:
        """All the fields."""
        return self._fields

    def can_fail(self) -> Bools:
        """False where the chance is 0 in every field."""
        return np.asarray(self._fields.failure.any(axis=1))


class Conditioned(Chances):
    """Normal noise drawn from its posterior, so that every field has weight 1.

    The reports depend on a few normals. Tempering gives a pool of those; each field takes one from
    the pool and walks it until it has forgotten its start. Kriging then fills in the rest.
    """

    def __init__(self, prior: Chances, noise: Noise, reports: Reports, seed: int) -> None:
        self.n_components, self.noise = prior.n_components, noise
        self._can_fail, self.seen = _still_failing(prior, reports.seen), reports.seen
        self._every_row, self._read_all = noise.reader(np.arange(self.n_components))
        self._rows, self._read = noise.reader(self.seen.components)
        if len(self._rows) > min(_MOST_ROWS, _MOST_COVARIANCES // noise.n_rows):
            raise TooLargeError(
                f"{reports.name} reports on {len(self._rows):,} places, too many to update the "
                "shaking from. Use a smaller --area, or --median."
            )
        covariance = noise.covariance(self._rows)
        variances, axes = np.linalg.eigh(covariance[self._rows])
        kept = variances > _NEGLIGIBLE_VARIANCE
        self._whiten = (axes[:, kept] / np.sqrt(variances[kept])).T
        self._spread = (covariance @ self._whiten.T).astype(np.float32)
        self._root = (axes[:, kept] * np.sqrt(variances[kept])).astype(np.float32)

        rng = np.random.default_rng([seed, _STREAM])
        pool = Chains(
            rng.standard_normal((kept.sum(), _POOL), np.float32), self._log_likelihood, rng
        )
        if temper(pool, rng)[0] <= IMPOSSIBLE:
            raise self._unexplained(reports, pool)
        self._stride = pool.stride()
        self.steps, self.settled = pool.steps_to_forget(self._stride)
        self._pool = pool.normals
        self._walked: dict[tuple[int, int], Floats] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_walked": {}}

    def batch(self, seed: int, index: int) -> Fields:
        """Fields from as many independent chains."""
        return Fields(
            self.seen.update(self.prior(self.draw(seed, index))), np.ones(FIELDS_PER_BATCH)
        )

    def can_fail(self) -> Bools:
        """False also for what is known to work."""
        return self._can_fail

    def draw(self, seed: int, index: int) -> Floats:
        """A batch of noise from the posterior."""
        noise = self.noise.draw(seed, index)
        shift = self._normals(seed, index) - self._whiten @ noise[self._rows]
        return noise + self._spread @ shift.astype(np.float32)

    def prior(self, noise: Floats) -> Floats:
        """Components × fields given the noise, before each reported one's own update."""
        return self._read_all(noise[self._every_row])

    def _normals(self, seed: int, index: int) -> Floats:
        """Several passes use the same batches, so the first few are remembered."""
        if (normals := self._walked.get((seed, index))) is None:
            rng = np.random.default_rng([seed, index, _STREAM, _STREAM])
            starts = self._pool[:, rng.integers(_POOL, size=FIELDS_PER_BATCH)]
            chains = Chains(starts, self._log_likelihood, rng)
            for _ in range(self.steps if len(starts) else 0):
                chains.step(self._stride)
            normals = chains.normals
            if len(self._walked) * normals.nbytes < _MOST_COVARIANCES:
                self._walked[seed, index] = normals
        return normals

    def _log_likelihood(self, normals: Floats) -> Floats:
        return self.seen.log_likelihood(self._read(self._root @ normals))

    def _unexplained(self, reports: Reports, pool: Chains) -> InputError:
        """Name the certain reports that even the best field cannot explain."""
        failure = np.zeros((self.n_components, 1))
        failure[self.seen.components] = self._read(self._root @ pool.normals)[
            :, [pool.score.argmax()]
        ]
        down = reports.things.failed(failure)[:, 0]
        culprits = [
            one
            for one in reports.each
            if one.thing is not None and one.reliability == 1 and down[one.thing] == (not one.down)
        ]
        cure = "Check them and the earthquake, or give them a reliability below 1."
        return reports.error("no field was found that explains, beside the rest", culprits, cure)


def _still_failing(prior: Chances, seen: Seen) -> Bools:
    can_fail = np.append(prior.can_fail(), False)
    sound = seen.things.take(np.flatnonzero(seen.if_down == 0))
    can_fail[sound.main] = can_fail[sound.collapse] = False
    return can_fail[:-1]
