"""Answers `--connectivity-loss`: picks the demand nodes, and makes the tables."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from georel.core.arrays import Floats, Ints
from georel.core.errors import InputError, some
from georel.core.notes import Notes
from georel.solvers.connectivity import ConnectivityLoss, connectivity_loss
from georel.study.case import Additions, Case
from georel.study.stages import Watcher, stage

MOST_SOURCES = 1_000
"""Supply is spread from each source in turn, so the work grows with their number."""
_LOSSES = ("ccl", "pcl")


def connectivity_losses(cases: list[Case], notes: Notes, watcher: Watcher) -> Additions:
    """A row for each scenario; the nodes, the samples and the summary show the first."""
    first = cases[0]
    _refuse(first)
    demand = _demand_nodes(first, notes)
    found = []
    for case in cases:
        with stage("connectivity", notes, watcher) as progress:
            asked = replace(case.question, progress=progress)
            found.append(connectivity_loss(case.system, case.chances, asked, demand))
        for warning in found[-1].warnings:
            notes.warn(f"Connectivity loss: {warning}")
    figures = [_figures(case, loss) for case, loss in zip(cases, found, strict=True)]
    loss = found[0]
    nodes = {"node_id": first.nodes["node_id"].to_numpy()[demand], "sources": loss.sources}
    samples = dict(zip(_LOSSES, loss.worlds.loss.T, strict=True)) | {"weight": loss.worlds.weight}
    tables = {
        "connectivity_nodes": pd.DataFrame(nodes | _with_limits(loss.nodes)),
        "connectivity_samples": pd.DataFrame(samples),
    }
    if len(cases) > 1:
        rows = [{"scenario": case.name} | row for case, row in zip(cases, figures, strict=True)]
        tables["scenario_connectivity"] = pd.DataFrame(rows)
    return Additions(tables, {"connectivity_loss": figures[0]})


def _refuse(case: Case) -> None:
    if case.system.cut_sets is not None:
        reason = "needs nodes and links, and cut sets have none. Leave it out"
    elif case.reports.on_supply:
        reason = "takes reports on components, but not on supply or on the system. Leave out either"
    elif (count := len(case.system.sources)) > MOST_SOURCES:
        reason = f"takes at most {MOST_SOURCES:,} sources, not {count:,}. Give fewer, or an --area"
    else:
        return
    raise InputError(f"--connectivity-loss {reason}.")


def _demand_nodes(case: Case, notes: Notes) -> Ints:
    system, question = case.system, case.question
    if question.targets is not None:
        which, demand = "the targets", question.targets[system.supplied[question.targets]]
        if dry := case.nodes["node_id"].iloc[np.setdiff1d(question.targets, demand)].tolist():
            notes.warn(f"Connectivity loss leaves out {some(dry)}, which no source ever reaches.")
    elif case.unit == "customers" and question.weights is not None:
        which, demand = "the supplied nodes with customers", np.flatnonzero(question.weights)
    else:
        which = "all supplied nodes but the sources"
        demand = np.setdiff1d(np.flatnonzero(system.supplied), system.sources)
    if not len(demand):
        raise InputError(
            "--connectivity-loss needs a demand node that a source reaches with nothing broken. "
            "Name one with --target."
        )
    notes.assume(
        f"Connectivity loss: the demand nodes are {which}, and each counts once whatever its "
        "weight. It is sampled whatever the method, with 95% limits."
    )
    return demand


def _figures(case: Case, loss: ConnectivityLoss) -> dict[str, Any]:
    counts = {"demand_nodes": len(loss.sources), "sources": len(case.system.sources)}
    figures = counts | {"samples": loss.samples} | _with_limits(loss.network)
    if (rate := case.chances.annual_rate) is None:
        return figures
    return figures | {f"annual_{name}": rate * figures[name] for name in _LOSSES}


def _with_limits(values: Floats) -> dict[str, Any]:
    return {
        name + end: value
        for name, three in zip(_LOSSES, values, strict=True)
        for end, value in zip(("", "_lower", "_upper"), three, strict=True)
    }
