"""Ranking, retrofit and recovery, from files to tables."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

import georel
import hazard
from tests.damage.networks import network_of
from tests.specimens import PIPES, SOURCE, by_place, kilometres, reliabilities, write_grid

LAYER = {"kind": "pipeline", "source": SOURCE, "shakemap": "grid.xml", "median": True}
FLAGS = ["--kind", "pipeline", "--source", SOURCE, "--shakemap", "grid.xml", "--median"]
SPUR_FAILS = 1 - np.exp(-0.2 * 0.3 * 1e-4 * 60**2.25 * kilometres(PIPES["spur"]))


def spur(table):
    return table.set_index("feature_id").loc["spur"]


def overpass(kind="HWB5"):
    """One bridge carries the road to one node and spans the road to another."""
    bridge = {"at": (1, 0), "on": [0], "over": [1], "class": kind}
    return network_of([[(0, 0), (2, 0)], [(0, 0), (1, 1)]], "road", [bridge])


def shaken(pga=0.5):
    return hazard.uniform(pga, sigma=0.5)


def chain():
    graph = nx.path_graph(3)
    nx.set_edge_attributes(graph, {(0, 1): 0.6, (1, 2): 0.8}, "survival")
    return graph


def test_rank_writes_the_contracts_table(command):
    ended = command("rank", "pipes.gpkg", *FLAGS)
    assert ended.status == 0
    table = pd.read_csv("pipes-rank/importance.csv")
    assert list(table.columns[:4]) == ["kind", "id", "birnbaum", "gain"]
    assert table["gain"].is_monotonic_decreasing
    assert spur(table)["birnbaum"] == pytest.approx(reliabilities(60)["C"])
    assert spur(table)["gain"] == pytest.approx(reliabilities(60)["C"] * SPUR_FAILS)
    assert table.set_index("feature_id").loc["island", "birnbaum"] == 0
    assert f"pipe {table['id'][0]} (line =1+1)" in ended.out
    assert georel.load("pipes-rank").tables["inspection"]["order"].tolist() == [1, 2, 3, 4, 5]


def test_a_result_folder_is_reloaded_and_changed_inputs_are_named(command):
    command("run", "pipes.gpkg", *FLAGS, "--out", "first")
    assert "changed" not in command("rank", "first").err
    write_grid(Path("grid.xml"), pgv=90)
    assert "have changed since first was written: grid.xml" in command("rank", "first").err
    birnbaum = spur(pd.read_csv("first-rank/importance.csv"))["birnbaum"]
    assert birnbaum == pytest.approx(reliabilities(90)["C"])


def test_a_name_that_cannot_be_read_is_bad_input():
    with pytest.raises(georel.InputError):
        georel.rank("x" * 400)


def test_problems_are_ranked_as_they_are_solved(command):
    sets = {"reliability": {"a": 0.9, "b": 0.8, "c": 0.7}, "minimal_cut_sets": [["a"], ["b", "c"]]}
    Path("sets.json").write_text(json.dumps(sets))
    assert command("solve", "sets.json", "--out", "solved").status == 0
    for source in ("sets.json", "solved"):
        birnbaum = georel.rank(source).tables["importance"].set_index("id")["birnbaum"]
        assert birnbaum[["a", "b", "c"]].tolist() == pytest.approx([0.94, 0.27, 0.18])
    ranked = georel.rank(chain(), sources=[0], target=2).tables["importance"]
    assert ranked["gain"].tolist() == pytest.approx([0.4 * 0.8, 0.2 * 0.6])


def test_reports_change_the_inspection_list():
    first, second = georel.solve(chain(), [0]).components["id"]
    reports = pd.DataFrame({"kind": ["link"], "id": [first], "state": ["down"]})
    visits = georel.rank(chain(), sources=[0], observed=reports).tables["inspection"]
    assert visits["id"].tolist() == [first, second]
    assert visits["restores"].tolist() == pytest.approx([1.8, 0])
    visits = georel.rank(chain(), sources=[0], observed=reports, inspect_for="reveal")
    assert visits.tables["inspection"]["id"].tolist() == [second]


def test_a_sweep_ranks_at_every_strength(network):
    both = georel.rank(network, sweep=[0.2, 0.6], median=True).tables["scenario_importance"]
    alone = georel.rank(network, pga=0.6, median=True).tables["importance"].set_index("id")
    assert both["gain:0.6 g"].tolist() == pytest.approx(alone["gain"][both["id"]].tolist())


def test_events_give_annual_gains_and_benefits(network):
    Path("events.csv").write_text(
        "magnitude,lon,lat,annual_rate\n6.5,-118.45,34.2,0.01\n7.2,-118.4,34.3,0.002\n"
    )
    safe = pd.DataFrame({"feature_id": ["spur"], "cost": 1, "rate_factor": 0})
    result = georel.rank(network, events="events.csv", median=True, candidates=safe, budget=1)
    rates = by_place(result.nodes, "annual_rate")
    saved = spur(result.tables["importance"])["annual_gain"]
    assert saved == pytest.approx(rates["D"] - rates["C"], rel=1e-4)
    assert result.summary["retrofit"]["annual_benefit"] == pytest.approx(saved, rel=0.1)


@pytest.mark.parametrize(
    ("effect", "kind", "pga"),
    [({"median_factor": 2}, "HWB5", 0.25), ({"new_class": "HWB7"}, "HWB7", 0.5)],
)
@pytest.mark.parametrize("median", [True, False])
def test_a_retrofit_gains_what_the_stronger_bridge_would(effect, kind, pga, median):
    after = georel.assess(overpass(kind), shaken(pga), median=median, method="exact")
    table = pd.DataFrame({"id": ["A0"], "cost": 3, **effect})
    result = georel.rank(
        overpass(), shaken(), median=median, method="exact", candidates=table, budget=3
    )
    truth = result.summary["loss"]["mean"] - after.summary["loss"]["mean"]
    assert result.summary["retrofit"]["benefit"] == pytest.approx(truth, rel=0.08)
    assert result.tables["retrofit_curve"]["ids"].tolist() == [""] * 4 + ["A0"] * 3
    assert result.tables["importance"]["gain"][0] == pytest.approx(
        result.summary["loss"]["mean"], rel=0.03
    )


@pytest.mark.parametrize("correlation", [None, 0.5, -0.3])
def test_given_chances_are_retrofitted_with_their_correlation(correlation):
    settings = {"sources": [0], "correlation": correlation}
    before, graph = georel.solve(chain(), **settings), chain()
    graph.edges[0, 1]["survival"] = 0.95
    truth = before.summary["loss"]["mean"] - georel.solve(graph, **settings).summary["loss"]["mean"]
    table = pd.DataFrame({"id": before.components["id"], "cost": 1, "new_survival": 0.95})
    result = georel.rank(chain(), candidates=table, budget=1.5, **settings)
    assert result.tables["retrofit"]["id"].tolist() == [table["id"][0]]
    assert result.summary["retrofit"]["benefit"] == pytest.approx(truth, rel=0.08)


def test_bridges_recover_by_the_hazus_curves():
    result = georel.assess(overpass(), shaken(), median=True, days=[30, 90])
    extensive, complete = result.components[["damage_extensive", "damage_complete"]].iloc[0]
    table = result.tables["recovery_nodes"]
    for day, open_extensive, open_complete in ((0, 0, 0), (30, 0.14, 0.035), (90, 0.64, 0.10)):
        down = complete * (1 - open_complete)
        expected = [1, 1 - down - extensive * (1 - open_extensive), 1 - down]
        assert table[f"reliability:{day}"].tolist() == pytest.approx(expected, abs=2e-3)
    cut_off = (1 - table.filter(like="reliability")).sum().tolist()
    assert result.tables["recovery"]["cut_off"].tolist() == pytest.approx(cut_off)
    assert "hazus-restoration" in [model["name"] for model in result.summary["models"]]


def test_pipes_and_links_recover_in_the_time_given(command):
    command("run", "pipes.gpkg", *FLAGS, "--days", "2,9", "--repair-days", "pipe=3,2")
    result = georel.load("pipes-results")
    days = result.nodes.assign(later=result.tables["recovery_nodes"]["reliability:2"])
    later = by_place(days, "later")
    assert later["D"] / later["C"] == pytest.approx(1 - SPUR_FAILS * ndtr(0.5))
    assert command("run", "pipes-results/study.toml").status == 0
    solved = georel.solve(chain(), [0], days=[2, 3], repair_days={"link": 3})
    assert solved.tables["recovery"]["cut_off"].tolist() == pytest.approx([0.92, 0.92, 0])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"method": "dprpm"}, "gives no importances"),
        ({"correlation": 0.3}, "--correlation does not apply to a layer"),
        ({"budget": 5}, "both --candidates and --budget"),
        ({"days": [3]}, "--repair-days pipe=MEAN,SD"),
        ({"days": [-3]}, "below 0"),
        ({"days": 3, "repair_days": ["pipe=3", "pump=2"]}, "no component is a pump"),
        ({"days": 3, "repair_days": "pipe"}, "KIND=MEAN"),
        ({"repair_days": "pipe=3"}, "only with --days"),
        ({"days": 3, "shakemap": None, "sweep": [0.1, 0.2]}, "takes one earthquake"),
        ({"days": 3, "observed": "seen.csv"}, "state of damage"),
        ({"candidates": "x.csv", "budget": 1, "observed": "seen.csv"}, "before the earthquake"),
    ],
)
def test_what_does_not_go_together_is_refused(settings, words):
    with pytest.raises(georel.InputError, match=words):
        georel.rank("pipes.gpkg", **LAYER | settings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,cost\nspur,1", "does not say what a retrofit does"),
        ("id,rate_factor\nspur,0.3", "no column 'cost'"),
        ("id,cost,rate_factor\nspur,,0.3", "row 2, column cost"),
        ("id,cost,rate_factor\nspur,1,3", "above 1"),
        ("id,cost,rate_factor,median_factor\nspur,1,0.3,2", "exactly one"),
        ("id,cost,rate_factor\nspur,1,0.3\nspur,2,0.1", "row 3.*Keep one"),
        ("id,cost,rate_factor\nelsewhere,1,0.3", "no row names anything"),
        ("id,cost,new_survival\nspur,1,0.01", "right way round"),
        ("id,cost,new_class\nspur,1,HWB7", "takes no new_class"),
    ],
)
def test_bad_candidates_are_refused(network, text, words):
    Path("works.csv").write_text(text)
    with pytest.raises(georel.InputError, match=words):
        georel.rank(network, shakemap="grid.xml", median=True, candidates="works.csv", budget=1)


def test_a_plan_is_repeated_from_its_folder_and_names_what_it_left_out(command):
    Path("works.csv").write_text("id;cost;new_survival\nspur;1,5;100%\ngone;1;1\n000123;;\n")
    ended = command("rank", "pipes.gpkg", *FLAGS, "--candidates", "works.csv", "--budget", "2")
    assert "are left out: gone" in ended.err
    assert "1 of 1 candidates for 1.5" in ended.out
    plan = georel.load("pipes-rank").summary["retrofit"]
    assert plan["benefit"] == pytest.approx(reliabilities(60)["C"] * SPUR_FAILS, rel=0.08)
    assert georel.rank("pipes-rank").summary["retrofit"] == plan
    assert "uses the study's candidates, budget" in command("run", "pipes-rank/study.toml").err
