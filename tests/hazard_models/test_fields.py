import pickle

import numpy as np
import pytest
from scipy import stats

from hazard.fields import FIELDS, FieldSampler
from hazard.fields.normals import fill_normals

KM = 180 / np.pi / 6371
PGA, PGV, SA03, SA10 = range(4)
RANGE_KM = {False: (8.5, 25.7, 13.66, 25.7), True: (40.7, 25.7, 36.2, 25.7)}
AT_ONE_SITE = {(PGA, PGV): 0.733, (PGA, SA10): 0.5191, (SA03, SA10): 0.5735}


def layouts(count=900):
    rng, along = np.random.default_rng(0), np.linspace(0, 40, count // 3)
    towns = rng.uniform(0, 60, (15, 2))[rng.integers(0, 15, count)]
    return {
        "spread": rng.uniform(0, 40, (count, 2)),
        "dense": rng.uniform(0, 3, (count, 2)),
        "clustered": towns + rng.normal(0, 0.4, (count, 2)),
        "linear": np.vstack(
            [np.c_[along, 0 * along], np.c_[along, 0 * along + 2], np.c_[along, along - 9]]
        ),
        "coincident": np.repeat(rng.uniform(0, 20, (count // 9, 2)), 9, axis=0),
    }


def sampler_at(km, measure, **options):
    return FieldSampler(*(km * KM).T, np.broadcast_to(measure, len(km)), **options)


def covariance(sampler):
    """What the sampler's linear map really gives, with no sampling noise."""
    cells = sampler.cell.max() + 1
    columns = [np.eye(cells, 32, -start, np.float32) for start in range(0, cells, 32)]
    for block in columns:
        sampler.factor.colour(block)
    root = np.hstack(columns)[sampler.cell]
    return root @ root.T


def drawn(sampler, batches, tau=0.0, phi=1.0):
    motion = np.outer([0, tau, phi], np.ones(len(sampler.cell)))
    return np.stack([sampler.log_values(5, k, motion) for k in range(batches)], axis=1)


def apart(km):
    return np.linalg.norm(km[:, None] - km[None], axis=2)


@pytest.mark.parametrize("layout", layouts())
@pytest.mark.parametrize(("measure", "clustered"), [(PGA, False), (PGA, True), (PGV, False)])
def test_every_pair_has_the_published_correlation(layout, measure, clustered):
    km = layouts()[layout]
    found = covariance(sampler_at(km, measure, clustered=clustered))
    assert np.abs(np.diag(found) - 1).max() < 0.02
    assert np.abs(found - np.exp(-3 * apart(km) / RANGE_KM[clustered][measure])).max() < 0.03


@pytest.mark.parametrize("layout", ["spread", "clustered", "linear"])
@pytest.mark.parametrize("pair", AT_ONE_SITE)
def test_two_measures_keep_their_ranges_and_their_correlation(layout, pair):
    km = layouts(300)[layout]
    found = covariance(sampler_at(np.vstack([km, km]), np.repeat(pair, len(km))))
    assert np.abs(np.diag(found, len(km)) - AT_ONE_SITE[pair]).max() < 0.03
    for start, measure in zip((0, len(km)), pair, strict=True):
        own = found[start : start + len(km), start : start + len(km)]
        assert np.abs(own - np.exp(-3 * apart(km) / RANGE_KM[False][measure])).max() < 0.03


def test_drawn_fields_have_the_right_variance_and_correlation():
    km, tau, phi = layouts(150)["clustered"], 0.35, 0.55
    values = drawn(sampler_at(km, SA10), 4000, tau, phi).reshape(len(km), -1)
    assert np.abs(values.var(axis=1) / (tau**2 + phi**2) - 1).max() < 0.02
    expected = (tau**2 + phi**2 * np.exp(-3 * apart(km) / 25.7)) / (tau**2 + phi**2)
    assert np.abs(np.corrcoef(values) - expected).max() < 0.03


def test_between_event_terms_correlate_across_measures_and_are_stratified():
    km = np.array([[0, 0], [900.0, 0]])
    values = drawn(sampler_at(km, [PGA, PGV]), 300, tau=1.0, phi=0.0)
    assert np.corrcoef(values.reshape(2, -1))[0, 1] == pytest.approx(0.733, abs=0.02)
    strata = np.sort((stats.norm.cdf(values[0, 0]) * FIELDS).astype(int))
    assert strata.tolist() == list(range(FIELDS))


def test_one_field_of_a_batch_is_standard_normal_and_batches_are_independent():
    values = drawn(sampler_at(layouts(60)["spread"], PGV), 2000, tau=0.6, phi=0.8)
    for site, field in ((0, 0), (17, 40), (59, 63)):
        series = values[site, :, field]
        assert stats.kstest(series, "norm").pvalue > 1e-3
        assert abs(np.corrcoef(series[1:], series[:-1])[0, 1]) < 0.08


def test_a_batch_beats_independent_fields():
    values = drawn(sampler_at(layouts(300)["spread"], PGV), 200, tau=0.35, phi=0.55)
    lost = stats.norm.cdf((values - 0.3) / 0.6).mean(axis=0)
    assert lost.mean(axis=1).var() * FIELDS < 0.25 * lost.var()


def test_a_batch_depends_on_the_seed_and_its_number_but_not_on_row_order():
    km = layouts()["clustered"]
    order = np.random.default_rng(1).permutation(len(km))
    sampler, shuffled = sampler_at(km, PGV), pickle.loads(pickle.dumps(sampler_at(km[order], PGV)))
    np.testing.assert_array_equal(drawn(sampler, 2)[order], drawn(shuffled, 2))
    first = sampler.residuals(1, 2).within
    assert not np.allclose(first, sampler.residuals(2, 1).within)
    np.testing.assert_array_equal(first, sampler.residuals(1, 2).within)


def test_the_antimeridian_is_no_seam():
    sampler = FieldSampler(np.array([180 - KM, KM - 180]), np.zeros(2), np.array([PGV, PGV]))
    assert covariance(sampler)[0, 1] == pytest.approx(np.exp(-6 / 25.7), abs=1e-4)


def test_the_normals_are_normal_into_the_tails():
    values = np.empty((2, 2_000_000), np.float32)
    fill_normals(np.uint64(3), *values)
    edges = np.array([-np.inf, *np.arange(-4.25, 4.3, 0.25), np.inf])
    counts = np.histogram(values, edges)[0]
    assert stats.chisquare(counts, np.diff(stats.norm.cdf(edges)) * values.size).pvalue > 1e-3
    for first, second in ((values[0], values[1]), (values[0, 1:], values[0, :-1])):
        assert abs(np.corrcoef(first**2, second**2)[0, 1]) < 0.003
