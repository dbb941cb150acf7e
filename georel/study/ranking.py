"""Ranks the components of each scenario, and lists those to visit."""

from dataclasses import replace

from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.core.settings.decisions import RankSettings
from georel.decisions.importance import Importance, counted_weights
from georel.decisions.ranking import rank
from georel.results import decision_tables
from georel.study.case import Additions, Case
from georel.study.stages import Watcher, stage


def ranked(
    cases: list[Case], settings: RankSettings, method: str, notes: Notes, watcher: Watcher
) -> Additions:
    """The main tables show the first scenario, and a further one compares them all."""
    each = [_importance(case, method, notes, watcher) for case in cases]
    first, found = cases[0], each[0]
    rate = first.chances.annual_rate
    tables = {
        "importance": decision_tables.importance_table(first.components, found, rate),
        "inspection": decision_tables.inspection_table(
            first.components, found, settings.inspect_for
        ),
    }
    if len(cases) > 1:
        tables["scenario_importance"] = decision_tables.importance_comparison(
            {case.name: (case.components, one) for case, one in zip(cases, each, strict=True)}
        )
    notes.assume(
        "Importance is found by forcing one component at a time to work or to fail, in the same "
        "shaking. Gains do not add up: components in a weak chain are worth more together."
    )
    figures = {
        "unit": first.counted,
        "total": counted_weights(first.system, first.question).sum(),
        "loss": found.loss,
        "method": found.method,
        "guarantee": found.guarantee,
        "samples": found.samples,
    }
    return Additions(tables, {"command": "rank", "importance": figures})


def _importance(case: Case, method: str, notes: Notes, watcher: Watcher) -> Importance:
    if not len(case.components):
        raise InputError(
            "Nothing in this network can fail, so there is nothing to rank. Give --bridges, "
            "--liquefaction or --landslide."
        )
    with stage("importance", notes, watcher) as progress:
        question = replace(case.question, progress=progress)
        found = rank(case.system, case.chances, question, case.rows, method, case.reports)
    for warning in found.warnings:
        notes.warn(f"Ranking: {warning}")
    if found.gain.half_width.max() > found.gain.value.max():
        notes.warn(
            "Losses are too rare in the samples to settle the order of importance. Give more "
            "--samples, or try --method exact."
        )
    return found
