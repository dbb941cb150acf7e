"""`--connectivity-loss` through the whole job, and against OpenQuake's own cases."""

import json
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import georel
from scripts.replay_openquake import graph_of, losses, read, replay
from tests.specimens import PLACES, SOURCE, reliabilities

OPENQUAKE_CASES = [
    "demand_supply",
    "five_nodes_demsup_directed",
    "five_nodes_demsup_directedunweighted",
    "directed",
    "undirected",
    "multigraph",
]


@pytest.mark.parametrize("case", OPENQUAKE_CASES)
def test_openquakes_damage_gives_openquakes_losses(real_data, case):
    folder = real_data / "openquake_connectivity" / case
    exposure = [folder / f"exposure_demo_{part}.csv" for part in ("nodes", "edges")]
    events, nodes = replay(folder / "expected/Damage_by_Asset_and_Event.csv", exposure)
    by_event = sorted(folder.glob("expected/infra-event_[cp]cl.csv"))
    assert [path.stem[-3:] for path in by_event] == list(events)
    theirs = read(next(folder.glob("expected/infra-*_cl.csv"))).set_index("id").astype(float)
    for name, path in zip(events, by_event, strict=True):
        expected = read(path)[name.upper()].astype(float)
        assert events[name].tolist() == pytest.approx(expected.tolist(), abs=1e-6)
        expected = theirs[{"ccl": "Isolation_node", "pcl": "PCL_node"}[name]]
        assert nodes[name].to_dict() == pytest.approx(expected.to_dict(), abs=1e-6)


def test_a_replayed_link_fails_with_any_of_its_pieces():
    rows = [
        ("S", "node", "NA", "NA", "source", "S"),
        ("D", "node", "NA", "NA", "demand", "D"),
        ("Pb", "edge", "Pa", "D", "NA", "P"),
        ("Pa", "edge", "S", "Pb", "NA", "P"),
    ]
    columns = ["id", "type", "start_node", "end_node", "purpose", "parent_id"]
    graph = graph_of(pd.DataFrame(rows, columns=columns).assign(graphtype="directed"))
    assert [losses(graph, down).loc["D", "pcl"] for down in (set(), {"Pa"}, {"Pb"})] == [0, 1, 1]


@pytest.fixture
def fork():
    """Two sources that each reach `c` by one link, and `d` behind it."""
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([("a", "c", 0.2), ("b", "c", 0.4), ("c", "d", 0.5)], "failure")
    return graph


def test_solve_gives_the_losses_only_when_asked(fork):
    assert "connectivity_loss" not in georel.solve(fork, ["a", "b"]).summary
    result = georel.load(georel.solve(fork, ["a", "b"], connectivity_loss=True).save("out"))
    figures, nodes = result.summary["connectivity_loss"], result.tables["connectivity_nodes"]
    assert nodes[["node_id", "sources"]].to_numpy().tolist() == [["c", 2], ["d", 2]]
    for name, at_nodes in {"ccl": [0.08, 0.54], "pcl": [0.3, 0.65]}.items():
        assert nodes[name].tolist() == pytest.approx(at_nodes, abs=0.004)
        assert figures[name] == pytest.approx(sum(at_nodes) / 2, abs=0.003)
        assert figures[f"{name}_lower"] < figures[name] < figures[f"{name}_upper"]
    samples = result.tables["connectivity_samples"]
    assert set(zip(samples["ccl"], samples["pcl"], strict=True)) == {
        (0, 0),
        (0, 0.5),
        (0.5, 0.5),
        (0.5, 0.75),
        (1, 1),
    }


def test_reports_on_components_count_and_those_on_supply_are_refused(fork):
    asked = {"connectivity_loss": True, "target": "c", "observed": "seen.csv"}
    Path("seen.csv").write_text("kind,id,state\nlink,1,down\n")
    figures = georel.solve(fork, ["a", "b"], **asked).summary["connectivity_loss"]
    assert (figures["ccl"], figures["pcl"]) == pytest.approx((0.4, 0.7), abs=0.005)
    Path("seen.csv").write_text("kind,id,state\nsupply,d,down\n")
    with pytest.raises(georel.InputError, match="not on supply"):
        georel.solve(fork, ["a", "b"], **asked)


def test_what_has_no_demand_nodes_is_refused(fork):
    Path("cuts.json").write_text(json.dumps({"failure": {"a": 0.1}, "minimal_cut_sets": [["a"]]}))
    with pytest.raises(georel.InputError, match="cut sets have none"):
        georel.solve("cuts.json", connectivity_loss=True)
    with pytest.raises(georel.InputError, match="needs a demand node"):
        georel.solve(fork, ["d"], connectivity_loss=True)


def test_run_counts_each_node_with_customers_once(command):
    rows = [(name, *PLACES[name], weight) for name, weight in (("B", 1), ("D", 99), ("E", 5))]
    pd.DataFrame(rows, columns=["id", "lon", "lat", "weight"]).to_csv("customers.csv", index=False)
    words = "pipes.gpkg --kind pipeline --shakemap grid.xml --median --customers customers.csv"
    ended = command("run", *words.split(), "--source", SOURCE, "--connectivity-loss", "--out", "r")
    figures, known = georel.load("r").summary["connectivity_loss"], reliabilities(60)
    assert figures["demand_nodes"] == 2
    assert figures["ccl"] == pytest.approx(1 - (known["B"] + known["D"]) / 2, abs=0.003)
    assert figures["pcl"] == pytest.approx(figures["ccl"])  # there is one source
    assert f"partial {figures['pcl']:.3g}" in ended.out


def test_each_scenario_gets_a_row(network):
    tables = georel.assess(network, sweep="0.2,0.6", connectivity_loss=True).tables
    # The source is one of the four supplied nodes, and is never lost.
    expected = tables["scenarios"]["share"] * 4 / 3
    assert tables["scenario_connectivity"]["ccl"].tolist() == pytest.approx(expected, abs=0.003)
