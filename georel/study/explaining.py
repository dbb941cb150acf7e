"""Says why the targets fail: their likeliest cuts, and the forward and backward tables."""

from dataclasses import replace

import pandas as pd

from georel.core.chances import Chances
from georel.core.errors import TooLargeError, some
from georel.core.estimate import Estimate
from georel.core.notes import Notes
from georel.core.question import Question
from georel.core.system import System
from georel.decisions.evidence import Reports
from georel.decisions.evidence.diagnosis import Cuts, conditionals
from georel.decisions.evidence.exactly import MEMORY_SHARES
from georel.results.evidence import cut_table, diagnosis_table
from georel.study.observing import Names
from georel.study.stages import Watcher, stage

_CUTS = 10
_MOST_TARGETS = 16
_MOST_LINKS = 100_000
_SECONDS = 10.0


def explain(
    system: System,
    chances: Chances,
    question: Question,
    estimate: Estimate,
    reports: Reports,
    names: Names,
    notes: Notes,
    watcher: Watcher,
) -> dict[str, pd.DataFrame]:
    """cuts.csv and diagnosis.csv, for a question that has targets.

    `chances` already hold the reports on components.
    """
    targets = question.targets
    if targets is None or not system.supplied[targets].any():
        return {}
    if len(targets) > _MOST_TARGETS or (system.n_links > _MOST_LINKS and not system.cut_sets):
        notes.assume(
            f"cuts.csv and diagnosis.csv are left out: they are for up to {_MOST_TARGETS} targets "
            f"and {_MOST_LINKS:,} links."
        )
        return {}
    nodes = targets[system.supplied[targets]].tolist()
    with stage("cuts", notes, watcher):
        found = Cuts(system, chances, reports.things, question).of(nodes, _CUTS)
    ids = names.nodes[nodes].tolist()
    cuts = {name: own for name, (own, _) in zip(ids, found, strict=True)}
    if short := [name for name, (_, whole) in zip(ids, found, strict=True) if not whole]:
        notes.assume(f"The search for cuts reached its limit of work for node {some(short)}.")
    if reports.on_supply:
        notes.assume("The chances in cuts.csv allow for the reports on components alone.")
    tables = {"cuts": cut_table(cuts, names.components, names.component_rows)}
    if estimate.guarantee != "exact" or len(nodes) < len(targets):
        return tables
    if estimate.method != "bayes":
        question = replace(question, memory=question.memory // MEMORY_SHARES)
    try:
        with stage("diagnosis", notes, watcher):
            columns = conditionals(system, chances, reports, question, estimate.method, _SECONDS)
    except TooLargeError as error:
        notes.assume(f"diagnosis.csv is left out: {error}.")
        return tables
    return tables | {"diagnosis": diagnosis_table(names.components, columns)}
