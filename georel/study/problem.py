"""Solves a system whose chances are given: tables, cut sets or a graph."""

from pathlib import Path
from typing import Any

import numpy as np

from georel.core.chances import Chances, Independent
from georel.core.correlated import Correlated
from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.core.settings.solving import ProblemSettings, SolveSettings
from georel.layers.correlations import read_correlation
from georel.layers.problems import Problem, read_problem
from georel.results import answers, comparisons
from georel.results.problem_tables import problem_nodes, problem_tables
from georel.results.record import run_record
from georel.results.tables import Tables
from georel.study.answering import answer, ask
from georel.study.stages import Watcher, stage
from georel.study.targets import find_targets


def solve_problem(
    source: Any, sources: Any, given: ProblemSettings, settings: SolveSettings, watcher: Watcher
) -> Tables:
    """Read a problem and solve it. A system of cut sets has one target: itself."""
    notes = Notes(settings={"problem": source}, given={"problem": source})
    notes.use(given)
    notes.use(settings)
    with stage("read", notes, watcher):
        problem = read_problem(source, notes, sources=sources)
        chances = _chances(problem, given.correlation, notes)
    system = problem.system
    if system.cut_sets is None:
        targets = find_targets(settings.target, problem_nodes(problem), None, notes)
    elif settings.target:
        raise InputError(f"{problem.name} is one system of cut sets. Leave out --target.")
    else:
        targets = np.array([system.n_nodes - 1])
    found = answer(system, chances, ask(settings, chances, targets), settings, notes, watcher)
    counted = answers.counted(system.supplied, targets)
    named = problem_tables(problem, answers.answer_columns(found.estimate, system.supplied))
    figures = {
        "title": problem.name,
        "nodes": len(named["nodes"]),
        "links": len(named["links"]),
        "never_supplied": (~system.supplied).sum(),
        "causes": "given chances",
        "seed": settings.seed,
        **answers.headline(found.estimate, counted),
    }
    if system.cut_sets is None:
        weights = system.supplied.astype(float)
        figures["loss"] = answers.loss_figures(found.estimate, weights, "nodes")
    compared = comparisons.method_tables(found.trials, problem_nodes(problem), counted)
    if system.cut_sets is not None:
        compared.pop("method_nodes", None)
    return Tables.of(named | compared, run_record("solve", figures, notes))


def _chances(problem: Problem, correlation: Any, notes: Notes) -> Chances:
    if correlation is None:
        notes.assume("Components fail independently of each other.")
        return Independent(problem.failure)
    notes.assume("Correlation is that of latent normal variables, not of the failures themselves.")
    is_number = isinstance(correlation, float)
    values = correlation if is_number else read_correlation(correlation, problem, notes)
    try:
        return Correlated(problem.failure, values)
    except InputError as error:
        place = correlation if isinstance(correlation, Path) else "--correlation"
        raise InputError(f"{place}: {error}") from None
