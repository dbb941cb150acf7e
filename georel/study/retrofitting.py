"""From a table of candidates and a budget to a plan and its curve."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from georel.core.chances import Chances, Independent
from georel.core.correlated import Correlated
from georel.core.notes import Notes
from georel.damage import Damage
from georel.damage.exposure import dose_of
from georel.damage.strengthening import before_and_after
from georel.decisions.retrofit import plan_retrofit
from georel.decisions.retrofit.candidates import Candidates
from georel.layers.candidates import CandidateTable, read_candidates
from georel.results import decision_tables
from georel.study.case import Additions, Case
from georel.study.stages import Watcher, stage
from hazard import bridges, facilities


def retrofitted(
    case: Case, source: Any, budget: float, notes: Notes, watcher: Watcher
) -> Additions:
    """retrofit.csv, retrofit_curve.csv and the plan's figures."""
    with stage("retrofit", notes, watcher) as progress:
        read = read_candidates(source, case.components, notes)
        candidates = _candidates(case, read)
        question = replace(case.question, progress=progress)
        found = plan_retrofit(case.system, candidates, budget, question)
    for warning in found.warnings:
        notes.warn(f"Retrofit: {warning}")
    if not found.plans[found.asked]:
        notes.warn(
            f"No candidate within the budget of {budget:,.10g} was seen to keep anything "
            f"connected, so the plan is empty. The cheapest costs {candidates.cost.min():,.10g}. "
            "Losses rarer than about 1 in 100,000 go unseen; importance.csv may still rank them."
        )
    notes.assume(
        "The retrofit plan is the best that a search found in sampled worlds, and its benefits "
        "come from other worlds. A retrofit never makes a component weaker in any shaking."
    )
    ids, rate = read.frame["id"], case.chances.annual_rate
    curve = decision_tables.curve_table(found, candidates, ids, rate)
    plan = decision_tables.plan_table(found, candidates, ids, case.components)
    figures = curve.drop(columns="ids").to_dict("records")[found.asked] | {
        "unit": case.counted,
        "candidates": len(ids),
        "loss_before": found.verdict.loss,
        "samples": found.verdict.samples,
    }
    return Additions({"retrofit": plan, "retrofit_curve": curve}, {"retrofit": figures})


def _candidates(case: Case, read: CandidateTable) -> Candidates:
    chosen, changes = read.of_row >= 0, read.frame.reindex(read.of_row).reset_index(drop=True)
    changes["new_class"] = changes["new_class"].fillna("")
    dose = dose_of(case.components["failure"])
    failure = -np.expm1(-np.bincount(read.of_row[chosen], dose[chosen]))
    _check(read, case, changes)
    _refuse(
        read,
        (read.frame["new_failure"].to_numpy() > failure * (1 + 1e-9))[read.of_row] & chosen,
        "would be likelier to fail than it is now. Is its new_survival or new_failure the right "
        "way round?",
    )
    if case.damage is None:
        chances = _given_chances(case.chances, case.components["failure"], changes)
    else:
        chances = before_and_after(case.damage, _shared_by_length(changes, read, case.damage))
    return Candidates(read.frame["cost"].to_numpy(), failure, case.rows, read.of_row, chances)


def _refuse(read: CandidateTable, rows: Any, problem: str) -> None:
    """Stop at the candidates of these rows of the components."""
    concerned = np.isin(np.arange(len(read.table)), read.of_row[np.asarray(rows)])
    read.table.refuse(concerned, read.table.require("id", "feature_id"), problem)


def _check(read: CandidateTable, case: Case, changes: pd.DataFrame) -> None:
    """Refuse an effect that cannot act on its component."""
    shaken = modelled = np.zeros(len(changes), np.bool_)
    if (damage := case.damage) is not None:
        exposure, parts = damage.survey.exposure, damage.layout.part
        spots = exposure.terms.spot[np.isin(exposure.terms.curve, exposure.of_shaking)]
        shaken = np.isin(parts, exposure.spots.part[spots])
        modelled = shaken & ~damage.parts["own_curve"].to_numpy()[parts]
    _refuse(
        read,
        changes["median_factor"].notna() & ~shaken,
        "has no curve for shaking, so a median_factor does nothing. Use rate_factor or "
        "new_survival.",
    )
    kind, written = case.components["kind"].to_numpy(), changes["new_class"].to_numpy(object)
    named = written != ""
    _refuse(
        read,
        named & ~(modelled & np.isin(kind, ["bridge", "facility"])),
        "is not a bridge or facility under the Hazus curves, so it takes no new_class. Use "
        "median_factor or rate_factor.",
    )
    unknown = np.zeros(len(kind), np.bool_)
    is_bridge, is_facility = named & (kind == "bridge"), named & (kind == "facility")
    unknown[is_bridge] = [bridges.class_name(word) is None for word in written[is_bridge]]
    unknown[is_facility] = ~np.isin(written[is_facility], facilities.class_names())
    _refuse(
        read,
        unknown,
        "has a new_class that is not known. For a bridge write HWB1 to HWB28, and for a facility "
        f"one of {', '.join(facilities.class_names())}.",
    )


def _shared_by_length(changes: pd.DataFrame, read: CandidateTable, damage: Damage) -> pd.DataFrame:
    """The links of one line share its new chance, as they share its survival."""
    links = damage.network.links["length_m"].to_numpy()
    length = pd.Series(np.append(links, 1.0)[np.minimum(damage.layout.part, len(links))]) + 1e-9
    share = length / length.groupby(read.of_row).transform("sum")
    return changes.assign(new_failure=-np.expm1(-share * dose_of(changes["new_failure"])))


def _given_chances(chances: Chances, failure: pd.Series, changes: pd.DataFrame) -> Chances:
    """A component keeps its latent normal when it is strengthened, and so its correlations."""
    now, rate = failure.to_numpy(float), changes["rate_factor"].fillna(1).to_numpy()
    scaled = -np.expm1(-rate * np.where(rate > 0, dose_of(now), 0))
    both = np.append(now, np.fmin(scaled, changes["new_failure"].to_numpy()))
    return chances.twice(both) if isinstance(chances, Correlated) else Independent(both)
