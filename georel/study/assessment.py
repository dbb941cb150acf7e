"""The main job: a network and its scenarios in, the tables of a result out."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from georel.batches.job import command_in_hand, under
from georel.core.arrays import Floats, Ints
from georel.core.chances import Chances
from georel.core.errors import InputError
from georel.core.question import Question
from georel.core.settings.evidence import EvidenceSettings
from georel.core.settings.solving import SolveSettings
from georel.damage import Damage, build_damage
from georel.decisions.evidence import Reports
from georel.layers.reports import Observed
from georel.network.model import Network
from georel.results import answers, comparisons, network_tables
from georel.results.evidence import evidence_figures, with_posterior
from georel.results.exceedance import exceedance_curve
from georel.results.outages import outage_table
from georel.results.record import run_record
from georel.results.tables import Tables
from georel.study.answering import Answer, answer, ask
from georel.study.building import network_figures, with_inputs
from georel.study.case import Case
from georel.study.deciding import Decisions
from georel.study.explaining import explain
from georel.study.observing import Names, observe, read_observed, update_for
from georel.study.scenarios import Scenario, merge_notes
from georel.study.sensitivity import weigh_readings
from georel.study.stages import Watcher, stage
from georel.study.targets import find_targets


@dataclass(frozen=True, eq=False)
class _Outcome:
    """One scenario, solved."""

    scenario: Scenario
    damage: Damage
    question: Question
    answer: Answer
    figures: dict[str, Any]
    chances: Chances
    """Given any reports on components."""
    reports: Reports
    names: Names
    """Its table of components is the one to show."""
    losses: dict[str, pd.DataFrame]


def assess_scenarios(
    network: Network,
    scenarios: list[Scenario],
    decisions: Decisions,
    watcher: Watcher,
    evidence: EvidenceSettings,
) -> Tables:
    """Solve each scenario. The main tables show the first, and further tables compare them all."""
    if not network.nodes["source"].any():
        raise InputError(
            f"{network.layers.lines.name}: the network has no source. "
            "Give --sources FILE or --source LON,LAT."
        )
    if network.sites is not None and (network.sites["node"] < 0).all():
        raise InputError(
            "No customer is near a line, so no loss could be counted. Check the coordinates of "
            "--customers and any --area, or raise --customer-reach."
        )
    notes, settings = network.notes.copy(), decisions.solving
    notes.use(settings)
    nodes = network_tables.node_table(network)
    targets = find_targets(settings.target, nodes, network.sites, notes)
    observed = read_observed(evidence, notes)
    if observed is not None and scenarios[0].swept_pga is not None:
        raise InputError(
            "--observed holds reports from one earthquake, and --sweep gives curves that hold "
            "before any. Give that earthquake, or several as [[scenario]]."
        )
    outcomes = [_solve(network, one, targets, observed, settings, watcher) for one in scenarios]
    first = outcomes[0]
    estimate, rate = first.answer.estimate, first.damage.chances.annual_rate
    solved = first.chances, first.question, estimate, first.reports
    doubt = weigh_readings(network, first.damage, *solved, notes, watcher)
    why = (
        {}
        if targets is None
        else explain(first.damage.system(), *solved, first.names, notes, watcher)
    )
    merge_notes(notes, scenarios)

    supplied = nodes["supplied"].to_numpy()
    columns = answers.answer_columns(estimate, supplied, rate) | doubt.columns
    nodes = nodes.drop(columns="name").assign(**columns, name=nodes["name"])
    links = network_tables.link_table(network).assign(
        survival=first.damage.link_survival,
        reliability=answers.at_weaker_end(columns, network.links["tail"], network.links["head"]),
    )
    named = {"nodes": nodes, "links": links, "components": first.names.components} | why
    if len(network.assets):
        named["outages"] = outage_table(first.damage.system(), first.damage.component_rows, named)
    counted = answers.counted(supplied, targets)
    named |= comparisons.method_tables(first.answer.trials, nodes, counted)
    named |= _scenario_tables(nodes, outcomes) | first.losses
    if rate is not None and estimate.losses is not None:
        named["exceedance"] = exceedance_curve(estimate.losses, rate)
    more = decisions.answer([_case(outcome, nodes) for outcome in outcomes], notes, watcher)
    named |= more.tables
    named, users = with_inputs(network, notes, named, named["components"], columns)
    figures = network_figures(network) | first.figures
    figures |= {"seed": settings.seed, "sensitivity": doubt.readings, "user_columns": users}
    return Tables.of(named, run_record("run", figures | more.figures, notes))


def _case(outcome: _Outcome, nodes: pd.DataFrame) -> Case:
    damage, unit = outcome.damage, outcome.figures["loss"]["unit"]
    return Case(
        outcome.scenario.name,
        damage.system(),
        outcome.chances,
        outcome.question,
        nodes,
        damage.components,
        unit,
        outcome.reports,
        damage,
    )


def _weights(network: Network) -> Floats:
    """What is lost with each node; nothing at one that never had supply."""
    supplied = network.nodes["supplied"].to_numpy()
    if network.sites is None:
        return supplied.astype(float)
    sites = network.sites[network.sites["node"] >= 0]
    return np.bincount(sites["node"], sites["weight"], len(supplied)) * supplied


def _solve(
    network: Network,
    scenario: Scenario,
    targets: Ints | None,
    observed: Observed | None,
    settings: SolveSettings,
    watcher: Watcher,
) -> _Outcome:
    notes, weights = scenario.notes, _weights(network)
    spread = replace(command_in_hand(), scheduler=settings.scheduler)
    with stage("damage", notes, watcher) as progress, under(spread):
        damage = build_damage(network, scenario.earthquake, scenario.damage, notes, progress)
        system = damage.system()
    question = ask(settings, damage.chances, targets, weights)
    ids = network.nodes["node_id"].reset_index(drop=True)
    names = Names(damage.components, damage.component_rows, ids, targets, network.sites)
    reports, chances, update = observe(observed, names, notes), damage.chances, None
    if observed is not None:
        with stage("evidence", notes, watcher):
            update = update_for(system, chances, reports, settings.seed, notes)
            chances = update.chances
    found = answer(system, chances, question, settings, notes, watcher, update)
    names = replace(names, components=with_posterior(names.components, found.estimate))
    counted = answers.counted(system.supplied, targets)
    rate = damage.chances.annual_rate
    unit = "nodes" if network.sites is None else "customers"
    figures = {
        "earthquake": scenario.name,
        "causes": damage.causes,
        **answers.headline(found.estimate, counted),
        **evidence_figures(reports, found.estimate, counted),
        "loss": answers.loss_figures(found.estimate, weights, unit, rate),
        "expected": damage.expected,
        "rupture": getattr(scenario.earthquake, "outlines", ()),
    } | ({} if rate is None else {"annual_rate": rate})
    lean = replace(found.estimate, losses=None) if rate is None else found.estimate
    losses, found = answers.loss_tables(found.estimate), replace(found, estimate=lean)
    return _Outcome(scenario, damage, question, found, figures, chances, reports, names, losses)


def _scenario_tables(nodes: pd.DataFrame, outcomes: list[_Outcome]) -> dict[str, pd.DataFrame]:
    if len(outcomes) < 2:
        return {}
    by_name = {outcome.scenario.name: outcome for outcome in outcomes}
    swept = {
        outcome.scenario.swept_pga: outcome.answer.estimate
        for outcome in outcomes
        if outcome.scenario.swept_pga is not None
    }
    overview = comparisons.scenario_overview([outcome.figures for outcome in outcomes])
    tables = {
        "scenarios": overview,
        "scenario_nodes": comparisons.node_comparison(
            nodes,
            {name: outcome.answer.estimate for name, outcome in by_name.items()},
            {name: outcome.damage.chances.annual_rate for name, outcome in by_name.items()},
        ),
        "scenario_components": comparisons.component_comparison(
            {name: outcome.names.components for name, outcome in by_name.items()}
        ),
    }
    if swept:
        overview.insert(1, "pga_g", list(swept))
        tables["fragility"] = comparisons.fragility_table(nodes, swept)
    return tables
