"""Solves a system whose chances are given: tables, cut sets or a graph."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from georel.core.chances import Chances, Independent
from georel.core.correlated import Correlated
from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.core.settings.evidence import EvidenceSettings
from georel.core.settings.solving import ProblemSettings
from georel.layers.correlations import read_correlation
from georel.layers.problems import Problem, read_problem
from georel.results import answers, comparisons
from georel.results.evidence import evidence_figures, with_posterior
from georel.results.problem_tables import problem_nodes, problem_tables
from georel.results.record import run_record
from georel.results.tables import Tables
from georel.study.answering import answer, ask
from georel.study.case import Case
from georel.study.deciding import Decisions
from georel.study.explaining import explain
from georel.study.observing import Names, observe, read_observed, update_for
from georel.study.stages import Watcher, stage
from georel.study.targets import find_targets


def solve_problem(
    source: Any,
    sources: Any,
    given: ProblemSettings,
    evidence: EvidenceSettings,
    decisions: Decisions,
    watcher: Watcher,
) -> Tables:
    """Read a problem and solve it. A system of cut sets has one target: itself."""
    notes = Notes(settings={"problem": source}, given={"problem": source})
    settings = decisions.solving
    notes.use(given)
    notes.use(settings)
    with stage("read", notes, watcher):
        problem = read_problem(source, notes, sources=sources)
        chances = _chances(problem, given.correlation, notes)
        observed = read_observed(evidence, notes)
    system = problem.system
    if system.cut_sets is None:
        targets = find_targets(settings.target, problem_nodes(problem), None, notes)
    elif settings.target:
        raise InputError(f"{problem.name} is one system of cut sets. Leave out --target.")
    else:
        targets = np.array([system.n_nodes - 1])
    ids = problem_nodes(problem)["node_id"].iloc[-1 if system.cut_sets else 0 :]
    names = Names(problem.components, np.arange(system.n_components), ids, targets)
    reports, update = observe(observed, names, notes), None
    if observed is not None:
        with stage("evidence", notes, watcher):
            update = update_for(system, chances, reports, settings.seed, notes)
            chances = update.chances
    question = ask(settings, chances, targets)
    found = answer(system, chances, question, settings, notes, watcher, update)
    counted = answers.counted(system.supplied, targets)
    named = problem_tables(problem, answers.answer_columns(found.estimate, system.supplied))
    named["components"] = with_posterior(named["components"], found.estimate)
    names = replace(names, components=named["components"])
    named |= explain(system, chances, question, found.estimate, reports, names, notes, watcher)
    figures = {
        "title": problem.name,
        "nodes": len(named["nodes"]),
        "links": len(named["links"]),
        "never_supplied": (~system.supplied).sum(),
        "causes": "given chances",
        "seed": settings.seed,
        **answers.headline(found.estimate, counted),
        **evidence_figures(reports, found.estimate, counted),
    }
    if system.cut_sets is None:
        weights = system.supplied.astype(float)
        figures["loss"] = answers.loss_figures(found.estimate, weights, "nodes")
        named |= answers.loss_tables(found.estimate)
    compared = comparisons.method_tables(found.trials, problem_nodes(problem), counted)
    if system.cut_sets is not None:
        compared.pop("method_nodes", None)
    case = Case(
        "", system, chances, question, named["nodes"], named["components"], "nodes", reports
    )
    more = decisions.answer([case], notes, watcher)
    record = run_record("solve", figures | more.figures, notes)
    return Tables.of(named | compared | more.tables, record)


def _chances(problem: Problem, correlation: Any, notes: Notes) -> Chances:
    if correlation is None:
        notes.assume("Components fail independently of each other.")
        return Independent(problem.failure)
    notes.assume("Correlation is that of latent normal variables, not of the failures themselves.")
    if isinstance(correlation, np.ndarray):
        raise InputError(
            "A correlation matrix needs the components' ids. "
            "Give pandas.DataFrame(matrix, index=ids, columns=ids)."
        )
    is_number = isinstance(correlation, float)
    values = correlation if is_number else read_correlation(correlation, problem, notes)
    try:
        return Correlated(problem.failure, values)
    except InputError as error:
        place = correlation if isinstance(correlation, Path) else "--correlation"
        raise InputError(f"{place}: {error}") from None
