"""What a summary promises holds for every figure in it, and no setting is dropped in silence."""

import json
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from numba import njit

import georel
from georel.batches.run import Deadline
from tests.oracles import CASES
from tests.specimens import SOURCE


def with_failure(graph, failure):
    nx.set_edge_attributes(graph, failure, "failure")
    return graph


def ring_of_targets(failure, **settings):
    """All of a ring is supplied when at most one link fails."""
    size = 40
    truth = -np.expm1((size - 1) * np.log1p(-failure) + np.log1p((size - 1) * failure))
    ring = with_failure(nx.cycle_graph(size), failure)
    return georel.solve(ring, [0], target=range(size), **settings).summary, truth


def test_a_sampled_system_is_not_called_exact():
    summary, truth = ring_of_targets(0.02, method="exact")
    assert summary["guarantee"] == "confidence"
    assert summary["samples"] > 0
    assert summary["failure"] == pytest.approx(truth, abs=0.015)


def test_a_rare_system_gets_the_relative_tolerance():
    summary, truth = ring_of_targets(1e-6, method="exact", relative_tolerance=0.1)
    assert summary["failure"] == pytest.approx(truth, rel=0.2)


@pytest.mark.parametrize("seed", range(3))
def test_bounds_on_several_targets_are_certain(seed):
    star = with_failure(nx.DiGraph([(0, 1), (0, 2)]), 0.3)
    summary = georel.solve(star, [0], target=[1, 2], method="dprpm", seed=seed).summary
    assert summary["guarantee"] == "bounds"
    assert (summary["lower"], summary["upper"]) == pytest.approx((0.4, 0.7))
    assert summary["reliability"] == pytest.approx(0.49, abs=0.02)


def test_a_failure_that_was_never_sampled_is_not_passed_off_as_none():
    pair = with_failure(nx.path_graph(2), 1e-12)
    summary = georel.solve(pair, [0], target=np.int64(1), method="sample").summary
    assert summary["failure_lower"] <= 1e-12 <= summary["failure_upper"]
    assert any("--relative-tolerance" in text for text in summary["warnings"])


@pytest.mark.parametrize(
    ("settings", "unused"),
    [
        ({"method": "exact", "samples": "1e3"}, ["--samples"]),
        ({"samples": 100, "tolerance": 0.001}, ["--tolerance"]),
        ({"relative_tolerance": 0.1, "tolerance": 0.001}, ["--tolerance"]),
        ({"method": "scm", "tolerance": 0.001}, ["--tolerance"]),
        ({"method": "sample", "samples": 100}, []),
        ({"method": "exact", "tolerance": 0.001}, []),
    ],
)
def test_a_setting_that_did_nothing_is_named(settings, unused):
    told = georel.solve(with_failure(nx.path_graph(3), 0.1), [0], **settings).summary["warnings"]
    assert [text.split()[0] for text in told if "was not used" in text] == unused


def test_a_graphs_pair_names_a_target():
    square = with_failure(nx.grid_2d_graph(2, 2), 0.1)
    summary = georel.solve(square, [(0, 0)], target=[(1, 1)]).summary
    assert summary["failure"] == pytest.approx(0.19**2)


def test_python_hears_beforehand_that_order_cannot_close():
    grid = with_failure(nx.grid_2d_graph(6, 6), 0.3)
    with pytest.warns(georel.GeorelWarning) as told:
        georel.solve(grid, [(0, 0)], method="order", samples=300)
    assert "cannot reach the tolerance" in str(told[0].message)


def test_nodes_left_unanswered_at_the_time_limit_still_get_a_summary(command):
    targets = ["--target", 16, "--target", 4]
    words = ["--method", "scm", "--time-limit", 1e-9, "--out", "out", *targets]
    ended = command("solve", CASES / "grid16-p90", *words)
    assert ended.status == 0
    assert "not answered" in ended.out
    assert json.loads(Path("out/summary.json").read_text())["reliability"] is None


def test_compiling_is_not_charged_to_the_time_limit(monkeypatch):
    ticks = count(step=100)
    monkeypatch.setattr("georel.batches.run.time", SimpleNamespace(monotonic=lambda: next(ticks)))
    deadline = Deadline(250)
    njit(lambda: 1)()
    assert deadline.left() == pytest.approx(50)  # 300 s have passed, and 100 s were compiling


def test_exact_refuses_at_once_what_cannot_be_planned_in_time():
    ladder = with_failure(nx.ladder_graph(6000), 0.01)
    with pytest.raises(georel.InputError, match="Raise --time-limit"):
        georel.solve(ladder, [0], method="exact", time_limit=1)


def test_auto_keeps_exact_fields_that_the_time_limit_cut_short():
    path = with_failure(nx.path_graph(4), 0.1)
    settings = {"correlation": -0.3, "relative_tolerance": 1e-6, "time_limit": 0.5}
    summary = georel.solve(path, [0], target=1, **settings).summary
    assert (summary["method"], summary["guarantee"]) == ("exact", "confidence")
    assert summary["failure"] == pytest.approx(0.1, abs=0.03)


def test_the_oriented_networks_answer_is_labelled(command):
    network = ["pipes.gpkg", "--kind", "pipeline", "--source", SOURCE, "--pga", 0.3]
    assert "oriented" in command("run", *network, "--direction", "from-sources").out
    assert "oriented" not in command("run", *network).out
