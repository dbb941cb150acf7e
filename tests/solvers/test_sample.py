"""The sampler's kernels, intervals and stopping."""

import threading
import time

import numpy as np
import pytest
from scipy import sparse, stats

from georel.batches.tally import Batch, Tally
from georel.core.chances import FIELDS_PER_BATCH, Chances, Fields, Independent
from georel.core.question import Question
from georel.core.system import System
from georel.solvers import front, intervals, sample
from georel.solvers.sample import draw
from georel.solvers.sample.spread import Layout
from tests.oracles import all_states, brute_force, grid_system, random_system, state_chances


class Mixture(Chances):
    """A few fields with unequal chances, drawn evenly and weighted."""

    def __init__(self, failure, shares):
        self.failure, self.shares, self.n_components = failure, np.array(shares), len(failure)

    def batch(self, seed, index):
        picks = np.random.default_rng([seed, index]).integers(
            len(self.shares), size=FIELDS_PER_BATCH
        )
        return Fields(
            np.ascontiguousarray(self.failure[:, picks]), len(self.shares) * self.shares[picks]
        )


def failed_bits(up):
    return np.unpackbits(~up.view(np.uint8), axis=1, bitorder="little")


def test_the_generator_is_sfc64():
    reference = np.random.SFC64(3)
    a, b, c, counter = reference.state["state"]["state"]
    words = []
    for step in range(5):
        word, *state = draw._step(a, b, c, counter + np.uint64(step))
        a, b, c = map(np.uint64, state)
        words.append(word)
    assert words == reference.random_raw(5).tolist()


def test_fixed_chances_are_drawn_without_rounding():
    failure = np.array([0, 3e-6, 1e-3, 0.1, 1 / 3, 0.5, 0.5 + 2**-14, 0.77, 1 - 3e-6, 1])
    recipe, up = draw.Recipe.of(failure), np.empty((len(failure), 256), np.uint64)
    failures, batches = np.zeros(len(failure), int), 2000
    for batch in range(batches):
        recipe.draw(7, batch, up)
        failures += np.bitwise_count(~up).sum(axis=1, dtype=int)
    low, high = stats.binom.interval(1 - 1e-5, batches * 256 * 64, failure)
    assert ((low <= failures) & (failures <= high)).all()


def test_components_and_worlds_are_drawn_independently():
    up = np.empty((400, 256), np.uint64)
    draw.Recipe.of(np.tile([0.1, 0.003], 200)).draw(1, 0, up)
    bits = failed_bits(up).astype(float)
    bits = (bits - bits.mean(axis=1, keepdims=True)) / bits.std(axis=1, keepdims=True)
    for one, other in [(bits[1:], bits[:-1]), (bits[2:], bits[:-2]), (bits[:, 1:], bits[:, :-1])]:
        assert abs((one * other).mean()) < 4.5 / np.sqrt(one.size)


def test_each_world_of_a_field_has_that_fields_chance():
    chances = np.resize([0, 0.002, 0.1, 0.5, 0.93, 1, 0.125, 0.3], FIELDS_PER_BATCH)
    up = np.empty((40_000, 8), np.uint64)
    draw.draw_in_fields(np.tile(chances, (len(up), 1)), 5, 0, up)
    low, high = stats.binom.interval(1 - 1e-6, len(up), np.repeat(chances, 8))
    failures = failed_bits(up).sum(axis=0)
    assert ((low <= failures) & (failures <= high)).all()


@pytest.mark.parametrize("correlated", [False, True])
def test_intervals_cover_about_95_times_in_100(correlated):
    system = System.of_links(4, [0, 0, 1, 2, 1], [1, 2, 3, 3, 2], False, [0])
    fields, shares = np.outer([0.3, 0.5, 0.4, 0.6, 0.2], [0.1, 0.8, 1.6]), [0.6, 0.3, 0.1]
    chances = Mixture(fields, shares) if correlated else Independent(fields[:, 1])
    answers = np.array([brute_force(system, field) for field in fields.T])
    truth = (shares @ answers if correlated else answers[1])[1:]
    runs = [
        sample.solve(system, chances, Question(seed=seed, threads=1, tolerance=0.005))
        for seed in range(200)
    ]
    covered = [(run.lower[1:] <= truth) & (truth <= run.upper[1:]) for run in runs]
    assert 0.92 <= np.mean(covered) <= 0.99
    assert max((run.upper - run.failure).max() for run in runs) <= 0.005


def test_a_node_that_never_failed_is_not_certain():
    system = System.of_links(2, [0], [1], False, [0])
    estimate = front.solve(system, Independent(np.array([1e-12])), Question(samples=1000), "sample")
    assert estimate.samples == 1000
    assert estimate.failure.tolist() == [0, 0]
    assert estimate.upper == pytest.approx([0, 1 - 0.025 ** (1 / 1000)])


def test_worlds_that_share_a_field_earn_no_extra_credit():
    tally = Tally()
    for _ in range(32):
        tally.add(Batch(np.zeros(1), FIELDS_PER_BATCH))
    assert intervals.of_fields(tally)[1] == pytest.approx(1 - 0.025 ** (1 / 2048))


@pytest.mark.parametrize("correlated", [False, True])
def test_the_answer_is_the_same_on_any_number_of_threads(correlated):
    system = grid_system(12)
    fields = np.outer(np.linspace(0.05, 0.3, system.n_links), [0.5, 2])
    chances = Mixture(fields, [0.7, 0.3]) if correlated else Independent(fields[:, 1])
    one, three, other = (
        sample.solve(system, chances, Question(tolerance=0.005, threads=threads, seed=seed))
        for threads, seed in [(1, 1), (3, 1), (1, 2)]
    )
    assert np.array_equal(one.failure, three.failure)
    assert np.array_equal(one.losses.loss, three.losses.loss)
    assert not np.array_equal(one.failure, other.failure)


@pytest.mark.parametrize(("memory", "most"), [(2**30, 4), (200_000, 1)])
def test_threads_stay_within_the_memory(memory, most):
    system, seen = grid_system(12), set()

    class Watched(Mixture):
        def batch(self, seed, index):
            seen.add(threading.get_ident())
            time.sleep(0.002)  # so that every thread on offer gets a batch
            return super().batch(seed, index)

    chances = Watched(np.full((system.n_links, 1), 0.1), [1.0])
    sample.solve(system, chances, Question(samples=2**14, threads=4, memory=memory))
    assert (len(seen) > 1) == (most > 1)
    assert len(seen) <= most


@pytest.mark.parametrize(("side", "width"), [(13, 1), (13, 11), (13, 32), (90, 8)])
def test_each_worlds_bits_are_those_of_a_plain_search(side, width):
    system, rng = grid_system(side), np.random.default_rng(width)
    layout = Layout.of(system)
    up, reached = layout.blank(width)
    works = rng.random((system.n_links, 64 * width)) < 0.55  # routes wind most near 0.5
    up[: system.n_links] = np.packbits(works, axis=1, bitorder="little").view(np.uint64)
    layout.spread(up, reached)
    cut_off = failed_bits(reached)[layout.place]
    for world in rng.choice(64 * width, 60, replace=False):
        ends = system.tail[works[:, world]], system.head[works[:, world]]
        graph = sparse.coo_array((np.ones(len(ends[0])), ends), shape=(system.n_nodes,) * 2)
        _, piece = sparse.csgraph.connected_components(graph, directed=False)
        assert np.array_equal(cut_off[:, world], piece != piece[system.sources[0]])


@pytest.mark.parametrize("seed", range(10))
def test_losses_and_the_systems_chance_match_brute_force(seed):
    system, failure = random_system(seed)
    weights, targets = np.arange(system.n_nodes) + 0.5, np.arange(system.n_nodes)[-2:]
    question = Question(targets=targets, weights=weights, samples=16384)
    estimate = front.solve(system, Independent(failure), question, "sample")
    down, cut_off = all_states(system)
    chance, losses = state_chances(down, failure), cut_off @ (weights * system.supplied)
    noise = 4.5 * 0.5 / np.sqrt(16384)
    assert estimate.system.failure == pytest.approx(
        chance @ cut_off[:, targets].any(axis=1), abs=noise
    )
    for level in np.unique(losses):
        assert np.mean(estimate.losses.loss <= level) == pytest.approx(
            chance[losses <= level].sum(), abs=noise
        )


def test_a_shuffled_ring_is_reached_from_both_sides():
    size, failure = 400, 0.004
    ring = np.random.default_rng(0).permutation(size)
    system = System.of_links(size, ring, np.roll(ring, -1), False, ring[:1])
    estimate = sample.solve(system, Independent(np.full(size, failure)), Question())
    steps = np.arange(size)
    truth = (1 - (1 - failure) ** steps) * (1 - (1 - failure) ** (size - steps))
    assert estimate.failure[ring] == pytest.approx(truth, abs=4.5 * 0.5 / np.sqrt(estimate.samples))


def test_the_time_limit_stops_sampling_with_a_warning():
    system = grid_system(4)
    question = Question(tolerance=1e-7, time_limit=1e-9)
    estimate = sample.solve(system, Independent(np.full(system.n_links, 0.3)), question)
    assert "time limit" in estimate.warnings[0]
    assert (estimate.upper - estimate.lower).max() > 1e-4


def test_systems_side_by_side_see_the_same_worlds():
    ring = System.of_links(3, [0, 1, 2], [1, 2, 0], False, [0])
    chain = System(
        3, ring.tail[:2], ring.head[:2], ring.directed[:2], [0], 3, ring.link_owners[:2], []
    )
    chances = Independent(np.array([0.3, 0.2, 1.0]))
    with_dead_link, without = front.side_by_side([ring, chain], chances, Question())
    assert np.array_equal(with_dead_link, without)
    assert without == pytest.approx([0, 0.3, 1 - 0.7 * 0.8], abs=0.02)
