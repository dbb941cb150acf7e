"""Small retrofit problems, and every plan's benefit by brute force."""

import numpy as np
from scipy.special import ndtr, ndtri

from georel.core.chances import Independent
from georel.core.question import Question
from georel.core.system import System
from georel.decisions.retrofit import plan_retrofit
from georel.decisions.retrofit.candidates import Candidates
from georel.decisions.rows import Rows
from tests.oracles import all_states, grid_system, random_system


def number(plan):
    return sum(1 << candidate for candidate in plan)


def benefits_of_every_plan(system, failure, better, weights, rho=0.0):
    """By `number(plan)`. Each component's axis turns from its states into its two choices."""
    loss = all_states(system)[1] @ (weights * system.supplied)
    points, masses = np.polynomial.hermite_e.hermegauss(60 if rho else 1)
    total = 0
    for point, mass in zip(points, masses / masses.sum(), strict=True):
        field = ndtr((ndtri([failure, better]) - np.sqrt(rho) * point) / np.sqrt(1 - rho))
        table = loss
        for component, chances in enumerate(field.T):
            table = np.column_stack([1 - chances, chances]) @ table.reshape(-1, 2, 2**component)
        total = total + mass * table.ravel()
    return total[0] - total


def small_case(kind, seed):
    """A system, its chances before and after, costs, weights and a budget."""
    rng = np.random.default_rng(seed)
    if kind == "random":
        system, failure = random_system(1000 + seed)
        weights = rng.integers(1, 20, system.n_nodes) * 1.0
    elif kind == "rare":
        system, failure = grid_system(3), rng.uniform(0.005, 0.08, 12)
        weights = rng.integers(1, 20, 9) * 1.0
    else:
        system, weights = _chains(rng)
        failure = rng.uniform(0.6, 1, system.n_components)
    cost = rng.integers(1, 10, system.n_components) * 1.0
    better = failure * rng.choice([0, 0.1, 0.3], system.n_components)
    return system, failure, better, cost, weights, np.ceil(cost.sum() * rng.uniform(0.2, 0.6))


def _chains(rng):
    """Chains of 1 to 5 weak bridges, each to a town that is larger the longer its chain."""
    tail, weights = [], [0.0]
    while len(tail) < 14:
        length = min(int(rng.integers(1, 6)), 14 - len(tail))
        start = rng.integers(len(weights)) if rng.random() < 0.3 else 0
        tail += [start, *range(len(weights), len(weights) + length - 1)]
        weights += [0.0] * (length - 1) + [float(rng.integers(5, 20) * length)]
    return System.of_links(15, tail, range(1, 15), False, [0]), np.array(weights)


def share_of_best(system, failure, better, cost, weights, budget, seed):
    """The true benefit of georel's plan over that of the best within the budget."""
    each = np.arange(system.n_components)
    chances = Independent(np.append(failure, better))
    candidates = Candidates(cost, failure, Rows.of(each), each, chances)
    question = Question(weights=weights, seed=seed, threads=1, samples=512)
    found = plan_retrofit(system, candidates, budget, question)
    plan, truth = found.plans[found.asked], benefits_of_every_plan(system, failure, better, weights)
    spent = (np.arange(len(truth))[:, None] >> each & 1) @ cost
    assert spent[number(plan)] <= budget
    best = truth[spent <= budget].max()
    return truth[number(plan)] / best if best > 1e-12 else 1.0
