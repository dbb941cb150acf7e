"""The chances of components before and after a retrofit, in the same fields."""

from dataclasses import replace

import numpy as np
import pandas as pd

from georel.core.arrays import Bools, Floats, Ints
from georel.core.chances import Chances
from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.damage.build import surveyed
from georel.damage.exposure import Outcomes, Terms, dose_of
from georel.damage.loading import Components, Unshaken
from georel.damage.model import Damage
from hazard.base import MEASURES


def before_and_after(damage: Damage, changes: pd.DataFrame) -> Chances:
    """Every component as it is, and then every component with the changes made.

    `changes` has a row for each row of `components`: `median_factor`, `rate_factor` and
    `new_failure`, each NaN if not used, and `new_class`, which is "" if not used.
    """
    ownership, exposure = damage.ownership, damage.survey.exposure
    now = ownership.components(exposure)
    after = _reclassified(damage, changes["new_class"].to_numpy(object)) or now.outcomes
    by_component = changes.reindex(damage.component_rows)
    factors = (by_component[name].fillna(1).to_numpy() for name in ("median_factor", "rate_factor"))
    after = _scaled(after, np.isin(after.terms.curve, exposure.of_shaking), *factors)
    failure = by_component["new_failure"].to_numpy(float, copy=True)
    failure[now.unless[:, 1]] *= 0  # a stated chance is one of closure
    both = _stacked(now.outcomes, _replaced(after, failure))
    components = Components(both, np.vstack([now.unless, now.unless + len(failure)]))
    return (damage.loading if len(both.probes) else Unshaken(both)).chances(components)


def _reclassified(damage: Damage, classes: np.ndarray) -> Outcomes | None:
    """The components' outcomes once some assets have other classes; None if none has."""
    changed = classes != ""
    if not changed.any():
        return None
    assets = damage.network.assets.copy()
    written = assets["class"].to_numpy(object, copy=True)
    written[damage.layout.part[changed] - damage.ownership.first_asset] = classes[changed]
    network = replace(damage.network, assets=assets.assign(**{"class": written}))
    survey, _ = surveyed(network, damage.earthquake, damage.survey.settings, Notes())
    outcomes = damage.ownership.components(survey.exposure).outcomes
    if not np.isin(outcomes.probes, damage.layout.outcomes.probes).all():
        raise InputError(
            "A new_class needs a measure of shaking that the present class does not. Use "
            "median_factor, or a --closed-at worse than slight."
        )
    return outcomes


def _scaled(outcomes: Outcomes, shaking: Bools, median: Floats, rate: Floats) -> Outcomes:
    """Raise the medians of the terms for shaking, and scale every dose."""
    terms, outcome = outcomes.terms, outcomes.outcome
    log_median = terms.log_median + shaking * np.log(median)[outcome]
    terms = replace(terms, log_median=log_median, weight=terms.weight * rate[outcome])
    given = np.where(rate > 0, outcomes.given, 0) * rate
    return replace(outcomes, terms=terms, given=given)


def _replaced(outcomes: Outcomes, failure: Floats) -> Outcomes:
    """Give some outcomes a chance that owes nothing to the earthquake; NaN leaves one alone."""
    stated, terms = ~np.isnan(failure), outcomes.terms
    terms = replace(terms, weight=terms.weight * ~stated[outcomes.outcome])
    return replace(outcomes, terms=terms, given=np.where(stated, dose_of(failure), outcomes.given))


def _stacked(first: Outcomes, second: Outcomes) -> Outcomes:
    columns = zip(vars(first.terms).values(), vars(second.terms).values(), strict=True)
    terms = Terms(*(np.concatenate(pair) for pair in columns))
    probes, probe = np.unique(terms.spot * len(MEASURES) + terms.measure, return_inverse=True)
    outcome: Ints = np.append(first.outcome, second.outcome + len(first.given))
    return Outcomes(np.append(first.given, second.given), outcome, terms, probe, probes)
