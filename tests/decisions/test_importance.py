"""Importances against brute force."""

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from georel.core.chances import Independent
from georel.core.correlated import Correlated
from georel.core.question import Question
from georel.core.system import System
from georel.decisions import forcing
from georel.decisions.ranking import rank
from georel.decisions.rows import Rows
from georel.decisions.whatif import draws, kernels
from georel.decisions.whatif.wiring import wire
from tests.oracles import all_states, grid_system, random_system, state_chances


def each_its_own(system):
    return Rows.of(np.arange(system.n_components))


def by_brute_force(system, failure, weights, rho=0.0):
    """Birnbaum's measure, the gain and the chance given a loss, by forcing each in every state."""
    down, cut_off = all_states(system)
    loss, number = cut_off @ (weights * system.supplied), np.arange(len(down))
    points, masses = np.polynomial.hermite_e.hermegauss(120 if rho else 1)
    fields = ndtr((ndtri(failure) - np.sqrt(rho) * points[:, None]) / np.sqrt(1 - rho))
    chance = masses / masses.sum() @ np.array([state_chances(down, field) for field in fields])
    bits = 1 << np.arange(system.n_components)[:, None]
    if_failed, if_safe = loss[number | bits], loss[number & ~bits]
    with np.errstate(invalid="ignore"):
        given_loss = (chance * loss) @ down / (chance @ loss)
    return (if_failed - if_safe) @ chance, (loss - if_safe) @ chance, given_loss


def measures(found):
    return found.birnbaum, found.gain, found.given_loss


def specimen(seed):
    system, failure = random_system(seed, most_components=10)
    return system, failure, np.random.default_rng(seed).integers(0, 9, system.n_nodes) * 1.0


@pytest.mark.parametrize("rho", [0, 0.4])
def test_exact_importances_equal_brute_force(rho):
    for seed in range(20 if rho else 80):
        system, failure, weights = specimen(seed)
        question = Question(weights=weights, threads=1)
        found = rank(system, Correlated(failure, rho), question, each_its_own(system), "auto")
        assert found.guarantee == "exact"
        expected = by_brute_force(system, failure, weights, rho)
        for ours, truth in zip(measures(found), expected, strict=True):
            assert ours.value == pytest.approx(truth, abs=1e-10, nan_ok=True), seed


def test_cut_sets_and_targets_count_one_each():
    cut_sets = System.of_cut_sets(5, [(0, 1), (1, 2, 3), (4,)])
    for system, targets in ((cut_sets, [3]), (grid_system(3), [5, 8])):
        failure = np.linspace(0.1, 0.6, system.n_components)
        question = Question(targets=np.array(targets), weights=np.arange(system.n_nodes) * 1.0)
        truth = by_brute_force(system, failure, np.isin(range(system.n_nodes), targets) * 1.0)
        for method, within in (("exact", 1e-10), ("sample", 0.03)):
            found = rank(system, Independent(failure), question, each_its_own(system), method)
            assert np.array(measures(found))[:, 0] == pytest.approx(np.array(truth), abs=within)


def test_the_kernel_forces_every_component_in_every_world():
    for seed in range(60):
        system, failure, weights = specimen(seed)
        count, weights = system.n_components, weights * system.supplied
        wiring = wire(system, np.ones(count, bool), weights)
        working = draws.luck(seed, 0, (count, 64)) >= failure[:, None]
        members = np.random.default_rng(seed).permutation(count).astype(np.uint32)
        none = np.zeros(count, np.uint64)
        states = draws.packed(working), none, ~none
        room = kernels.room_for(wiring)
        regained = kernels.mend_each(wiring, room, np.arange(count + 1), members, *states)
        loss, bits = all_states(system)[1] @ weights, 1 << np.arange(count)[:, None]
        state = (bits * ~working).sum(axis=0)
        assert (regained == loss[state | bits] - loss[state & ~bits]).all(), seed


@pytest.mark.parametrize("rho", [0, 0.5])
def test_sampled_intervals_cover_brute_force(rho):
    covered = []
    for seed in range(60):
        system, failure, weights = specimen(seed)
        question = Question(weights=weights, samples=2048, seed=seed, threads=1)
        found = rank(system, Correlated(failure, rho), question, each_its_own(system), "sample")
        expected = by_brute_force(system, failure, weights, rho)
        assert found.birnbaum.half_width.max() <= 0.05 * weights.sum()
        for ours, truth in zip(measures(found), expected, strict=True):
            doubtful = ours.lower < ours.upper
            inside = (ours.lower - 1e-9 <= truth) & (truth <= ours.upper + 1e-9)
            assert inside[ours.lower == ours.upper].all(), seed
            covered += inside[doubtful].tolist()
    assert np.mean(covered) >= 0.94


@pytest.mark.parametrize("method", ["exact", "sample"])
def test_a_correlated_bridge_that_leads_nowhere_has_no_importance(method):
    system = System.of_links(3, [0, 0], [1, 2], False, [0])
    question = Question(weights=np.array([0, 1.0, 0]))
    found = rank(system, Correlated([0.2, 0.2], 0.5), question, each_its_own(system), method)
    assert found.birnbaum.value == pytest.approx([1, 0], abs=1e-12)
    assert found.gain.value[1] == 0
    both = 0.08715  # Φ₂(Φ⁻¹(0.2), Φ⁻¹(0.2); 0.5): its failure still betrays the shaking
    assert found.given_loss.value[1] == pytest.approx(both / 0.2, abs=0.03)
    assert found.reveals[1] == pytest.approx(2 * (both - 0.2 * 0.2), abs=0.01)


@pytest.mark.parametrize("method", ["exact", "sample"])
@pytest.mark.parametrize("collapse", [0.25, 1.0])
def test_a_bridge_over_a_road_is_one_row(method, collapse):
    owners = [(0, 0), (1, 0), (1, 1)]  # closure takes its own road, and collapse both
    system = System(3, [0, 0], [1, 2], [False] * 2, [0], 2, owners, [])
    question = Question(weights=np.array([0, 3.0, 5.0]))
    found = rank(system, Independent([0.2, collapse]), question, Rows.of(np.zeros(2, int)), method)
    failure = collapse + (1 - collapse) * 0.2
    gain = 3 * failure + 5 * collapse
    assert found.failure == pytest.approx([failure])
    assert found.gain.value == pytest.approx([gain])
    assert found.birnbaum.value == pytest.approx([gain / failure])
    assert found.given_loss.value == pytest.approx([1], abs=0.03)


def test_leaders_are_sampled_further_and_threads_change_nothing():
    system = grid_system(7)
    chances, rows = Independent(np.full(system.n_components, 0.3)), each_its_own(system)
    assert system.n_components > forcing.LEADERS
    exact = rank(system, chances, Question(), rows, "exact").gain.value
    one, two = (rank(system, chances, Question(threads=n), rows, "sample").gain for n in (1, 2))
    assert np.array_equal(one, two)
    assert ((one.lower <= exact) & (exact <= one.upper)).mean() > 0.9
    assert one.half_width[exact.argmax()] <= 0.12 * one.value.max()
