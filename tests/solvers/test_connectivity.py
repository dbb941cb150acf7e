"""Complete and partial connectivity loss, against brute force from each source."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from georel.core.chances import FIELDS_PER_BATCH, Chances, Fields, Independent
from georel.core.correlated import Correlated
from georel.core.question import Question
from georel.solvers.connectivity import connectivity_loss
from tests.oracles import all_states, grid_system, random_system, state_chances


def with_more_sources(seed):
    system, failure = random_system(seed, most_components=10)
    more = np.random.default_rng(seed).integers(0, system.n_nodes, 2)
    return replace(system, sources=np.union1d(system.sources, more)), failure


def by_state(system):
    """The states, and in each the two losses of every supplied node."""
    alone = [all_states(replace(system, sources=[source])) for source in system.sources]
    count = sum(~cut_off[:, system.supplied] * 1 for _, cut_off in alone)
    return alone[0][0], np.stack([count == 0, 1 - count / count[0]]), count[0]


def sampled(system, chances, **asked):
    question = Question(**{"threads": 1} | asked)
    return connectivity_loss(system, chances, question, np.flatnonzero(system.supplied))


def holds(found, truth):
    return (found[:, 1] - 1e-12 <= truth) & (truth <= found[:, 2] + 1e-12)


def test_independent_failures_match_brute_force():
    held = []
    for seed in range(40):
        system, failure = with_more_sources(seed)
        down, losses, sources = by_state(system)
        truth = state_chances(down, failure) @ losses
        found = sampled(system, Independent(failure), seed=seed)
        assert found.sources.tolist() == sources.tolist()
        assert found.nodes[:, 0] == pytest.approx(truth, abs=0.005)
        assert (np.ptp(found.network, axis=1) < 0.01).all()
        held += [*holds(found.network, truth.mean(axis=1))]
        possible = {tuple(pair) for pair in losses.mean(axis=2).T.round(9)}
        assert {tuple(pair) for pair in found.worlds.loss.round(9)} <= possible
        assert found.worlds.loss.mean(axis=0) == pytest.approx(truth.mean(axis=1), abs=0.025)
    assert np.mean(held) > 0.88


def test_the_limits_hold_under_correlation():
    system = replace(grid_system(3, directed=True), sources=[0, 2, 3])
    failure, rho = np.linspace(0.05, 0.4, system.n_components), 0.7
    down, losses, _ = by_state(system)
    shared, weights = np.polynomial.hermite_e.hermegauss(60)
    fields = norm.cdf((norm.ppf(failure) - rho**0.5 * shared[:, None]) / (1 - rho) ** 0.5)
    chance = weights / weights.sum() @ np.array([state_chances(down, one) for one in fields])
    truth, independent = (p @ losses for p in (chance, state_chances(down, failure)))
    runs = [sampled(system, Correlated(failure, rho), seed=seed) for seed in range(20)]
    assert np.mean([holds(run.network, truth.mean(axis=1)) for run in runs]) > 0.85
    assert np.mean([holds(run.nodes, truth) for run in runs]) > 0.9
    assert not any(holds(run.network, independent.mean(axis=1)).all() for run in runs)


class Tilted(Chances):
    """A strong field of chance 0.1, drawn half of the time."""

    n_components = 4

    def batch(self, seed, index):
        strong = np.random.default_rng([seed, index]).random(FIELDS_PER_BATCH) < 0.5
        return Fields(np.tile(np.where(strong, 0.6, 0.05), (4, 1)), np.where(strong, 0.2, 1.8))


def test_fields_count_by_their_weights():
    system = replace(grid_system(2, directed=True), sources=[0, 1])
    down, losses, _ = by_state(system)
    chance = sum(p * state_chances(down, np.full(4, q)) for p, q in ((0.1, 0.6), (0.9, 0.05)))
    found, truth = sampled(system, Tilted(), tolerance=0.001), chance @ losses
    assert found.nodes[:, 0] == pytest.approx(truth, abs=0.004)
    kept = np.average(found.worlds.loss, axis=0, weights=found.worlds.weight)
    assert kept == pytest.approx(truth.mean(axis=1), abs=0.01)


@pytest.mark.parametrize("seed", range(10))
def test_known_damage_gives_the_losses_with_no_error(seed):
    system, _ = with_more_sources(seed)
    down, losses, _ = by_state(system)
    state = np.random.default_rng(seed).integers(len(down))
    found = sampled(system, Independent(down[state]), relative_tolerance=0.01)
    assert found.nodes == pytest.approx(np.repeat(losses[:, None, state], 3, axis=1), abs=1e-12)
    assert not found.warnings


def test_threads_do_not_change_the_answer():
    system, failure = with_more_sources(3)
    one, two = (sampled(system, Correlated(failure, 0.5), threads=n) for n in (1, 2))
    assert np.array_equal(one.nodes, two.nodes)
    assert np.array_equal(one.worlds.loss, two.worlds.loss)
