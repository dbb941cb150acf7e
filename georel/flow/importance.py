"""How much each component and level matters.

The boxes give certain bounds on every figure, which meet when the partition is complete. Until
then each figure is sampled, by finding the components that decide each state, and kept within them.
"""

from dataclasses import dataclass

import numpy as np

from georel.core.arrays import Floats
from georel.core.question import Question
from georel.flow.boxes import OPEN, Boxes
from georel.flow.deep import turning_levels
from georel.flow.levels import Levels
from georel.flow.model import State
from georel.flow.oracle import Oracle, Oracles
from georel.flow.survey import survey
from georel.flow.switching import FAILS, WORKS

_ARCS = 3e7
_MEAN_BATCHES = 64


@dataclass(frozen=True, eq=False)
class Importance:
    """Components × levels, but for the sensitivities."""

    chance: Floats
    given_ok: Floats
    """The chance of that level given that the system works; NaN if it never does."""
    given_failed: Floats
    sensitivity: Floats
    """The sum, over a component's higher levels, of the reliability gained on its lowest."""
    lower: Floats
    upper: Floats
    samples: int


def importance(
    boxes: Boxes, oracles: Oracles, levels: Levels, reliability: float, question: Question
) -> Importance:
    """Importance under the same fields as the reliability."""
    chance = levels.mean(question.seed, _MEAN_BATCHES)
    steps = oracles.model.levels - 1
    joint, least, most = _bounds(boxes, levels, chance)
    if (levels.listed is not None and not len(boxes.leaves(OPEN))) or not len(chance):
        ok, failed = _shares(joint[..., WORKS]), _shares(joint[..., FAILS])
        return Importance(chance, ok, failed, least, least, least, 0)

    means = survey(_measure, oracles, levels, question, _ARCS)
    seen, seen_ok = np.split(means.value[:, 2:], 2, axis=1)
    weight = seen.sum(axis=1, keepdims=True)
    # Only the states that a component decides make it covary with the system, so the noise of
    # all other states cancels.
    together = (seen_ok - seen * seen_ok.sum(axis=1, keepdims=True) / weight) / weight
    ok, failed = (
        _shares(np.clip(estimate, joint[..., verdict], joint[..., verdict] + joint[..., OPEN]))
        for verdict, estimate in (
            (WORKS, chance * reliability + together),
            (FAILS, chance * (1 - reliability) - together),
        )
    )
    gains = means.value[:, :2].mean(axis=1), means.lower[:, 0], means.upper[:, 1]
    sensitivity, lower, upper = (np.clip(steps * gain, least, most) for gain in gains)
    return Importance(chance, ok, failed, sensitivity, lower, upper, means.samples)


def _bounds(boxes: Boxes, levels: Levels, chance: Floats) -> tuple[Floats, Floats, Floats]:
    """The joint chance of each level and each verdict; and limits on the sensitivities."""
    joint, held = np.zeros((2, *chance.shape, 3))
    if levels.listed is None:
        joint[..., OPEN], held[..., OPEN] = chance, 1
    else:
        fields, weights = levels.listed
        for field, weight in zip(fields, weights / len(weights), strict=True):
            given = weight * boxes.weigh(field).given_levels()
            joint += field[..., None] * given
            held += given
    higher = np.arange(1, chance.shape[1]) <= boxes.top[:, None]
    low, high = held[..., WORKS], held[..., WORKS] + held[..., OPEN]
    least = (np.maximum(low[:, 1:] - high[:, :1], 0) * higher).sum(axis=1)
    most = (np.maximum(high[:, 1:] - low[:, :1], 0) * higher).sum(axis=1)
    return joint, least, most


def _measure(oracle: Oracle, state: State, field: Floats) -> Floats:
    """For each component: limits on its gain per level, its chances, and those that would do."""
    least, most = turning_levels(oracle, state)
    count = oracle.model.levels
    lowest_gain = np.where(least > 0, count - most, 0)
    highest_gain = np.where(most > 0, count - np.maximum(least, 1), 0)
    level = np.arange(field.shape[1])
    works = ((level >= least[:, None]) * 1.0 + (level >= most[:, None])) / 2
    gains = np.column_stack([lowest_gain, highest_gain]) / (count[:, None] - 1)
    return np.hstack([gains, field, field * works])


def _shares(joint: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return joint / joint.sum(axis=1, keepdims=True)
