"""Corrects the reported chances of long lines, for which the quadrature is only approximate.

The quadrature gives a whole line one value of the scatter. That is right for expected repairs and
for short lines, but can be 0.15 off for a long one on failing ground, so these are also sampled.
"""

from collections.abc import Callable

import numpy as np

from georel.core.arrays import Floats
from georel.core.chances import FIELDS_PER_BATCH, Chances
from georel.damage.exposure import Outcomes
from georel.damage.marginals import Average, Quadrature

LONG = 0.05
"""The unevenness from which a line counts as long: about 1.3 km in PGV, and 450 m in PGA."""
SAMPLED = (
    "The own chances of long lines (`failure` of components, `survival` of links) are partly "
    "sampled, and usually within 0.003 (in an event set, 2% of their value; about 10% where a few "
    "rare events make it). Only --method scm takes node reliabilities from them."
)
_WORK = 2**26
"""Probes × fields to sample, within the limits of _BATCHES."""
_BATCHES = (32, 512)
_SEED = 0
_DOUBT = 0.4
"""The quadrature's error per unit of unevenness, over the spread of one sampled field."""


def corrected(
    found: Average, quadrature: Quadrature, chances_of: Callable[[Outcomes], Chances]
) -> Average:
    """The quadrature's chances and sampled ones, each weighed by its precision."""
    long = quadrature.unevenness > LONG
    if not long.any():
        return found
    outcomes = quadrature.outcomes.only(long).over_own_probes()
    batches = int(np.clip(_WORK // (len(outcomes.probes) * FIELDS_PER_BATCH), *_BATCHES))
    sampled = _mean_failure(chances_of(outcomes), batches)

    failure = found.failure.copy()
    chance = failure[long]
    # Both errors grow with how far the chance falls short of the dose, which is exact.
    shortfall = np.clip(found.dose[long] + outcomes.given - chance, 0, chance)
    odds = batches * FIELDS_PER_BATCH * shortfall * (_DOUBT * quadrature.unevenness[long]) ** 2
    failure[long] = (chance + odds * sampled) / (1 + odds)
    return Average(failure, found.dose)


def _mean_failure(chances: Chances, batches: int) -> Floats:
    total = np.zeros(chances.n_components)
    for index in range(batches):
        fields = chances.batch(_SEED, index)
        total += fields.failure @ fields.weight
    return np.minimum(total / (batches * FIELDS_PER_BATCH), 1)
