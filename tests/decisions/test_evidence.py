"""Posteriors against brute force, with every kind of report."""

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from georel.core.chances import Fields, Independent
from georel.core.correlated import Correlated
from georel.core.errors import InputError
from georel.core.question import Question
from georel.core.system import System
from georel.decisions.evidence import Report, Reports, Things, Update
from georel.decisions.evidence.diagnosis import conditionals
from georel.decisions.evidence.fields import Reweighted
from georel.decisions.evidence.weighing import Weighing
from tests.decisions.reported import Case
from tests.oracles import grid_system, state_chances


def test_exact_posteriors_and_the_reports_in_conflict():
    solved = refused = 0
    for seed in range(300):
        case = Case(seed)
        prior = state_chances(case.down, case.failure)
        if case.weight(prior).any():
            answers, found = case.solve(Independent(case.failure), "auto")
            assert found.guarantee == "exact"
            assert answers[0] == pytest.approx(case.truth(case.weight(prior)), abs=1e-10)
            solved += 1
            continue
        with pytest.raises(InputError, match=r"cannot (all )?be true") as error:
            case.solve(Independent(case.failure), "auto")
        named = [one for one in case.reports.each if one.label in str(error.value)]
        assert not case.weight(prior, named).any()
        assert all(case.weight(prior, set(named) - {one}).any() for one in named)
        refused += 1
    assert solved > 150
    assert refused > 30


def test_exact_posteriors_with_one_common_factor():
    for seed in range(40):
        case = Case(seed)
        chances, prior = case.with_factors(1)
        if chances.listed() is not None and case.weight(prior).any():
            answers, _ = case.solve(chances, "exact")
            assert answers[0] == pytest.approx(case.truth(case.weight(prior)), abs=1e-10)


@pytest.mark.parametrize("method", ["bayes", "exact"])
def test_forward_and_backward_tables(method):
    for seed in range(60):
        case = Case(seed, kinds=("thing", "system"), targets=1)
        weight = case.weight(state_chances(case.down, case.failure))
        if not weight.any():
            continue
        answers, _ = case.solve(Independent(case.failure), method)
        after_nodes = slice(case.system.n_nodes, None)
        assert answers[0, after_nodes] == pytest.approx(case.truth(weight)[after_nodes], abs=1e-10)
        chances = Update(case.system, Independent(case.failure), case.reports, 0).chances
        found = conditionals(case.system, chances, case.reports, case.question, method, 60)
        lost, failed = case.cut_off[:, case.targets], case.failed
        pairs = [(lost, failed), (lost, ~failed), (failed, lost), (failed, ~lost)]
        for column, (event, given) in zip(found.values(), pairs, strict=True):
            with np.errstate(invalid="ignore"):
                expected = weight @ (event & given) / (weight @ given)
            assert column == pytest.approx(expected, abs=1e-10, nan_ok=True)


@pytest.mark.parametrize(
    ("method", "factors", "tempered", "seeds"),
    [
        ("sample", 0, False, 40),
        ("sample", 1, False, 20),
        ("sample", 2, False, 20),
        ("exact", 2, False, 20),
        ("sample", 0, True, 8),
        ("sample", 2, True, 6),
    ],
)
def test_sampled_posteriors_cover_brute_force(method, factors, tempered, seeds, monkeypatch):
    if tempered:
        monkeypatch.setattr(Weighing, "serves", lambda self: False)
    covered = []
    for seed in range(seeds):
        case = Case(seed, most=6)
        chances, prior = Independent(case.failure), state_chances(case.down, case.failure)
        if factors:
            chances, prior = case.with_factors(factors)
        if not case.weight(prior).any():
            continue
        truth = case.truth(case.weight(prior))
        (failure, lower, upper), _ = case.solve(chances, method, tolerance=0.02)
        assert (upper - lower <= 0.04).all()
        assert (np.abs(failure - truth) <= 1.3 * (upper - lower) + 1e-6).all()
        covered += ((lower <= truth) & (truth <= upper))[upper - lower > 2e-3].tolist()
    assert len(covered) >= 12
    assert np.mean(covered) >= 0.87


def on_supply(system, up, down):
    each = [Report(f"<{node}>", node in down, nodes=(node,)) for node in [*up, *down]]
    return Reports("reports", Things.of(np.arange(system.n_components)), tuple(each))


def solved(system, failure, reports, method, **asked):
    update = Update(system, Independent(np.full(system.n_components, failure)), reports, 0)
    return update.solve(system, update.chances, Question(**asked), method)


def test_an_improbable_report_keeps_its_digits():
    system = System.of_links(3, [0, 0, 1], [1, 1, 2], False, [0])
    found = solved(system, 1e-12, on_supply(system, [], [2]), "auto")
    assert found.failure[1] == pytest.approx(1e-12, rel=1e-9)
    assert found.things[0].tolist() == pytest.approx([2e-12, 2e-12, 1], rel=1e-9)


def test_reports_that_hardly_any_world_meets_are_tempered():
    system = grid_system(5)
    reports = on_supply(system, [6, 12, 18, 14], [4, 20, 24, 10])
    truth = solved(system, 0.2, reports, "exact")
    found = solved(system, 0.2, reports, "sample", tolerance=0.03)
    assert found.work["sampler"] == "tempering"
    assert found.things[0] == pytest.approx(truth.things[0], abs=0.05)
    assert found.failure == pytest.approx(truth.failure, abs=0.05)


def test_worlds_of_one_ancestor_do_not_rule_out_other_explanations():
    system = grid_system(3)
    reports = on_supply(system, [1], [8])
    truth = solved(system, 0.005, reports, "exact").things[0]
    found = solved(system, 0.005, reports, "sample", samples=1, seed=1)
    assert ((found.things[1] <= truth) & (truth <= found.things[2])).all()


def test_a_report_too_rare_to_sample_is_named():
    system = grid_system(3)
    with pytest.raises(InputError, match=r"too improbable to sample.*<8>"):
        solved(system, 1e-6, on_supply(system, [1], [8]), "sample")


def test_given_fields_are_weighed_by_the_reports():
    case = Case(4)
    fields = np.random.default_rng(0).uniform(0, 1, (len(case.failure), 5)) ** 2
    chances = Reweighted(Fields(fields, np.ones(5)))
    truth = case.truth(case.weight(sum(state_chances(case.down, one) for one in fields.T)))
    assert case.solve(chances, "exact")[0][0] == pytest.approx(truth, abs=1e-10)
    assert case.solve(chances, "sample")[0][0] == pytest.approx(truth, abs=0.02)


@pytest.mark.parametrize("down", [50, 25])
def test_fifty_reports_under_correlation(down, monkeypatch):
    """The chains against the integral over the common factor, for a component that nobody saw."""
    monkeypatch.setattr(Correlated, "listed", lambda self: None)
    system = System.of_links(52, np.zeros(51), np.arange(1, 52), False, [0])
    each = tuple(Report(f"<{n}>", n < down, thing=n) for n in range(50))
    reports = Reports("reports", Things.of(np.arange(51)), each)
    update = Update(system, Correlated(np.full(51, 0.05), 0.3), reports, 0)
    found = update.solve(system, update.chances, Question(tolerance=0.004), "auto")
    factor = np.linspace(-12, 12, 4001)
    chance = ndtr((ndtri(0.05) - 0.3**0.5 * factor) / 0.7**0.5)
    weight = np.exp(-(factor**2) / 2) * chance**down * (1 - chance) ** (50 - down)
    assert found.things[0, 50] == pytest.approx(weight @ chance / weight.sum(), abs=0.005)
    assert found.failure[51] == pytest.approx(weight @ chance / weight.sum(), abs=0.008)
