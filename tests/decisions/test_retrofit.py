"""Retrofit plans against the best plan found by enumeration."""

import numpy as np
import pytest

from georel.core.chances import Independent
from georel.core.correlated import Correlated
from georel.core.question import Question
from georel.core.system import System
from georel.decisions.retrofit import plan_retrofit
from georel.decisions.retrofit.candidates import Candidates
from georel.decisions.rows import Rows
from tests.oracles import random_system
from tests.plans import benefits_of_every_plan, number, share_of_best, small_case


def planned(system, failure, better, cost, weights, budget, rho=None):
    both, each = np.append(failure, better), np.arange(system.n_components)
    chances = Independent(both) if rho is None else Correlated(both, rho)
    candidates = Candidates(np.asarray(cost, float), failure, Rows.of(each), each, chances)
    return plan_retrofit(system, candidates, budget, Question(weights=weights, threads=1))


@pytest.mark.parametrize("kind", ["random", "chains", "rare"])
def test_the_plan_reaches_98_percent_of_the_best(kind):
    for seed in {"random": (1, 15), "chains": range(4), "rare": (0, 1)}[kind]:
        assert share_of_best(*small_case(kind, seed), seed) >= 0.98, seed


def test_one_strong_bridge_in_a_weak_chain_buys_nothing():
    """Four sure failures in a row guard 100 customers; four lone bridges guard 5 each."""
    system = System.of_links(9, [0, 1, 2, 3, 0, 0, 0, 0], range(1, 9), False, [0])
    failure, weights = np.repeat([1, 0.5], 4), np.array([0, 0, 0, 0, 100.0, 5, 5, 5, 5])
    found = planned(system, failure, np.zeros(8), np.ones(8), weights, 4)
    by_budget = dict(zip(found.budgets, found.plans, strict=True))
    assert by_budget[3] <= {4, 5, 6, 7}
    assert by_budget[4] == {0, 1, 2, 3}
    assert by_budget[0.4] == set()
    assert found.verdict.benefit.value[found.asked] == pytest.approx(100)
    assert found.verdict.worth.value == pytest.approx([100] * 4)


def test_the_curve_covers_the_true_benefits_within_its_budgets():
    covered = []
    for seed in (1, 2, 5):
        system, failure = random_system(seed, most_components=8)
        weights, cost = np.ones(system.n_nodes), np.arange(1, system.n_components + 1)
        found = planned(system, failure, failure / 5, cost, weights, 6, rho=0.5)
        truth = benefits_of_every_plan(system, failure, failure / 5, weights, rho=0.5)
        _, lower, upper = found.verdict.benefit
        for step, (budget, plan) in enumerate(zip(found.budgets, found.plans, strict=True)):
            assert cost[list(plan)].sum() <= budget
            covered.append(lower[step] - 1e-9 <= truth[number(plan)] <= upper[step] + 1e-9)
    assert np.mean(covered) > 0.85


def test_money_is_not_spent_on_what_saves_nothing():
    system = System.of_links(3, [0, 0], [1, 2], False, [0])
    weights = np.array([0, 1.0, 0])
    found = planned(system, np.array([0.2, 0.9]), np.zeros(2), [1, 1], weights, 1, rho=0.5)
    assert found.plans[found.asked] == found.plans[-1] == {0}
    assert found.verdict.benefit.value[len(found.plans) + found.asked] == 0  # the weakest first
