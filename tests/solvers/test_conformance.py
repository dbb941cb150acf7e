"""Every solver keeps its guarantee, on the known cases and against brute force."""

import numpy as np
import pytest
from scipy import integrate, special

from georel.core.chances import Independent
from georel.core.correlated import Correlated
from georel.core.errors import InputError
from georel.core.question import Question
from georel.core.system import System
from georel.solvers import front
from georel.solvers.table import METHODS
from tests.oracles import (
    NETWORK_CASES,
    all_states,
    brute_force,
    load_case,
    random_system,
    state_chances,
)

ALWAYS = {"auto": "exact", "exact": "exact", "sample": "confidence"}
"""The methods that must take every problem here, and what they must promise."""
SAMPLED = 20_000


def attempt(method, system, chances, **asked):
    samples = {"sample": SAMPLED, "order": 2000, "dprpm": 20}.get(method)
    try:
        return front.solve(system, chances, Question(samples=samples, **asked), method)
    except InputError as error:
        if method in ALWAYS or "cannot take this problem" not in str(error):
            raise
        return None


def hold_to_guarantee(estimate, nodes, truth):
    """Check one estimate, and return whether each interval that could miss covered the truth."""
    failure, lower, upper = (v[nodes] for v in (estimate.failure, estimate.lower, estimate.upper))
    assert ((failure >= 0) & (failure <= 1)).all()
    if estimate.guarantee == "estimate":
        assert failure == pytest.approx(truth, abs=0.15)
        return []
    assert ((lower <= failure) & (failure <= upper)).all()
    inside = (lower - 1e-12 <= truth) & (truth <= upper + 1e-12)
    if estimate.guarantee == "exact":
        assert failure == pytest.approx(truth, abs=1e-12, rel=0)
    elif estimate.guarantee == "bounds":
        assert inside.all()
    else:
        half_width = np.maximum(failure - lower, upper - failure)
        assert (np.abs(failure - truth) <= 4.5 / 1.96 * half_width + 1e-12).all()
        return inside[(truth > 1e-9) & (truth < 1 - 1e-9)].tolist()
    return []


@pytest.mark.parametrize("case", NETWORK_CASES)
@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_known_cases(method, case):
    system, failure, expected = load_case(case)
    nodes, truth = np.array(list(expected)), np.array(list(expected.values()))
    targets = nodes[-1:] if method == "scm" else None
    estimate = attempt(method, system, Independent(failure), targets=targets)
    if estimate is None:
        assert method in ("dprpm", "scm", "bayes")
        return
    assert estimate.guarantee == ALWAYS.get(method, estimate.guarantee)
    wanted = slice(-1, None) if method == "scm" else slice(None)
    hold_to_guarantee(estimate, nodes[wanted], truth[wanted])
    if method == "sample":
        error = np.sqrt(truth * (1 - truth) / SAMPLED)
        assert (np.abs(estimate.failure[nodes] - truth) <= 4.5 * error + 1e-12).all()


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_random_networks(method):
    covered, solved = [], 0
    for seed in range(120):
        system, failure = random_system(seed, acyclic=seed % 2 == 1, most_components=10)
        estimate = attempt(method, system, Independent(failure), seed=seed)
        if estimate is not None:
            solved += 1
            covered += hold_to_guarantee(estimate, slice(None), brute_force(system, failure))
    assert solved >= 30
    assert not covered or np.mean(covered) >= 0.92


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_one_common_factor(method):
    covered, solved, rho = [], 0, 0.5
    for seed in range(10):
        system, failure = random_system(seed, acyclic=seed % 2 == 1, most_components=7)
        down, cut_off = all_states(system)

        def given(x, failure=failure, down=down, cut_off=cut_off):
            chance = special.ndtr((special.ndtri(failure) - rho**0.5 * x) / (1 - rho) ** 0.5)
            return state_chances(down, chance) @ cut_off * np.exp(-x * x / 2) / (2 * np.pi) ** 0.5

        truth = integrate.quad_vec(given, -9, 9, epsabs=1e-14, epsrel=0)[0]
        estimate = attempt(method, system, Correlated(failure, rho), seed=seed)
        if estimate is not None:
            solved += 1
            covered += hold_to_guarantee(estimate, slice(None), truth)
    assert solved >= 3
    assert not covered or np.mean(covered) >= 0.85


@pytest.mark.parametrize("method", ["auto", "exact", "order", "sample"])
def test_the_system_works_when_every_target_is_supplied(method):
    for seed in range(20):
        system, failure = random_system(seed, most_components=9)
        targets = np.flatnonzero(system.supplied)[-3:]
        question, chances = Question(targets=targets), Independent(failure)
        estimate = front.solve(system, chances, question, method)
        whole = front.with_totals(estimate, system, chances, question).system
        down, cut_off = all_states(system)
        truth = state_chances(down, failure) @ cut_off[:, targets].any(axis=1)
        assert abs(whole.failure - truth) <= 4.5 / 1.96 * (whole.upper - whole.lower) + 1e-12
        assert whole.upper - whole.lower <= 0.02


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_a_network_in_which_nothing_can_fail(method):
    system = System(3, [0], [1], [False], [0], 0, [], [])
    estimate = front.solve(system, Independent(np.zeros(0)), Question(), method)
    assert estimate.failure.tolist() == [0, 0, 1]
    assert estimate.upper.tolist() == [0, 0, 1]
