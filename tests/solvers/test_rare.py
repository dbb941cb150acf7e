import numpy as np
import pytest

from georel.core.chances import Independent
from georel.core.correlated import Correlated
from georel.core.question import Question
from georel.core.system import System
from georel.solvers import rare
from tests.oracles import brute_force, grid_system, load_case, random_system
from tests.solvers.fields import MildOrSevere, any_cut_off, brute_force_over

TENTH = {"relative_tolerance": 0.1, "threads": 1}


def bundles(sizes, chances):
    """A chain with a bundle of parallel links for each step, and each node's failure chance."""
    tail = np.repeat(np.arange(len(sizes)), sizes)
    system = System.of_links(len(sizes) + 1, tail, tail + 1, False, [0])
    truth = -np.expm1(np.cumsum(np.log1p(-np.power(chances, sizes))))
    return system, Independent(np.repeat(chances, sizes)), np.r_[0, truth]


def covered(estimate, truth):
    return (estimate.lower <= truth * (1 + 1e-12)) & (truth * (1 - 1e-12) <= estimate.upper)


def test_intervals_cover_on_systems_with_every_feature():
    hits = []
    for seed in range(24):
        system, failure = random_system(seed)
        failure = failure ** (1 + 3 * (seed % 3))
        truth = brute_force(system, failure)
        estimate = rare.solve(system, Independent(failure), Question(samples=4096, threads=1))
        np.testing.assert_allclose(estimate.failure, truth, rtol=0.15)
        assert (estimate.upper[truth == 0] == 0).all()
        hits += list(covered(estimate, truth)[estimate.lower < estimate.upper])
    assert len(hits) > 50
    assert np.mean(hits) >= 0.93


def test_every_node_of_the_rare_grid_is_within_the_tolerance():
    system, failure, expected = load_case("rare-grid5")
    estimate = rare.solve(system, Independent(failure), Question(**TENTH))
    nodes = list(expected)
    np.testing.assert_allclose(estimate.failure[nodes], list(expected.values()), rtol=0.1)
    assert (estimate.upper <= 1.1 * estimate.failure).all()
    assert (estimate.guarantee, estimate.warnings) == ("confidence", ())


def test_far_corner_of_a_wide_grid():
    system = grid_system(16)
    question = Question(targets=np.array([255]), **TENTH)
    estimate = rare.solve(system, Independent(np.full(system.n_components, 1e-5)), question)
    assert estimate.system.failure == pytest.approx(2e-10, rel=0.1, abs=0)
    assert np.isnan(estimate.failure[100])


def test_a_weak_cut_far_from_both_ends():
    system, chances, truth = bundles([2] * 20 + [12] + [2] * 20, [1e-6] * 20 + [0.2] + [1e-6] * 20)
    estimate = rare.solve(system, chances, Question(**TENTH))
    assert truth[21] > 100 * truth[20]
    np.testing.assert_allclose(estimate.failure, truth, rtol=0.1)


def test_a_cut_that_sampling_misses_is_reported():
    system, chances, truth = bundles([1] * 5000, [1e-30] * 4999 + [1e-25])
    question = Question(targets=np.array([5000]), samples=64, memory=2**26, **TENTH)
    estimate = rare.solve(system, chances, question)
    assert "known cut is likelier" in estimate.warnings[0]
    assert estimate.lower[-1] == pytest.approx(1e-25, rel=1e-9, abs=0)
    assert covered(estimate, truth)[-1]


def test_the_system_fails_with_any_target():
    system = grid_system(3)
    failure, targets = np.geomspace(1e-6, 1e-4, 12)[::-1].copy(), np.array([0, 2, 6, 8])
    estimate = rare.solve(system, Independent(failure), Question(targets=targets, **TENTH))
    truth = any_cut_off(system, failure, targets)
    assert estimate.system.lower < truth < estimate.system.upper < 1.2 * truth


def test_one_common_factor_and_any_number_of_threads():
    system = System.of_links(4, [0, 0, 1, 1, 2], [1, 2, 2, 3, 3], False, [0])
    chances = Correlated(np.full(5, 1e-6), 0.3)
    one, two = (rare.solve(system, chances, Question(samples=2048, threads=n)) for n in (1, 2))
    np.testing.assert_allclose(one.failure, brute_force_over(system, chances.listed()), rtol=0.15)
    np.testing.assert_array_equal(one.failure, two.failure)


def test_the_floor_spares_work_and_keeps_the_limits_true():
    system, chances, truth = bundles([6, 2], [1e-6, 1e-4])
    estimate = rare.solve(system, chances, Question(relative_floor=1e-9, **TENTH))
    assert covered(estimate, truth).all()
    assert 1e-20 < estimate.upper[1] < 1e-10


def test_time_limit_is_reported():
    system, chances, _ = bundles([2, 2], [1e-4, 1e-4])
    estimate = rare.solve(system, chances, Question(relative_tolerance=1e-5, time_limit=1e-9))
    assert "time limit" in estimate.warnings[0]


def test_refusals_name_the_cure():
    system, chances, _ = bundles([2, 2], [1e-4, 1e-4])
    assert rare.refusal(system, chances, Question()) is None
    assert "--median" in rare.refusal(system, MildOrSevere(chances.failure), Question())
    assert "memory" in rare.refusal(system, chances, Question(memory=1000))
