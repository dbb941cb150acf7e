"""The measures of importance, and their limits, from what forcing did in batches of worlds."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from georel.batches.tally import Batch, Tally
from georel.core.arrays import Bools, Floats, Ints
from georel.core.estimate import Guarantee
from georel.core.question import Question
from georel.core.system import System
from georel.decisions.limits import Limited


@dataclass(frozen=True, eq=False)
class Importance:
    """By row, in units of the nodes' weights."""

    failure: Floats
    birnbaum: Limited
    """The weight served with it forced to work, less that with it forced to fail."""
    gain: Limited
    """What making it safe would add to the weight served."""
    given_loss: Limited
    """The chance that it has failed, given that a unit of weight is cut off; NaN if none is."""
    loss: float
    method: str
    guarantee: Guarantee
    samples: int = 0
    warnings: tuple[str, ...] = ()

    def updated(self, rows: Ints, newer: "Importance") -> "Importance":
        """These figures, with newer ones for some of the rows."""
        failure = self.failure.copy()
        measures = np.array([self.birnbaum, self.gain, self.given_loss])
        failure[rows] = newer.failure
        measures[..., rows] = [newer.birnbaum, newer.gain, newer.given_loss]
        birnbaum, gain, given_loss = map(Limited._make, measures)
        return replace(
            newer,
            failure=failure,
            birnbaum=birnbaum,
            gain=gain,
            given_loss=given_loss,
            samples=self.samples + newer.samples,
            warnings=self.warnings + newer.warnings,
        )

    @property
    def reveals(self) -> Floats:
        """How far learning its state would move the expected loss, on average."""
        return 2 * self.loss * np.nan_to_num(np.abs(self.given_loss.value - self.failure))


def counted_weights(system: System, question: Question) -> Floats:
    """What each node counts for: the targets 1 each, or else its weight; 0 if never supplied."""
    if question.targets is not None:
        return np.isin(np.arange(system.n_nodes), question.targets) * system.supplied * 1.0
    return system.supplied * (1.0 if question.weights is None else question.weights)


class WeightlessError(Exception):
    """No world of the sample had any weight."""


class Forced(NamedTuple):
    """Rows × worlds (or fields), and each one's loss."""

    failure: Floats
    birnbaum: Floats
    lost: Floats

    def batch(self, weight: Floats, mass: float = 1.0, independent: float | None = None) -> Batch:
        """The weighted means that the measures are made of, and products for their covariances.

        `mass` is what the batch counts for beside others, and `independent` the number of
        independent worlds that it is worth.
        """
        failure, birnbaum, lost = self
        count, gain = len(weight), failure * birnbaum
        # Its failure adds its step to the loss that the others cause: q (lost − gain + birnbaum).
        joint = failure * lost + (1 - failure) * gain
        weight = weight / count
        means = [np.einsum("rf,f", values, weight) for values in (failure, birnbaum, gain, joint)]
        loss = lost @ weight
        products = [means[1] * mass, means[2] * mass, means[3] * loss]
        totals = [mass, mass**2 / (independent or count), loss, (lost * weight) @ (lost * weight)]
        return Batch(np.concatenate([*means, *products, totals]), count)


def _parts(values: Floats) -> tuple[Floats, Floats]:
    """A batch's figures by row, and its totals."""
    return values[:-4].reshape(7, -1), values[-4:]


def exactly(tally: Tally) -> Importance:
    """From batches that hold every field or world between them."""
    (failure, birnbaum, gain, joint, *_), (mass, _, loss, _) = _parts(tally.mean)
    share = np.minimum(joint / (loss or np.nan), 1)
    exact = [Limited.exactly(values) for values in (birnbaum / mass, gain / mass, share)]
    failure = np.minimum(failure / mass, 1)
    return Importance(failure, exact[0], exact[1], exact[2], float(loss / mass), "exact", "exact")


class Sampled:
    """Ratios of means over independent batches of equal size.

    Birnbaum's measure is at `most` so much. `unseen` marks the rows whose failures were counted
    and not averaged, so that one which never failed still might.
    """

    def __init__(self, tally: Tally, most: Floats, unseen: Bools | bool) -> None:
        (failure, birnbaum, gain, joint, *products), totals = _parts(tally.mean)
        (_, of_birnbaum, of_gain, of_joint, *_), (of_mass, _, of_loss, _) = _parts(tally.variance)
        mass, squares, loss, loss_squares = totals
        if not squares > 0:
            raise WeightlessError
        count = tally.batches
        self.batches = count / (1 + (count - 1) * of_mass / mass**2)
        """The number of batches that count, in effect."""
        batches, draws = max(self.batches, 2), count * mass**2 / squares

        def ratio(
            top: Floats, of_top: Floats, product: Floats, under: float, of_under: float
        ) -> tuple[Floats, Floats]:
            value, together = top / under, (product - top * under) / (count - 1)
            spread = np.maximum(of_top - 2 * value * together + value**2 * of_under, 0) / under**2
            return value, spread * (1 - 1 / count) / (1 - 1 / batches)

        birnbaum, self.of_birnbaum = ratio(birnbaum, of_birnbaum, products[0], mass, of_mass)
        gain, self.of_gain = ratio(gain, of_gain, products[1], mass, of_mass)
        failure = np.minimum(failure / mass, 1)
        reach = np.maximum(np.minimum(2 * failure, 1), unseen)
        given_loss = Limited.exactly(np.full(len(failure), np.nan))
        if loss_squares > 0:
            share, spread = ratio(joint, of_joint, products[2], loss, of_loss)
            losses = min(count * loss**2 / loss_squares, draws)
            given_loss = Limited.sampled(share.clip(max=1), spread, np.ceil(reach), batches, losses)
        self.importance = Importance(
            failure,
            Limited.sampled(birnbaum, self.of_birnbaum, most, batches, draws),
            Limited.sampled(gain, self.of_gain, most * reach, batches, draws),
            given_loss,
            float(loss / mass),
            "sample",
            "confidence",
            tally.draws,
        )
