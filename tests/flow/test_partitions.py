"""The partitions, sampling and importance, against known answers and brute force."""

from functools import cache
from itertools import product
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest

from georel.core.question import Question
from georel.core.settings.flow import FlowSettings
from georel.flow.boxes import Boxes
from georel.flow.deep import turning_levels
from georel.flow.importance import importance
from georel.flow.levels import draw
from georel.flow.oracle import Oracle, Oracles
from georel.flow.reliability import reliability
from georel.flow.switching import FAILS, UNKNOWN, WORKS
from georel.results.flow_tables import importance_table
from scripts.flow_peers import fresh_program, two_grids
from tests.flow.models import CASES, case, parts_of, random_model, solve

METHODS = ["fssp", "issp", "assp"]
TINY = 0.910251820324


def ranks_of(parts, found, boxes, oracles, **question):
    return importance(boxes, oracles, parts.levels, found.value, Question(threads=1, **question))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["tiny", "tiny_uncoupled", "mutual_loop", "objective_trap"])
def test_known_cases(name, method):
    parts, folder = parts_of(case(name)), CASES / f"rails_{name}"
    importances = pd.read_csv(folder / "importance.csv").set_index(["component", "level"])
    for power, water, expected in pd.read_csv(folder / "expected.csv").to_numpy():
        found, *rest = solve(parts, [power, water], method=method, tolerance=0)
        assert (found.value, found.lower, found.upper) == pytest.approx([expected] * 3, abs=1e-9)
        assert found.guarantee == "exact"
        assert (found.history[:, 1] <= expected + 1e-9).all()
        assert (found.history[:, 2] >= expected - 1e-9).all()
        ours = importance_table(parts, ranks_of(parts, found, *rest))
        known = importances.query("threshold_power == @power and threshold_water == @water")
        known = known.iloc[:, 2:]
        ours = ours.set_index(["component", "level"]).loc[known.index, known.columns]
        assert len(known)
        np.testing.assert_allclose(ours, known, atol=1e-9, rtol=0)


@pytest.mark.parametrize("seed", range(14))
def test_random_models_against_brute_force(seed):
    parts = parts_of(random_model(seed))
    model, field = parts.model, parts.levels.single
    thresholds = model.total_demand * np.random.default_rng(seed).uniform(0.1, 0.6, 2)
    states = np.array(list(product(*map(range, model.levels))), np.uint8)
    works = np.array([fresh_program(model, thresholds, state) for state in states])
    other = field[:, ::-1] * (field > 0) + field / 3
    other /= other.sum(axis=1, keepdims=True)
    for method in METHODS:
        found, boxes, oracles = solve(parts, thresholds, method=method, tolerance=0)
        assert found.value == pytest.approx(field[range(5), states].prod(axis=1) @ works, abs=1e-12)
        again = other[range(5), states].prod(axis=1) @ works
        assert boxes.weigh(other).works == pytest.approx(again, abs=1e-12)
    table = works.reshape(model.levels)
    for state in states:
        lines = [table[(*state[:n], slice(None), *state[n + 1 :])] for n in range(5)]
        for levels in turning_levels(oracles.mine(), state):
            assert levels.tolist() == [(~line).sum() for line in lines]


def leave_all_to_highs(monkeypatch):
    monkeypatch.setattr(Oracle, "try_quickly", lambda *_: UNKNOWN)


@pytest.mark.parametrize("way", ["relaxations", "linear_programs", "integer_programs"])
def test_each_way_of_deciding_agrees_with_a_fresh_program(way, monkeypatch):
    if way != "relaxations":
        leave_all_to_highs(monkeypatch)
    if way == "integer_programs":
        monkeypatch.setattr(Oracle, "_relaxed", Mock(solve=lambda *_: (UNKNOWN, 0)))
    parts, thresholds = parts_of(two_grids(5, 0.3)), np.array([3.0, 4.0])
    oracles = Oracles(parts.model, thresholds)
    states = draw(parts.levels.batch(0, 0)[0], np.random.default_rng(0))
    expected = [WORKS if fresh_program(parts.model, thresholds, s) else FAILS for s in states]
    assert [oracles.mine().decide(state) for state in states] == expected
    assert set(expected) == {WORKS, FAILS}
    assert oracles.calls[way] > 0


def test_nothing_off_the_cut_can_mend_a_state():
    parts, thresholds = parts_of(two_grids(5, 0.5)), np.array([2.0, 3.0])
    oracle = Oracles(parts.model, thresholds).mine()
    states = draw(parts.levels.batch(0, 0)[0], np.random.default_rng(0))
    for state in states:
        if oracle.decide(state) == FAILS:
            raised = parts.model.top.copy()
            raised[oracle.blocking()] = state[oracle.blocking()]
            assert not fresh_program(parts.model, thresholds, raised)
    assert oracle.calls["relaxations"] > 5


def test_a_time_out_is_unknown_and_widens_the_limits(monkeypatch):
    parts, thresholds = parts_of(two_grids(5, 0.3)), np.array([3.0, 4.0])
    settings = FlowSettings(steps=0, samples=128, threads=1)
    sure = reliability(
        Boxes(parts.model.top), Oracles(parts.model, thresholds), parts.levels, settings
    )
    leave_all_to_highs(monkeypatch)
    hurried = Oracles(parts.model, thresholds, seconds=1e-9)
    states = draw(parts.levels.batch(0, 0)[0], np.random.default_rng(0))
    assert UNKNOWN in [hurried.mine().decide(state) for state in states]
    found = reliability(Boxes(parts.model.top), hurried, parts.levels, settings)
    assert found.lower <= sure.lower < sure.upper <= found.upper
    assert found.upper - found.lower > sure.upper - sure.lower
    assert "unknown" in found.warnings[0]


@pytest.mark.parametrize("sampling", ["pooled", "stratified"])
def test_intervals_cover_and_stay_inside_the_bounds(sampling, monkeypatch):
    parts = parts_of(case("tiny"))
    first, boxes, oracles = solve(parts, [1, 1], steps=2, sampling="none")
    assert first.upper - first.lower > 0.05
    decide = oracles.mine().decide
    remembered = cache(lambda levels: decide(np.frombuffer(levels, np.uint8).copy()))
    monkeypatch.setattr(oracles.mine(), "decide", lambda state: remembered(state.tobytes()))
    found = [
        reliability(
            boxes,
            oracles,
            parts.levels,
            FlowSettings(steps=0, samples=128, sampling=sampling, seed=seed, threads=1),
        )
        for seed in range(1000)
    ]
    assert np.mean([one.lower <= TINY <= one.upper for one in found]) >= 0.93
    assert all(first.lower <= one.lower < one.upper <= first.upper for one in found)
    assert np.mean([one.value for one in found]) == pytest.approx(TINY, abs=1e-3)


def test_sampled_importance_is_near_the_exact(monkeypatch):
    parts = parts_of(case("tiny"))
    exact = ranks_of(parts, *solve(parts, [1, 2], tolerance=0))
    monkeypatch.setattr("georel.flow.survey._ALL_ARCS", 1)
    sampled = ranks_of(parts, *solve(parts, [1, 2], steps=0), samples=2000)
    assert sampled.samples >= 2000
    assert (
        np.mean((sampled.lower <= exact.sensitivity) & (exact.sensitivity <= sampled.upper)) > 0.8
    )
    np.testing.assert_allclose(sampled.sensitivity, exact.sensitivity, atol=0.05)
    np.testing.assert_allclose(sampled.given_failed, exact.given_failed, atol=0.02)
    np.testing.assert_allclose(sampled.given_ok, exact.given_ok, atol=0.02)


def test_a_level_that_cannot_occur_still_has_its_sensitivity():
    content = case("mutual_loop")
    content["links"][0]["probabilities"] = [0, 1]
    parts = parts_of(content)
    ranks = ranks_of(parts, *solve(parts, [1, 1], tolerance=0))
    assert ranks.sensitivity == pytest.approx([0.9**3, 0.81, 0.81, 0.81])
