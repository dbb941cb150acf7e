import itertools
import json

import numpy as np
import pytest
from scipy.special import ndtr, ndtri, owens_t

from georel.batches.run import Deadline
from georel.core.chances import Independent
from georel.core.correlated import Correlated
from georel.core.errors import InputError
from georel.core.question import Question
from georel.core.system import System
from georel.solvers import scm
from georel.solvers.scm import normal
from georel.solvers.scm.compounding import run_steps
from georel.solvers.scm.cut_sets import likeliest_cut_sets
from georel.solvers.scm.formula import Formula
from georel.solvers.scm.graph import Graph
from tests.oracles import CASES, all_states, grid_system, load_case, random_system, read_rows
from tests.solvers.fields import MildOrSevere, any_cut_off, brute_force_over


def of_cut_sets(cut_sets, failure, correlation):
    system = System.of_cut_sets(len(failure), cut_sets)
    question = Question(targets=np.array([len(cut_sets)]))
    return scm.solve(system, Correlated(failure, correlation), question).system.failure


def correlated_rows(case, form):
    """SCM's estimate and the true failure chance, at each correlation of a case."""
    system, failure, expected = load_case(case)
    (node,) = expected
    for row in read_rows(CASES / case / "expected_correlated.csv"):
        correlation = float(row["rho"])
        if case.endswith("spatial"):
            rows = read_rows(CASES / case / "nodes.csv")
            xy = np.array([[float(r["x"]), float(r["y"])] for r in rows])[system.node_owners[:, 1]]
            of_nodes = correlation ** np.linalg.norm(xy[:, None] - xy, axis=2)
            correlation = np.eye(len(failure))
            correlation[system.n_links :, system.n_links :] = of_nodes
        question = Question(targets=np.array([node]))
        estimate = scm.solve(system, Correlated(failure, correlation), question, form=form)
        assert (estimate.guarantee, estimate.work["form"]) == ("estimate", form)
        yield estimate.failure[node], float(row["failure_probability"])


def test_the_quantile_matches_scipy():
    for p in [1e-290, 1e-40, 1e-9, 2e-4, 0.01, 0.3, 0.5, 0.9]:
        assert normal.quantile(p) == pytest.approx(ndtri(p), abs=1e-12)


@pytest.mark.parametrize("rho", [-0.7, 0, 0.3, 0.79, 0.99, 0.9999, 1])
@pytest.mark.parametrize("chance", [0.003, 0.1, 0.95])
def test_two_events_are_exact(chance, rho):
    both = chance - 2 * owens_t(ndtri(chance), np.sqrt((1 - rho) / (1 + rho)))
    assert of_cut_sets([[0, 1]], [chance] * 2, rho) == pytest.approx(both, rel=1e-8, abs=1e-16)
    assert of_cut_sets([[0], [1]], [chance] * 2, rho) == pytest.approx(2 * chance - both, rel=1e-8)


@pytest.mark.parametrize("update", ["fast", "exact"])
@pytest.mark.parametrize("rule", ["or", "and"])
def test_one_step(rule, update):
    case = json.loads((CASES / "scm_one_step" / "case.json").read_text())
    threshold, correlation = ndtri(case["q"]), np.array(case["correlation"], float)
    step = np.array([[0, 1, rule == "and", 0, 0, 0, 1]])
    (compound,) = run_steps(step, threshold, correlation, update == "exact")
    assert ndtr(compound) == pytest.approx(case[rule]["q_c"], abs=1e-10)
    assert correlation[0, 2] == pytest.approx(case[rule][f"r_c3_{update}"], abs=1e-5)


def test_five_events():
    case = json.loads((CASES / "scm_five_events" / "case.json").read_text())
    latent = Correlated(ndtr(-np.array(case["beta"])), case["correlation"]).latent(np.arange(5))
    formula = Formula(latent, np.arange(5))
    event = formula.all_of([0, 1, formula.any_of([2, 3]), 4])
    (chance,) = formula.chances([event], Deadline(None), cut_sets=False)
    assert chance == pytest.approx(case["probability"], abs=0.003)


def test_series_and_parallel_systems():
    for row in read_rows(CASES / "scm_series_parallel" / "expected.csv"):
        n, rho, series = int(row["n"]), float(row["rho"]), row["system"] == "series"
        cut_sets = [[k] for k in range(n)] if series else [range(n)]
        chance = of_cut_sets(cut_sets, np.full(n, float(row["component_failure_probability"])), rho)
        bar = (0.03 if n <= 100 else 0.05) if series else (0.15 if n <= 10 else 0.35)
        bar = 1e-8 if n == 2 or rho == 0 else bar
        assert chance == pytest.approx(float(row["exact_failure_probability"]), rel=bar, abs=0)


@pytest.mark.parametrize("form", scm.FORMS)
@pytest.mark.parametrize(("case", "bar"), [("scm_diamond", 0.005), ("scm_bridge", 0.05)])
def test_small_networks(case, bar, form):
    for chance, truth in correlated_rows(case, form):
        assert chance == pytest.approx(truth, rel=bar)


@pytest.mark.parametrize("case", ["scm_grid4", "scm_grid4_spatial", "scm_grid4x5_cyclic"])
def test_grids(case):
    for chance, truth in correlated_rows(case, "cut-sets"):
        assert chance == pytest.approx(truth, rel=0.35)
    for chance, truth in [] if "cyclic" in case else correlated_rows(case, "sweep"):
        assert chance == pytest.approx(truth, abs=0.03)


@pytest.mark.parametrize("seed", range(30))
def test_every_node_of_systems_with_every_feature(seed):
    system, failure = random_system(seed, acyclic=seed % 3 == 0, most_components=8)
    chances = Correlated(failure, 0.5)
    truth = brute_force_over(system, chances.listed())
    for form in scm.FORMS if seed % 3 == 0 else [None]:
        estimate = scm.solve(system, chances, Question(), form=form)
        np.testing.assert_allclose(estimate.failure, truth, rtol=0.2)
        assert np.isnan(estimate.lower).all()


@pytest.mark.parametrize("seed", range(12))
def test_cut_sets_are_all_the_minimal_ones_in_order(seed):
    rng = np.random.default_rng(seed)
    ends = np.array(list(itertools.combinations(range(5), 2)))
    owners = np.column_stack([np.arange(10) % (10 - seed % 4), np.arange(10)])
    system = System(5, *ends.T, rng.random(10) < 0.4, [0], 11, owners, [(10, 2)])
    failure = rng.uniform(0.01, 0.6, 11)
    down, cut_off = all_states(system)
    cuts = [frozenset(np.flatnonzero(state).tolist()) for state in down[cut_off[:, 4]]]
    known = set(cuts)
    minimal = [cut for cut in cuts if not any(cut - {member} in known for member in cut)]
    minimal.sort(key=lambda cut: -failure[list(cut)].prod())
    formula = Formula(Independent(failure).latent(np.arange(11)), np.arange(11))
    found, complete = likeliest_cut_sets(Graph.of(system, formula), 4, 999, 2**30, Deadline(None))
    assert complete
    assert [frozenset(cut) for cut in found] == minimal


def test_hundreds_of_overlapping_cut_sets_do_not_drift():
    """Integrating the exact solver over the common factor gives 0.0940; the fast update, 0.165."""
    chances, question = Correlated(np.full(60, 0.1), 0.5), Question(targets=np.array([35]))
    assert scm.solve(grid_system(6), chances, question).failure[35] == pytest.approx(0.094, rel=0.1)


def test_a_long_loop_needs_no_truncation():
    ring = System.of_links(80, np.arange(80), (np.arange(80) + 1) % 80, False, [0])
    estimate = scm.solve(ring, Independent(np.full(80, 0.01)), Question(targets=np.array([30])))
    assert estimate.failure[30] == pytest.approx((1 - 0.99**30) * (1 - 0.99**50), rel=1e-8)


def test_the_system_fails_with_any_target():
    system, failure, targets = grid_system(3), np.full(12, 0.05), np.array([2, 6, 8])
    estimate = scm.solve(system, Independent(failure), Question(targets=targets))
    assert estimate.system.failure == pytest.approx(any_cut_off(system, failure, targets), rel=0.1)


def test_truncation_and_the_time_limit_are_stated():
    system, chances = grid_system(4), Correlated(np.full(24, 0.2), 0.3)
    short = scm.solve(system, chances, Question(samples=4))
    assert "at most 4 each" in short.assumptions[1]
    assert "left out may matter" in short.warnings[1]
    late = scm.solve(system, chances, Question(time_limit=1e-9))
    assert "15 nodes unanswered" in late.warnings[-1]


def test_large_acyclic_networks_are_swept():
    system = grid_system(10, directed=True)
    estimate = scm.solve(system, Correlated(np.full(180, 0.1), 0.5), Question())
    assert estimate.work["form"] == "sweep"
    assert "understates" in estimate.warnings[0]
    assert estimate.failure[1] == pytest.approx(0.1)


def test_refusals_name_the_cure():
    def reason(system, kind=Independent):
        return scm.refusal(system, kind(np.full(system.n_components, 0.1)), Question())

    assert reason(grid_system(3)) is None
    assert "one normal variable" in reason(grid_system(3), MildOrSevere)
    assert "--target" in reason(grid_system(30))
    assert "--area" in reason(grid_system(40, directed=True))
    with pytest.raises(InputError, match="without cycles"):
        scm.solve(grid_system(2), Independent(np.full(4, 0.1)), Question(), form="sweep")
