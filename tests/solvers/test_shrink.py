"""Shrinking keeps every node's chance, and removes what it should."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from georel.core.system import System
from georel.solvers.shrink import shrink
from tests.oracles import brute_force, random_system


def through_shrinking(system, failure):
    """Brute force on the smaller system, for components × fields."""
    shrunk = shrink(system)

    def evaluate(fields):
        answers = np.column_stack([brute_force(shrunk.system, field) for field in fields.T])
        return answers, answers

    low, high = shrunk.around(evaluate)(failure)
    assert low is high
    return low


def chained_system(seed):
    """A few junctions joined by chains, most of them two-way."""
    rng = np.random.default_rng(seed)
    nodes, links = 5, []
    for first, last in [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3), (1, 4), (3, 4), (2, 4)]:
        inner = int(rng.integers(0, 3)) if len(links) < 7 else 0
        path = [first, *range(nodes, nodes + inner), last]
        nodes += inner
        links += nx.utils.pairwise(path)
    tail, head = np.array(links).T
    failing = np.flatnonzero(rng.random(nodes) < 0.05)[:1]
    system = System.of_links(nodes, tail, head, rng.random(len(tail)) < 0.1, [0], failing)
    return system, rng.uniform(0, 0.6, system.n_components)


def test_random_systems_keep_their_answers():
    for seed in range(400):
        system, failure = random_system(seed)
        found = through_shrinking(system, failure[:, None])[:, 0]
        np.testing.assert_allclose(found, brute_force(system, failure), atol=1e-13, rtol=0)


@pytest.mark.parametrize("seed", range(12))
def test_chains_keep_their_answers_and_the_digits_of_tiny_chances(seed):
    system, failure = chained_system(seed)
    fields = np.column_stack([failure, failure * 1e-14, np.where(failure > 0.3, 0, failure)])
    expected = np.column_stack([brute_force(system, field) for field in fields.T])
    np.testing.assert_allclose(through_shrinking(system, fields), expected, rtol=1e-12)


def test_an_acyclic_system_stays_acyclic():
    for seed in range(100):
        small = shrink(random_system(seed, acyclic=True)[0]).system
        assert small.directed.all()
        assert nx.is_directed_acyclic_graph(nx.DiGraph(zip(small.tail, small.head, strict=True)))


def test_a_long_ring_with_a_long_tail_vanishes():
    size, chance = 3000, 1e-4
    ring = np.arange(size)
    tail = np.concatenate([ring, [size // 2], size + ring[:-1]])
    head = np.concatenate([(ring + 1) % size, size + ring])
    system = System.of_links(2 * size, tail, head, False, [0])
    assert shrink(system).system.n_links == 0
    found = through_shrinking(system, np.full((2 * size, 1), chance))[:, 0]
    on_ring = (1 - (1 - chance) ** ring) * (1 - (1 - chance) ** (size - ring))
    on_tail = 1 - (1 - on_ring[size // 2]) * (1 - chance) ** (ring + 1)
    np.testing.assert_allclose(found, np.concatenate([on_ring, on_tail]), rtol=1e-10)


def test_blocks_are_fed_from_the_source_unless_a_component_spans_them():
    graph = nx.compose(nx.complete_graph(5), nx.complete_graph(range(4, 9)))
    system = System.of_links(9, *np.array(graph.edges).T, False, [0])
    assert np.count_nonzero(shrink(system).system.tail == 0) == 8
    spanning = replace(system, link_owners=np.vstack([system.link_owners, [0, 19]]))
    assert np.count_nonzero(shrink(spanning).system.tail == 0) == 4


def test_components_that_own_the_same_links_become_one():
    owners = [(component, link) for component in range(3) for link in range(2)]
    system = System(3, [0, 0], [1, 2], [True, True], [0], 3, owners, [])
    fields = shrink(system).fields(np.array([[0.1], [0.2], [0.5]]))
    np.testing.assert_allclose(fields, [[1 - 0.9 * 0.8 * 0.5]])


def test_carriageways_on_one_bridge_become_one_link():
    """Out by 0, 1, 2, 3 and back by 3, 4, 5, 0; one bridge carries both middle links."""
    ring = np.arange(6)
    system = System(6, ring, (ring + 1) % 6, np.ones(6, bool), [0], 1, [(0, 1), (0, 4)], [])
    assert shrink(system).system.n_links <= 2
    found = through_shrinking(system, np.array([[0.25]]))[:, 0]
    assert found.tolist() == [0, 0, 0.25, 0.25, 0.25, 0.25]
    pair = System(2, [0, 1], [1, 0], [True, True], [0], 1, [(0, 0), (0, 1)], [])
    assert shrink(pair).system.n_links == 0


def test_systems_in_which_few_links_fail_keep_their_answers():
    for seed in range(200):
        system, failure = random_system(seed)
        rng = np.random.default_rng(seed)
        owners = system.link_owners[rng.random(len(system.link_owners)) < 0.5]
        system = replace(
            system, link_owners=owners % [2, system.n_links + 1], n_components=max(2, len(failure))
        )
        failure = np.resize(failure, system.n_components)
        found = through_shrinking(system, failure[:, None])[:, 0]
        np.testing.assert_allclose(found, brute_force(system, failure), atol=1e-13, rtol=0)


def test_bounds_stay_bounds():
    system, failure = chained_system(0)
    shrunk = shrink(system)

    def evaluate(fields):
        answers = brute_force(shrunk.system, fields[:, 0])[:, None]
        return answers * 0.9, np.minimum(answers * 1.1, 1)

    low, high = shrunk.around(evaluate)(failure[:, None])
    expected = brute_force(system, failure)
    assert (low[:, 0] <= expected + 1e-15).all()
    assert (expected <= high[:, 0] + 1e-15).all()
    assert (high - low).max() > 0.05
