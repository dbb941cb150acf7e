"""What can damage each part, in one form for every kind of asset and cause.

The common currency is the dose: −ln of the chance of escaping a damage state. For a pipe it is the
expected number of repairs. Doses of independent causes, and of the stretches of a line, add up.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from georel.core.arrays import Bools, Floats, Ints
from georel.damage.places import Spots, members
from hazard.base import MEASURES, Measure
from hazard.curves import Curves

Curve = Callable[[Floats, float], Floats]
"""The dose at ln(intensity / median) / beta and a magnitude. It never falls as shaking rises."""
LOGNORMAL = 0
"""The number of the lognormal curve."""


def _lognormal(level: Floats, magnitude: float) -> Floats:
    return -log_ndtr(-level)


@dataclass(frozen=True, eq=False)
class Terms:
    """Terms of weight × curve(ln(measure at spot / median) / beta), each for one damage state.

    A spot stands for one cause. Its dose for a state is the largest of its terms for that state
    and the worse ones, which also settles curves that cross.
    """

    spot: Ints
    state: Ints
    measure: Ints
    curve: Ints
    weight: Floats
    log_median: Floats
    beta: Floats

    def take(self, which: Ints) -> "Terms":
        """Some of the terms."""
        return Terms(*(column[which] for column in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Events such as "this bridge reaches extensive damage", and the terms of their doses."""

    given: Floats
    """The dose that owes nothing to the earthquake."""
    outcome: Ints
    """Of each term. Terms are sorted by outcome, then by spot."""
    terms: Terms
    probe: Ints
    """Of each term: its row of the probes."""
    probes: Ints
    """The pairs of spot and measure that matter, as spot × len(MEASURES) + measure."""

    def only(self, wanted: Bools) -> "Outcomes":
        """Some of the outcomes, numbered anew, over the same probes."""
        kept = np.flatnonzero(wanted[self.outcome])
        outcome, terms = (np.cumsum(wanted) - 1)[self.outcome[kept]], self.terms.take(kept)
        return Outcomes(self.given[wanted], outcome, terms, self.probe[kept], self.probes)

    def over_own_probes(self) -> "Outcomes":
        """The same outcomes, without the probes that they do not use."""
        used, probe = np.unique(self.probe, return_inverse=True)
        return replace(self, probe=probe, probes=self.probes[used])

    def rows_of(self, other: "Outcomes") -> Ints:
        """Where the probes of other outcomes are among these."""
        return np.searchsorted(self.probes, other.probes)

    def last_of_cause(self) -> Bools:
        """True for the last term of each spot in each outcome."""
        return (np.diff(self.outcome, append=-1) != 0) | (np.diff(self.terms.spot, append=-1) != 0)


class Exposure:
    """Collects spots, curves and terms while the models are applied to a network."""

    def __init__(self) -> None:
        self.curves: list[Curve] = [_lognormal]
        self.of_shaking = [LOGNORMAL]
        """The numbers of the curves for shaking; the others are for ground failure."""
        none = np.empty(0, np.int64)
        self.spots = Spots.at(none, np.empty((0, 2)))
        self.terms = Terms(none, none, none, none, np.empty(0), np.empty(0), np.empty(0))

    def place(self, spots: Spots) -> Ints:
        """Add the spots of one cause; returns their numbers."""
        first = len(self.spots.part)
        self.spots = Spots.joined([self.spots, spots])
        return first + np.arange(len(spots.part))

    def curve(self, curve: Curve) -> int:
        """Add a curve; returns its number."""
        self.curves.append(curve)
        return len(self.curves) - 1

    def add(
        self,
        spots: Ints,
        state: ArrayLike,
        measure: Measure,
        curve: ArrayLike = LOGNORMAL,
        *,
        weight: ArrayLike = 1.0,
        median: ArrayLike = 1.0,
        beta: ArrayLike = 1.0,
    ) -> None:
        """Add a term at each spot; an infinite median or a weight of 0 stands for none."""
        values = (spots, state, MEASURES.index(measure), curve, weight, np.log(median), beta)
        new = Terms(*(column.ravel() for column in np.broadcast_arrays(*values)))
        new = new.take(np.flatnonzero(np.isfinite(new.log_median) & (new.weight > 0)))
        pairs = zip(vars(self.terms).values(), vars(new).values(), strict=True)
        self.terms = Terms(*(np.concatenate(pair) for pair in pairs))

    def add_curves(self, spots: Ints, measure: Measure, curves: Curves) -> None:
        """Add one row of lognormal curves at each spot."""
        states = np.arange(curves.median.shape[1])
        self.add(spots[:, None], states, measure, median=curves.median, beta=curves.beta)

    def worst_state(self, n_parts: int) -> Ints:
        """The worst state that the earthquake can bring each part to; -1 if there is none."""
        worst = np.full(n_parts, -1)
        np.maximum.at(worst, self.spots.part[self.terms.spot], self.terms.state)
        return worst

    def outcomes(self, outcome: Ints, part: Ints, state: Ints, given: Floats) -> Outcomes:
        """Outcome `outcome[i]` occurs if `part[i]` reaches `state[i]`; `given` is per outcome."""
        owner = self.spots.part[self.terms.spot]
        asked, position = members(np.bincount(owner, minlength=part.max(initial=0) + 1), part)
        term = np.argsort(owner, kind="stable")[position]
        severe = self.terms.state[term] >= state[asked]
        terms, outcome = self.terms.take(term[severe]), outcome[asked[severe]]
        order = np.lexsort((-terms.weight, terms.log_median, terms.spot, outcome))
        terms, outcome = terms.take(order), outcome[order]
        # Of terms with one shape, only the first in that order can be the largest.
        shapes = np.column_stack([outcome, terms.spot, terms.measure, terms.curve, terms.beta])
        kept = np.flatnonzero(~pd.DataFrame(shapes).duplicated())
        terms = terms.take(kept)
        probes, probe = np.unique(terms.spot * len(MEASURES) + terms.measure, return_inverse=True)
        return Outcomes(given, outcome[kept], terms, probe, probes)


def dose_of(chance: ArrayLike) -> Floats:
    """The dose that gives a chance; infinite for certainty."""
    with np.errstate(divide="ignore"):
        return -np.log1p(-np.asarray(chance, float))
