from dataclasses import replace

import numpy as np
import pytest

from georel.core.chances import Independent
from georel.core.correlated import Correlated
from georel.core.question import Question
from georel.core.system import System
from georel.solvers import dprpm
from georel.solvers.dprpm.passes import Route
from tests.oracles import brute_force, grid_system, load_case, random_system
from tests.solvers.fields import MildOrSevere, assert_holds, brute_force_over


def meshed(seed):
    """An acyclic network too tangled to shrink away."""
    rng = np.random.default_rng(seed)
    pairs = np.column_stack(np.triu_indices(7, 1))
    ends = pairs[rng.choice(len(pairs), 13, replace=False)]
    system = System.of_links(7, *ends.T, True, [0], rng.choice(7, 1))
    return system, rng.uniform(0.01, 0.95, 14) ** rng.choice([1, 1, 3, 12])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("case", "gap"), [("grid16-p90", 0.00052), ("power23_r090", 0.00216)])
def test_gaps_are_no_wider_than_published(case, gap, seed):
    system, failure, expected = load_case(case)
    estimate = dprpm.solve(system, Independent(failure), Question(seed=seed))
    assert estimate.guarantee == "bounds"
    assert estimate.upper[-1] - estimate.lower[-1] <= gap
    truth = np.array(list(expected.values()))
    assert (estimate.lower[list(expected)] <= truth + 1e-11).all()
    assert (estimate.upper[list(expected)] >= truth - 1e-11).all()


def test_bounds_hold_on_meshes_at_full_relative_precision():
    open_gaps = 0
    for seed in range(60):
        system, failure = meshed(seed)
        estimate = dprpm.solve(system, Independent(failure), Question(samples=10))
        assert_holds(estimate, brute_force(system, failure))
        open_gaps += (estimate.upper > estimate.lower * (1 + 1e-6)).any()
    assert open_gaps > 15


@pytest.mark.parametrize("seed", range(40))
def test_bounds_hold_with_shared_components_and_failing_sources(seed):
    system, failure = random_system(seed, acyclic=True, most_components=8)
    assert dprpm.refusal(system, Independent(failure), Question()) is None
    estimate = dprpm.solve(system, Independent(failure), Question(samples=3))
    assert_holds(estimate, brute_force(system, failure))


def test_bounds_hold_where_the_papers_two_passes_do_not():
    """Along this order the paper's lower bound on the last node's failure is 0.069, not 0.030."""
    tail = np.array([0, 1, 1, 1, 2, 3, 2, 4, 2, 0, 1, 3, 5])
    head = np.array([1, 4, 2, 3, 3, 5, 5, 5, 6, 6, 6, 6, 6])
    failure = np.array([133, 50, 408, 58, 30, 28, 49, 3, 37, 229, 0, 28, 0]) / 1000
    route = Route(np.arange(13), tail, head, np.arange(7), 7)
    (low,), (high,) = route.bounds(failure[None], np.zeros((1, 7)))
    truth = brute_force(System.of_links(7, tail, head, True, [0]), failure)
    assert (low <= truth + 1e-15).all()
    assert (high >= truth - 1e-15).all()


def test_one_component_under_both_routes_gives_no_redundancy():
    diamond = System.of_links(4, [0, 0, 1, 2], [1, 2, 3, 3], True, [0])
    system = replace(diamond, n_components=1, link_owners=[(0, 2), (0, 3)])
    estimate = dprpm.solve(system, Independent(np.array([0.1])), Question())
    np.testing.assert_allclose([estimate.lower[3], estimate.upper[3]], 0.1)


def test_refusals_name_the_cure():
    def reason(system):
        return dprpm.refusal(system, Independent(np.full(system.n_components, 0.1)), Question())

    assert "are two-way. For a layer, give --direction" in reason(grid_system(3))
    ring = System.of_links(4, [0, 1, 2, 3], [1, 2, 3, 1], True, [0])
    assert "3 nodes lie on one. For a layer, give --direction" in reason(ring)
    assert reason(replace(ring, tail=[1, 1, 2, 3], head=[1, 2, 3, 1])) is None
    grid = grid_system(4, directed=True)
    in_pairs = replace(grid, link_owners=[(link // 2, link) for link in range(24)])
    assert "12 components each take out several" in reason(in_pairs)


@pytest.mark.parametrize(("limit", "words"), [(None, "loose on meshes"), (1e-9, "time limit")])
def test_wide_bounds_hold_and_are_called_wide(limit, words):
    system, failure, expected = load_case("flow-grid12-p70")
    estimate = dprpm.solve(system, Independent(failure), Question(samples=5, time_limit=limit))
    assert estimate.lower[-1] < expected[system.n_nodes - 1] < estimate.upper[-1]
    assert estimate.work["orders"] == (1 if limit else 5)
    assert words in estimate.warnings[0]


def test_listed_and_sampled_fields():
    system = grid_system(3, directed=True)
    failure = np.linspace(0.02, 0.2, system.n_components)
    tied = Correlated(failure, 0.5)
    estimate = dprpm.solve(system, tied, Question())
    assert estimate.guarantee == "bounds"
    assert_holds(estimate, brute_force_over(system, tied.listed()))
    sampled = MildOrSevere(failure)
    one, two = (dprpm.solve(system, sampled, Question(threads=n)) for n in (1, 2))
    assert one.guarantee == "confidence"
    np.testing.assert_allclose(one.failure, sampled.truth(system), atol=0.015)
    np.testing.assert_array_equal(one.failure, two.failure)
