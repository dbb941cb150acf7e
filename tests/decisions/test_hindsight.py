"""Importances given every kind of report, against brute force."""

from dataclasses import replace

import numpy as np
import pytest

from georel.core.chances import Independent
from georel.core.errors import InputError, TooLargeError
from georel.core.question import Question
from georel.core.system import System
from georel.decisions.evidence import Report, Reports, Things, informed
from georel.decisions.evidence.weighing import Weighing
from georel.decisions.ranking import rank
from georel.decisions.rows import Rows
from tests.decisions.reported import Case
from tests.oracles import all_states, grid_system, state_chances


def ranked(system, prior, reports, method, question):
    rows = Rows(reports.things.main, reports.things.collapse)
    return rank(system, informed(prior, reports, question.seed), question, rows, method, reports)


def measures(found):
    return np.array([found.birnbaum, found.gain, found.given_loss])


def by_brute_force(case, prior, weights):
    """Mend and break each thing in every state, which keeps the weight that the reports gave it."""
    chance = case.weight(prior) / case.weight(prior).sum()
    loss, number = case.cut_off @ (weights * case.system.supplied), np.arange(len(chance))
    seen = case.weight(prior, [one for one in case.reports.each if one.thing is not None])
    birnbaum, gain, things = [], [], case.reports.things
    for main, collapse, failed in zip(things.main, things.collapse, case.failed.T, strict=True):
        closed, fallen = 1 << main, 0 if collapse < 0 else 1 << collapse
        share = seen @ (number & fallen > 0) / (seen @ failed or 1)
        broken = share * loss[number | fallen] + (1 - share) * loss[number | closed]
        safe = loss[number & ~(closed | fallen)]
        birnbaum.append(chance @ (np.where(failed, loss, broken) - safe))
        gain.append(chance @ (loss - safe))
    with np.errstate(invalid="ignore"):
        return np.array([birnbaum, gain, (chance * loss) @ case.failed / (chance @ loss)])


def cases(seeds, factors, **kinds):
    """Each possible case, its chances, its question and its true importances."""
    for seed in seeds:
        case = Case(seed, **kinds)
        chances, prior = Independent(case.failure), state_chances(case.down, case.failure)
        if factors:
            chances, prior = case.with_factors(factors)
        if not case.weight(prior).any():
            continue
        weights = case.rng.integers(0, 9, case.system.n_nodes) * 1.0
        truth = by_brute_force(case, prior, weights)
        if factors and not case.reports.on_supply:
            truth[0, case.reports.things.collapse >= 0] = np.inf  # it collapses field by field
        yield case, chances, replace(case.question, targets=None, weights=weights), truth


@pytest.mark.parametrize(("factors", "seeds"), [(0, 120), (1, 30)])
def test_exact_importances_equal_brute_force(factors, seeds):
    on_supply = 0
    for case, chances, question, truth in cases(range(seeds), factors, most=11):
        if chances.listed() is None:
            continue
        found = ranked(case.system, chances, case.reports, "auto", question)
        assert found.guarantee == "exact"
        known = ~np.isinf(truth)
        assert measures(found)[:, 0][known] == pytest.approx(truth[known], abs=1e-10, nan_ok=True)
        on_supply += bool(case.reports.on_supply)
    assert on_supply > seeds / 3


@pytest.mark.parametrize(
    ("factors", "tempered", "seeds"),
    [(0, False, 30), (1, False, 15), (2, False, 15), (0, True, 8), (2, True, 6)],
)
def test_sampled_importances_cover_brute_force(factors, tempered, seeds, monkeypatch):
    if tempered:
        monkeypatch.setattr(Weighing, "serves", lambda self: False)
    covered = []
    for case, chances, question, truth in cases(range(seeds), factors, most=6):
        asked = replace(question, samples=2048)
        found = ranked(case.system, chances, case.reports, "sample", asked)
        assert found.birnbaum.half_width.max() <= 0.1 * question.weights.sum()
        known = np.isfinite(truth + measures(found)[:, 0])
        value, lower, upper = measures(found).transpose(1, 0, 2)[:, known]
        error = np.abs(value - truth[known])
        assert (error <= 1.3 * (upper - lower) + 1e-6).all()
        covered += ((lower <= truth[known]) & (truth[known] <= upper))[error > 1e-6].tolist()
    assert len(covered) >= 15
    assert np.mean(covered) >= 0.9


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_rare_certain_reports_beside_doubtful_ones():
    """At first no world meets the certain ones, and the others must not set the pace."""
    [(case, chances, question, truth)] = cases([72], 1, most=7)
    found = ranked(case.system, chances, case.reports, "sample", replace(question, samples=2048))
    assert measures(found)[:, 0] == pytest.approx(truth, abs=0.05, nan_ok=True)


def cut_off(system, down, up=()):
    each = [Report(f"<{node}>", node in down, nodes=(node,)) for node in [*up, *down]]
    return Reports("reports", Things.of(np.arange(system.n_components)), tuple(each))


def test_reports_that_few_worlds_meet_are_ranked_within_the_tolerance():
    system = grid_system(3)
    reports, failure = cut_off(system, [2, 6], [8]), np.full(system.n_components, 0.05)
    down, lost = all_states(system)
    chance = state_chances(down, failure) * (lost[:, 2] & lost[:, 6] & ~lost[:, 8])
    assert chance.sum() < 1e-5
    mended = lost.sum(axis=1)[np.arange(len(down)) & ~(1 << np.arange(12)[:, None])]
    truth = (lost.sum(axis=1) - mended) @ chance / chance.sum()
    found = ranked(system, Independent(failure), reports, "sample", Question(tolerance=0.02))
    assert found.gain.value == pytest.approx(truth, abs=0.18)
    assert found.gain.half_width.max() <= 0.18


def test_a_failure_that_no_sample_showed_keeps_an_upper_limit():
    system = System.of_links(3, [0, 0], [1, 2], False, [0])
    question = Question(samples=512)
    found = ranked(system, Independent([0.5, 1e-5]), cut_off(system, [1]), "sample", question)
    assert found.gain.value[1] == 0
    assert found.gain.upper[1] > 1e-5


def test_what_cannot_be_ranked_says_why():
    system = grid_system(5)
    chances = Independent(np.full(system.n_components, 1e-6))
    with pytest.raises(TooLargeError, match="20 components in doubt, and there are 40"):
        ranked(system, chances, cut_off(system, [24]), "exact", Question())
    with pytest.raises(InputError, match=r"too improbable to sample.*<24>"):
        ranked(system, chances, cut_off(system, [24]), "auto", Question())
