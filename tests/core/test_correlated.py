import pickle

import numpy as np
import pytest
from scipy.special import ndtr, ndtri, owens_t

from georel.core.correlated import Correlated
from georel.core.errors import InputError
from tests.oracles import CASES, read_rows


def mean(fields, values):
    return (fields.weight * values).mean(axis=-1)


def both_fail(chance, rho):
    """Owen's closed form for two components of equal chance."""
    return chance - 2 * owens_t(ndtri(chance), np.sqrt((1 - rho) / (1 + rho)))


def test_quadrature_gives_the_series_and_parallel_cases():
    for row in read_rows(CASES / "scm_series_parallel" / "expected.csv"):
        failure = np.full(int(row["n"]), float(row["component_failure_probability"]))
        fields = Correlated(failure, float(row["rho"])).listed()
        series = row["system"] == "series"
        fails = 1 - (1 - fields.failure).prod(axis=0) if series else fields.failure.prod(axis=0)
        expected = float(row["exact_failure_probability"])
        assert mean(fields, fails) == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize("rho", [0, 1e-6, 0.3, 0.9, 0.99, 0.999999, 1])
def test_quadrature_keeps_every_digit_of_tiny_chances(rho):
    failure = np.array([0, 1e-30, 1e-12, 1e-5, 0.3, 0.5, 0.999, 1])
    fields = Correlated(failure, rho).listed()
    np.testing.assert_allclose(mean(fields, fields.failure), failure, rtol=1e-11)


@pytest.mark.parametrize("rho", [-1, -0.6, 0.5, 0.95, 0.99, 1])
def test_two_components_match_the_closed_form(rho):
    fields = Correlated([0.3, 0.3], rho).listed()
    expected = 0 if rho == -1 else both_fail(0.3, rho)
    assert mean(fields, fields.failure.prod(axis=0)) == pytest.approx(expected, abs=1e-13)


def test_full_correlation_fails_the_weakest_first():
    fields = Correlated([0.1, 1e-9, 0.4], 1).listed()
    assert len(fields.weight) == 4
    assert mean(fields, fields.failure.prod(axis=0)) == pytest.approx(1e-9, rel=1e-12, abs=0)


def test_a_matrix_with_one_factor_is_listed():
    loadings = np.array([0.9, -0.5, 0, 1, 0.3])
    matrix = np.outer(loadings, loadings)
    np.fill_diagonal(matrix, 1)
    fields = Correlated(np.full(5, 0.2), matrix).listed()
    pairs = (fields.failure * fields.weight) @ fields.failure.T / len(fields.weight)
    above = np.triu_indices(5, 1)
    np.testing.assert_allclose(pairs[above], both_fail(0.2, matrix[above]), rtol=1e-11)


@pytest.mark.parametrize("singular", [False, True])
def test_batches_follow_a_general_matrix(singular):
    places = np.array([0, 1, 2, 2 if singular else 3, 5])
    matrix = 0.7 ** np.abs(places[:, None] - places)
    chances = pickle.loads(pickle.dumps(Correlated(np.full(5, 0.2), matrix)))
    assert chances.listed() is None
    failure = np.hstack([chances.batch(1, index).failure for index in range(400)])
    above = np.triu_indices(5, 1)
    pairs = (failure @ failure.T / failure.shape[1])[above]
    np.testing.assert_allclose(pairs, both_fail(0.2, matrix[above]), atol=0.006)
    np.testing.assert_array_equal(chances.batch(1, 0).failure, failure[:, :64])


def test_the_common_factor_is_stratified():
    failure = Correlated([0.5], 0.5).batch(3, 7).failure[0]
    assert sorted(np.floor(64 * ndtr(ndtri(failure)))) == list(range(64))


def test_latent_form_is_what_was_given():
    latent = Correlated([0.1, 0.2, 0.3], 0.4).latent(np.array([2, 0]))
    assert latent.failure.tolist() == [0.3, 0.1]
    assert latent.correlation.tolist() == [[1, 0.4], [0.4, 1]]


@pytest.mark.parametrize(
    ("correlation", "words"),
    [
        (1.2, "between -1 and 1"),
        (np.nan, "between -1 and 1"),
        (-0.6, "lowest possible --correlation is -0.5"),
        (np.eye(2), "2 × 2, but there are 3"),
        ([[1, 0, 0], [0, 1, np.nan], [0, 0, 1]], "row 2, column 3"),
        ([[1, 0, 0], [0, 0.9, 0], [0, 0, 1]], "diagonal must be 1"),
        ([[1, 0.5, 0], [0, 1, 0], [0, 0, 1]], "mirror"),
        ([[1, 0.9, 0.9], [0.9, 1, 0], [0.9, 0, 1]], "positive semi-definite"),
    ],
)
def test_impossible_correlations_are_refused(correlation, words):
    with pytest.raises(InputError, match=words):
        Correlated([0.1, 0.1, 0.1], correlation)
