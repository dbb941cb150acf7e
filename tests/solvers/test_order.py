import numpy as np
import pytest

from georel.core.chances import Independent
from georel.core.correlated import Correlated
from georel.core.question import Question
from georel.core.system import System
from georel.solvers import order
from georel.solvers.order.states import States
from tests.oracles import CASES, brute_force, grid_system, load_case, random_system, read_rows
from tests.solvers.fields import MildOrSevere, any_cut_off, assert_holds, brute_force_over


def chain(links):
    return System.of_links(links + 1, np.arange(links), np.arange(links) + 1, True, [0])


@pytest.mark.parametrize("case", ["order_three_bridges", "order_weak_links"])
def test_published_bounds_after_each_number_of_states(case):
    system, failure, expected = load_case(case)
    (node,) = expected
    for row in read_rows(CASES / case / "bounds.csv"):
        estimate = order.solve(system, Independent(failure), Question(samples=int(row["m"])))
        assert estimate.work["states"] == int(row["m"])
        assert 1 - estimate.upper[node] == pytest.approx(float(row["lower"]), abs=1e-11)
        assert 1 - estimate.lower[node] == pytest.approx(float(row["upper"]), abs=1e-11)


@pytest.mark.parametrize("seed", range(10))
def test_states_come_as_a_full_sort_gives_them(seed):
    failure = np.random.default_rng(seed).choice([0, 1, 0.5, 1e-9, 0.01, 0.2, 0.3, 0.85], 8)
    down = (np.arange(256)[:, None] >> np.arange(8) & 1).astype(bool)
    ranked = np.sort(np.where(down, failure, 1 - failure).prod(axis=1))[::-1]
    ranked = ranked[ranked > 0]
    states, seen = States(failure), set()
    for count, expected in enumerate(ranked, 1):
        up = np.empty((8, 1), np.uint64)
        (probability,) = states.take(1, up)
        works = (up[:, 0] & np.uint64(1)).astype(bool)
        seen.add(works.tobytes())
        own = np.where(works, 1 - failure, failure).prod()
        np.testing.assert_allclose([probability, own], expected, rtol=1e-12)
        np.testing.assert_allclose(states.remainder(), ranked[count:].sum(), rtol=1e-12)
    assert len(seen) == len(ranked)


@pytest.mark.parametrize("seed", range(25))
def test_bounds_hold_early_and_meet_by_default(seed):
    system, failure = random_system(seed)
    truth, targets = brute_force(system, failure), np.array([0, 1])
    assert_holds(order.solve(system, Independent(failure), Question(samples=7)), truth)
    estimate = order.solve(system, Independent(failure), Question(targets=targets))
    np.testing.assert_allclose([estimate.lower, estimate.upper], [truth, truth], atol=1e-12)
    np.testing.assert_allclose(estimate.system, any_cut_off(system, failure, targets), atol=1e-12)


def test_rare_failures_keep_their_digits():
    system = grid_system(6)
    question = Question(relative_tolerance=1e-4)
    estimate = order.solve(system, Independent(np.full(system.n_components, 1e-10)), question)
    np.testing.assert_allclose([estimate.lower[-1], estimate.upper[-1]], 2e-20, rtol=2e-4)
    assert estimate.upper[0] == 0
    assert not estimate.warnings


@pytest.mark.parametrize(
    ("links", "chance", "states", "gap"),
    [(40, 0.01, 100, 0.0567), (740, 1e-3, 10_000, 0.165), (740, 1e-4, 10**6, 6.3e-5)],
)
def test_forecast_gives_the_binomial_gap(links, chance, states, gap):
    chances = Independent(np.full(links, chance))
    forecast = order.forecast(chain(links), chances, Question(samples=states))
    assert forecast.gap == pytest.approx(gap, rel=0.01)
    assert forecast.closes == (gap < 0.02)


def test_a_gap_that_cannot_close_is_announced_before_the_work():
    told = []
    question = Question(
        memory=2**20, forewarn=told.append, progress=lambda *done: told.append(done)
    )
    estimate = order.solve(chain(100), Independent(np.full(100, 0.1)), question)
    assert "cannot reach the tolerance" in told[0]
    assert estimate.work["states"] <= 2**20 / 128
    assert "limit of states" in estimate.warnings[0]
    assert_holds(estimate, 1 - 0.9 ** np.arange(101))


def test_time_limit_leaves_true_bounds():
    estimate = order.solve(chain(100), Independent(np.full(100, 0.1)), Question(time_limit=1e-9))
    assert "time limit" in estimate.warnings[0]
    assert_holds(estimate, 1 - 0.9 ** np.arange(101))


def test_more_states_than_fit_are_refused():
    chances, question = Independent(np.full(100, 0.1)), Question(samples=10**9)
    assert "do not fit" in order.refusal(chain(100), chances, question)
    assert order.refusal(chain(3), Independent(np.full(3, 0.1)), question) is None


def test_listed_and_sampled_fields():
    system, failure, _ = load_case("order_weak_links")
    tied = Correlated(failure, 0.6)
    estimate = order.solve(system, tied, Question())
    assert estimate.guarantee == "bounds"
    np.testing.assert_allclose(
        estimate.failure, brute_force_over(system, tied.listed()), atol=1e-12
    )
    sampled = MildOrSevere(failure)
    one, two = (order.solve(system, sampled, Question(threads=n)) for n in (1, 2))
    assert one.guarantee == "confidence"
    np.testing.assert_allclose(one.failure, sampled.truth(system), atol=0.01)
    np.testing.assert_array_equal(one.failure, two.failure)
