"""The exact solver against brute force, closed forms and other programs' answers."""

import tracemalloc
from dataclasses import replace
from itertools import combinations, islice
from random import Random

import numpy as np
import pytest

from georel.core.chances import FIELDS_PER_BATCH, Chances, Fields, Independent
from georel.core.errors import TooLargeError
from georel.core.question import Question
from georel.core.system import System
from georel.solvers import exact
from georel.solvers.exact.annealing import anneal
from georel.solvers.exact.blocks import Block, independent_groups, simple_links
from georel.solvers.exact.budget import Budget
from georel.solvers.exact.builder import build
from georel.solvers.exact.compiled import of_network
from georel.solvers.exact.evaluator import weights_of
from georel.solvers.exact.forecast import forecast
from georel.solvers.exact.layout import lay_out
from georel.solvers.exact.ordering import orders
from georel.solvers.exact.pruning import Pruning
from georel.solvers.shrink import shrink
from tests.oracles import (
    NETWORK_CASES,
    all_states,
    brute_force,
    grid_system,
    load_case,
    random_system,
    state_chances,
)

# Far-corner reliability with links of 0.9, by Graphillion (two-way) and pyAgrum (one-way).
TWO_WAY_8, TWO_WAY_10, ONE_WAY_16 = 0.975661264482072, 0.975661623141558, 0.975152364399733


class Listed(Chances):
    def __init__(self, failure):
        self.failure, self.n_components = failure, len(failure)

    def batch(self, seed, index):
        drawn = np.random.default_rng([seed, index]).integers(
            self.failure.shape[1], size=FIELDS_PER_BATCH
        )
        return Fields(self.failure.take(drawn, axis=1), np.ones(FIELDS_PER_BATCH))

    def listed(self):
        return Fields(self.failure, np.ones(self.failure.shape[1]))


class Sampled(Listed):
    def listed(self):
        return None


def solve(system, failure, **asked):
    chances = Independent(np.broadcast_to(failure, system.n_components))
    return exact.solve(system, chances, Question(**asked))


def dense_system(seed):
    """Too meshed to shrink: many links and some nodes, owned by ten components between them."""
    rng = np.random.default_rng(seed)
    nodes = int(rng.integers(6, 12))
    links = int(rng.integers(2 * nodes - 4, 2 * nodes + 3))
    tail, head = rng.integers(0, nodes, (2, links))
    directed = rng.random(links) < rng.choice([0, 0.3, 1])
    owned = np.flatnonzero(rng.random(links) < 0.8)
    link_owners = np.column_stack([rng.integers(0, 10, len(owned)), owned])
    node_owners = np.column_stack([rng.integers(0, 10, 2), rng.integers(0, nodes, 2)])
    system = System(nodes, tail, head, directed, [0, 1], 10, link_owners, node_owners)
    return system, rng.uniform(0.05, 0.6, 10)


def shuffled(system, seed):
    """The same network with its rows and ids in another order, and each node's new id."""
    rng = np.random.default_rng(seed)
    name, rows = rng.permutation(system.n_nodes), rng.permutation(system.n_links)
    tail, head = name[system.tail[rows]], name[system.head[rows]]
    return System.of_links(len(name), tail, head, system.directed[rows], name[system.sources]), name


def blocks_of(shrunk):
    groups = independent_groups(simple_links(shrunk.core, shrunk.probed))
    return [Block(links, range(1, shrunk.core.n_nodes)) for links in groups]


@pytest.mark.parametrize(("make", "seeds"), [(random_system, 500), (dense_system, 100)])
def test_random_systems(make, seeds):
    for seed in range(seeds):
        system, failure = make(seed)
        estimate = solve(system, failure)
        assert estimate.guarantee == "exact"
        np.testing.assert_allclose(estimate.failure, brute_force(system, failure), atol=1e-13)


def test_tiny_chances_keep_their_digits():
    for seed in range(60):
        system, failure = (random_system, dense_system)[seed % 2](seed)
        failure = failure * 1e-13
        np.testing.assert_allclose(
            solve(system, failure).failure, brute_force(system, failure), rtol=1e-12
        )


def test_every_kind_of_order_gives_the_same_answer():
    for seed in range(12):
        system, failure = dense_system(seed)
        shrunk, expected = shrink(system), brute_force(system, failure)
        blocks = blocks_of(shrunk)
        for tried in islice(zip(*map(orders, blocks), strict=True), 14):
            budget = Budget(2**30)
            diagrams = [build(lay_out(*pair), budget) for pair in zip(blocks, tried, strict=True)]
            found, _ = of_network(shrunk, diagrams, diagrams, budget)(failure[:, None])
            np.testing.assert_allclose(found[:, 0], expected, atol=1e-13)


def test_annealing_keeps_the_answer_and_mends_a_poor_order():
    system, failure, expected = load_case("exact_grid_4x4")
    shrunk = shrink(system)
    (block,) = blocks_of(shrunk)
    links = np.random.default_rng(0).permutation(len(block.links)).tolist()
    poor = lay_out(
        block, list(zip([links[0], *range(len(links), 2 * len(links))], links[1:], strict=False))
    )
    better = lay_out(block, anneal(poor, 3000, Random(0)))
    assert forecast(better).marked_pairs < forecast(poor).marked_pairs / 10
    budget = Budget(2**28)
    diagrams = [build(better, budget)]
    found, _ = of_network(shrunk, diagrams, diagrams, budget)(failure[:, None])
    np.testing.assert_allclose(found[list(expected), 0], list(expected.values()), atol=1e-12)


@pytest.mark.parametrize("case", NETWORK_CASES)
def test_known_cases(case):
    system, failure, expected = load_case(case)
    found = solve(system, failure).failure[list(expected)]
    np.testing.assert_allclose(found, list(expected.values()), atol=1e-12, rtol=0)
    if case == "rare-grid5":
        np.testing.assert_allclose(found, list(expected.values()), rtol=1e-9)


@pytest.mark.parametrize(
    ("side", "directed", "reliability"), [(10, False, TWO_WAY_10), (16, True, ONE_WAY_16)]
)
def test_shuffled_grids_fit_in_little_memory_and_as_forecast(side, directed, reliability):
    system, name = shuffled(grid_system(side, directed=directed), seed=1)
    chances, question = Independent(np.full(system.n_links, 0.1)), Question(memory=2**28)
    plan = exact.plan(system, chances, question)
    estimate = exact.solve(system, chances, question, plan)
    assert plan.fits
    assert estimate.guarantee == "exact"
    assert 1 - estimate.failure[name[-1]] == pytest.approx(reliability, abs=1e-13)
    assert 0.5 < plan.size.bytes / estimate.work["bytes"] < 2


@pytest.mark.parametrize("side", range(6, 15))
def test_one_way_grids_get_an_order_about_as_good_as_the_flow_order(side):
    system, _ = shuffled(grid_system(side, directed=True), seed=side)
    estimate = solve(system, 0.3, memory=2**26)
    assert estimate.guarantee == "exact"
    assert estimate.work["states"] < 30 * side * 2**side


def test_a_branching_network_of_meshes_is_not_swept():
    """Sixty-three cliques in a binary tree, each sharing two nodes with its parent."""
    links = {(0, 1)}
    for clique in range(1, 64):
        parent = clique // 2
        links |= set(combinations([2 * parent, 2 * parent + 1, 2 * clique, 2 * clique + 1], 2))
    system = System.of_links(128, *np.array(sorted(links)).T, False, [0])
    assert solve(system, 0.2).work["states"] < 3000


def test_fields_are_averaged_whatever_the_memory_and_threads():
    system, _ = dense_system(3)
    fields = np.random.default_rng(0).uniform(0, 0.7, (10, 150)).astype(np.float32)
    down, cut_off = all_states(system)
    expected = np.mean([state_chances(down, f.astype(float)) @ cut_off for f in fields.T], axis=0)
    roomy = exact.solve(system, Listed(fields), Question(threads=1))
    tight = exact.solve(system, Listed(fields), Question(threads=3, memory=4 * roomy.work["bytes"]))
    np.testing.assert_allclose(roomy.failure, expected, atol=1e-13)
    np.testing.assert_array_equal(tight.failure, roomy.failure)
    sampled = exact.solve(system, Sampled(fields), Question())
    assert sampled.guarantee == "confidence"
    np.testing.assert_allclose(sampled.failure, expected, atol=0.02)


def test_the_chance_that_any_target_is_cut_off():
    for seed in range(120):
        system, failure = (random_system, dense_system)[seed % 4 == 0](seed)
        failure = failure * (1e-12 if seed % 3 == 0 else 1)
        targets = np.random.default_rng(seed).permutation(system.n_nodes)[:3]
        down, cut_off = all_states(system)
        expected = state_chances(down, failure) @ cut_off[:, targets].any(axis=1)
        estimate = solve(system, failure, targets=targets)
        assert estimate.system.failure == pytest.approx(expected, rel=1e-12, abs=0)
        assert len(estimate.failure) == system.n_nodes


def test_many_targets_are_left_to_sampling():
    assert solve(grid_system(5), 0.1, targets=np.arange(25)).system is None


@pytest.mark.parametrize("only_the_system", [True, False])
def test_random_cut_sets(only_the_system):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        sets = [rng.choice(9, rng.integers(1, 5)).tolist() for _ in range(rng.integers(1, 9))]
        system, failure = System.of_cut_sets(9, sets), rng.uniform(0, 0.6, 9) ** (1 + seed % 9)
        targets = np.array([len(sets)]) if only_the_system else None
        wanted = slice(-1 if only_the_system else 0, None)
        found = solve(system, failure, targets=targets).failure
        np.testing.assert_allclose(found[wanted], brute_force(system, failure)[wanted], rtol=1e-12)


def test_thousands_of_overlapping_cut_sets():
    """Any three of thirty components: the binomial tail."""
    system, targets = System.of_cut_sets(30, list(combinations(range(30), 3))), np.array([4060])
    expected = 1 - 0.9**30 - 30 * 0.1 * 0.9**29 - 435 * 0.01 * 0.9**28
    assert solve(system, 0.1, targets=targets).failure[-1] == pytest.approx(expected, abs=1e-13)
    assert exact.plan(system, Independent(np.full(30, 0.1)), Question(targets=targets)).fits
    with pytest.raises(TooLargeError, match=r"memory.*--method order"):
        solve(system, 0.1, targets=targets, memory=10_000)


@pytest.mark.parametrize("states", [1, 3, 10])
def test_pruned_diagrams_bound_the_answer_in_any_field(states):
    gaps = []
    for seed in range(40):
        system, failure = dense_system(seed)
        shrunk, budget = shrink(system), Budget(2**30)
        other_field = weights_of(shrunk.fields(failure[::-1, None]))[:, 0]
        layouts = [lay_out(b, next(islice(orders(b), seed % 5, None))) for b in blocks_of(shrunk)]
        sides = [
            [build(layout, budget, Pruning(states, hopeful, other_field)) for layout in layouts]
            for hopeful in (True, False)
        ]
        low, high = (side[:, 0] for side in of_network(shrunk, *sides, budget)(failure[:, None]))
        expected = brute_force(system, failure)
        assert (low <= expected + 1e-13).all()
        assert (expected <= high + 1e-13).all()
        gaps.append((high - low).max())
    assert np.count_nonzero(np.array(gaps) > 1e-3) >= 10


def test_past_its_memory_it_gives_bounds_and_keeps_within_it():
    solve(grid_system(4), 0.1)
    tracemalloc.start()
    estimate = solve(grid_system(10), 0.1, memory=30 * 2**20, tolerance=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30 * 2**20
    assert estimate.guarantee == "bounds"
    assert estimate.lower[-1] < 1 - TWO_WAY_10 < estimate.upper[-1] < estimate.lower[-1] + 0.01
    assert "memory" in estimate.warnings[0]
    assert "wider than the tolerance" in estimate.warnings[1]


def test_out_of_time_it_gives_bounds():
    estimate = solve(grid_system(8), 0.1, time_limit=1e-9)
    assert estimate.guarantee == "bounds"
    assert estimate.lower[-1] < 1 - TWO_WAY_8 < estimate.upper[-1]
    assert "time limit" in estimate.warnings[0]


def test_out_of_time_a_small_network_is_still_exact():
    assert solve(grid_system(3), 0.1, time_limit=1e-9).guarantee == "exact"


def test_it_can_be_interrupted_while_building():
    def interrupt(done, planned):
        if done == 20:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(grid_system(11), 0.1, progress=interrupt)


@pytest.mark.parametrize("side", [20, 45, 100])
def test_the_plan_gives_up_on_wide_meshes(side):
    system = grid_system(side)
    assert not exact.plan(system, Independent(np.full(system.n_links, 0.1)), Question()).fits


def test_what_cannot_even_be_bounded_is_refused_with_the_reason():
    with pytest.raises(TooLargeError, match=r"30 nodes or fewer.*--method sample"):
        solve(grid_system(40), 0.1)
    with pytest.raises(TooLargeError, match="even bounds do not fit"):
        solve(grid_system(10), 0.1, memory=10_000)
    mesh = grid_system(400)
    assert "159,201 loops" in exact.refusal(mesh, Independent(np.zeros(mesh.n_links)), Question())


def test_a_network_without_sources():
    system = replace(grid_system(3), sources=[])
    assert solve(system, 0.1).failure.tolist() == [1] * 9
