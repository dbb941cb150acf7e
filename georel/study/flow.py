"""The flow job: lifelines and scenarios in, the tables of a result out."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from georel.core.arrays import Floats
from georel.core.notes import Notes
from georel.core.settings.flow import FlowSettings
from georel.core.settings.study import Given
from georel.damage import Damage, build_damage
from georel.flow.boxes import OPEN, Boxes
from georel.flow.components import Components, components_of
from georel.flow.importance import importance
from georel.flow.model import Model
from georel.flow.oracle import Oracles
from georel.flow.reliability import Reliability, question_of, reliability
from georel.flow.service import SHARING, failure_curves, shortfalls
from georel.flow.shaken import as_network
from georel.flow.switching import FAILS, WORKS
from georel.layers.lifelines import Lifelines
from georel.results import flow_tables
from georel.results.network_tables import finding_table
from georel.results.record import run_record
from georel.results.tables import Tables
from georel.study.flow_input import read_lifelines, thresholds_for
from georel.study.scenarios import Scenario, load_scenarios, merge_notes
from georel.study.stages import Watcher, stage

_MEANING = (
    "Reliability is the chance that every network can deliver its threshold at once, with flow "
    "routed at best within the capacities. Pressure and power-flow physics are not modelled.",
    "A node runs only if its needs are met in full. Nodes that need each other may keep each other "
    "running: a cold start is not modelled.",
    SHARING,
)


@dataclass(frozen=True, eq=False)
class _Outcome:
    """One scenario, solved."""

    scenario: Scenario
    damage: Damage | None
    components: Components
    oracles: Oracles
    boxes: Boxes
    found: Reliability


def flow_study(source: Any, given: Given, watcher: Watcher) -> Tables:
    """Solve each scenario. The main tables show the first, and one more compares them all."""
    settings, notes = given.group(FlowSettings), Notes(assumptions=list(_MEANING))
    scenarios = load_scenarios(given, watcher)
    lifelines = read_lifelines(source, settings, notes, watcher)
    notes.use(settings)
    thresholds = thresholds_for(lifelines, notes)
    first = _solve(lifelines, thresholds, scenarios[0], None, settings, watcher)
    figures = _figures(lifelines, first, settings)
    named = _details(lifelines, first, settings, notes, watcher, figures["work"])
    outcomes = [first]
    for scenario in scenarios[1:]:
        outcomes.append(_solve(lifelines, thresholds, scenario, outcomes[-1], settings, watcher))
    if len(outcomes) > 1:
        named["scenarios"] = pd.DataFrame(
            {"scenario": one.scenario.name} | flow_tables.headline(one.found, settings.method)
            for one in outcomes
        )
    merge_notes(notes, scenarios)
    if (findings := finding_table(notes)) is not None:
        named["findings"] = findings
    return Tables.of(named, run_record("flow", figures, notes))


def _solve(
    lifelines: Lifelines,
    thresholds: Floats,
    scenario: Scenario,
    earlier: _Outcome | None,
    settings: FlowSettings,
    watcher: Watcher,
) -> _Outcome:
    notes, damage = scenario.notes, None
    with stage("damage", notes, watcher) as progress:
        if scenario.earthquake is not None:
            network = as_network(lifelines, notes)
            damage = build_damage(network, scenario.earthquake, scenario.damage, notes, progress)
            left = ", ".join(
                f"{name} {share:.0%}" for name, share in settings.capacity_left.items()
            )
            notes.assume(f"Damage that does not close a component leaves this capacity: {left}.")
        components = components_of(lifelines, damage, settings.capacity_left)
    model = components.model
    if damage is not None and len(components.levels.given):
        notes.warn(
            "Chances that the model gives and the earthquake's damage count as independent causes, "
            "each with a row of its own. Leave out the earthquake to use the given chances alone."
        )
    if not len(model.levels):
        notes.warn("Nothing in this model can fail. Give levels, or an earthquake such as --pga.")
    with stage("solve", notes, watcher) as progress:
        if earlier is not None and _same_levels(earlier.components.model, model):
            oracles, boxes = earlier.oracles, earlier.boxes
        else:
            oracles, boxes = Oracles(model, thresholds, settings.solver_limit), Boxes(model.top)
        if oracles.mine().decide(model.top) == FAILS:
            notes.warn("The thresholds cannot be met even with nothing broken. See thresholds.csv.")
        found = reliability(boxes, oracles, components.levels, settings, progress)
    for warning in found.warnings:
        notes.warn(warning)
    return _Outcome(scenario, damage, components, oracles, boxes, found)


def _same_levels(one: Model, other: Model) -> bool:
    """Whether the boxes of one model serve for another of the same lifelines."""
    parts = "levels", "limits", "limit_capacity"
    return all(np.array_equal(getattr(one, part), getattr(other, part)) for part in parts)


def _figures(lifelines: Lifelines, outcome: _Outcome, settings: FlowSettings) -> dict[str, Any]:
    damage, found, model = outcome.damage, outcome.found, outcome.components.model
    amounts = zip(lifelines.networks, outcome.oracles.thresholds, model.total_demand, strict=True)
    verdicts = {"working": WORKS, "failing": FAILS, "open": OPEN}
    boxes = {f"{name}_boxes": len(outcome.boxes.leaves(v)) for name, v in verdicts.items()}
    rate = damage and damage.chances.annual_rate
    return {
        "title": settings.title or lifelines.name,
        "earthquake": outcome.scenario.name,
        "causes": damage.causes if damage else "given chances",
        **flow_tables.headline(found, settings.method),
        "bounds": found.bounds,
        "seed": settings.seed,
        "networks": {name: {"threshold": asked, "demand": total} for name, asked, total in amounts},
        "nodes": model.n_nodes,
        "links": len(model.tail),
        "needs": len(model.need_node),
        "work": {"steps": int(found.history[-1, 0]), **boxes, **outcome.oracles.calls},
        "expected": damage.expected if damage else {},
        "rupture": getattr(outcome.scenario.earthquake, "outlines", ()),
    } | ({"annual_rate": rate} if rate else {})


def _details(
    lifelines: Lifelines,
    outcome: _Outcome,
    settings: FlowSettings,
    notes: Notes,
    watcher: Watcher,
    work: dict[str, int],
) -> dict[str, pd.DataFrame]:
    """The tables of customers, components and thresholds; their samples are added to `work`."""
    oracles, components = outcome.oracles, outcome.components
    levels = components.levels
    with stage("service", notes, watcher) as progress:
        short = shortfalls(oracles, levels, question_of(settings, progress))
    with stage("importance", notes, watcher) as progress:
        question = question_of(settings, progress)
        ranks = importance(outcome.boxes, oracles, levels, outcome.found.value, question)
    with stage("thresholds", notes, watcher) as progress:
        curves = failure_curves(oracles, levels, question_of(settings, progress))
    work |= {"service_samples": short.samples, "importance_samples": ranks.samples}
    work["threshold_samples"] = curves.samples
    if (width := (short.upper - short.lower).max() / 2) > 1.5 * question.tolerance:
        notes.warn(f"The nodes' own chances are known only to ±{width:.2g}; see their limits.")
    demand = components.model.total_demand
    return flow_tables.main_tables(lifelines, components, short, ranks) | {
        "importance": flow_tables.importance_table(components, ranks),
        "thresholds": flow_tables.threshold_table(lifelines.networks, demand, curves),
        "bounds": flow_tables.bounds_table(outcome.found),
    }
