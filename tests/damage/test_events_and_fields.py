import pickle

import numpy as np
import pytest
from scipy.stats import norm

import hazard
from georel.core.errors import InputError
from georel.damage import events as event_module
from hazard.base import EventSet, GivenFields, Motion
from tests.damage.networks import KM, Made, chain, damage_of, network_of, sampled, zones
from tests.hazard_models import writers

BRIDGE = network_of(chain(0, 1), "road", [{"at": (0.5, 0), "on": [0]}])
SCALES = np.geomspace(0.01, 3, 200)
RATES = 1e-4 * SCALES**-1.5


def catalogue(**scatter):
    return EventSet("events", [Made(scale, **scatter) for scale in SCALES], RATES)


def annual_closures(sigma):
    return RATES @ norm.cdf(np.log(0.4 * SCALES / 0.45) / np.hypot(0.6, sigma))


def test_annual_rates_by_quadrature_and_by_importance_sampling():
    damage = damage_of(BRIDGE, catalogue(tau=0.3, phi=0.4))
    assert damage.chances.annual_rate == pytest.approx(RATES.sum())
    assert damage.components["annual_rate"][0] == pytest.approx(annual_closures(0.5))
    mean, error = sampled(damage.chances)
    share = annual_closures(0.5) / RATES.sum()
    assert abs(mean[0] - share) < 4 * error[0]
    assert error[0] < 0.25 * np.sqrt(share / (200 * 64))
    assert sampled(damage.chances, np.ones_like)[0] == pytest.approx([1], abs=0.02)
    assert damage.chances.listed() is None


def test_events_at_the_median_are_listed():
    fields = damage_of(BRIDGE, catalogue(tau=0.3, phi=0.4), median=True).chances.listed()
    rate = RATES.sum() * (fields.failure[0] * fields.weight).mean()
    assert rate == pytest.approx(annual_closures(0), rel=1e-4)
    assert fields.event.tolist() == list(range(len(SCALES)))


def test_the_shaking_that_is_kept_is_bounded_and_changes_nothing(monkeypatch):
    chances = damage_of(BRIDGE, catalogue(phi=0.5)).chances
    expected = chances.batch(1, 9)
    monkeypatch.setattr(event_module, "KEPT_BYTES", 36)
    copy = pickle.loads(pickle.dumps(chances))
    np.testing.assert_array_equal(copy.batch(1, 9).failure, expected.failure)
    assert len(copy._kept) == 3


def test_each_event_liquefies_by_its_own_magnitude():
    network, ground = network_of(chain(0, 1)), zones(high=(-1, 2))
    quakes, rates = [Made(magnitude=m) for m in (7.7, 5.55, 6.0)], np.array([1.0, 3.0, 0.0])
    alone = [damage_of(network, quake, liquefaction=ground).chances.failure[0] for quake in quakes]
    damage = damage_of(network, EventSet("events", quakes, rates), liquefaction=ground)
    assert damage.chances.listed().failure[0] == pytest.approx(alone[:2], rel=1e-3)
    assert damage.components["annual_rate"][0] == pytest.approx(rates @ alone, rel=1e-3)


def test_given_fields_cannot_be_an_event_since_their_scatter_would_be_lost(tmp_path):
    with pytest.raises(hazard.HazardError, match="cannot be an event"):
        hazard.EventSet("set", [hazard.read_fields(writers.openquake(tmp_path))], [0.01])


def test_an_event_off_the_network_is_named():
    elsewhere = Made(shape=lambda x, y: x * np.nan)
    elsewhere.name = "event 2"
    with pytest.raises(InputError, match="event 2 gives no shaking"):
        damage_of(BRIDGE, EventSet("events", [Made(), elsewhere], np.ones(2)))


class Listed(GivenFields):
    """Two sites, west and east of x = 1, that end at x = 5."""

    name, n_fields = "fields", 70
    values = np.vstack([np.linspace(0, 1.2, 70), np.linspace(0.9, 0.1, 70)])

    def fields_at(self, lon, lat, measure):
        return self.values, np.select([lon / KM < 1, lon / KM < 5], [0, 1], -1)

    def at(self, lon, lat, measure):
        median = np.append(np.median(self.values, axis=1), np.nan)
        return Motion(median[self.fields_at(lon, lat, measure)[1]], 0 * lon, 0 * lon)


def test_given_fields_are_used_as_they_are():
    assets = [{"at": (x, 0), "on": [0]} for x in (2, 0.5, 6)]
    network = network_of(chain(0, 7), "road", assets)
    with pytest.raises(InputError, match="bridge A2"):
        damage_of(network, Listed())
    damage = damage_of(network, Listed(), off_grid="unshaken")
    with np.errstate(divide="ignore"):
        expected = norm.cdf(np.log(np.vstack([Listed.values[::-1], np.zeros(70)]) / 0.45) / 0.6)
    np.testing.assert_allclose(damage.chances.listed().failure, expected, rtol=1e-4)
    assert damage.components["failure"].to_numpy() == pytest.approx(expected.mean(axis=1), rel=1e-4)
    assert damage.link_survival[0] == pytest.approx((1 - expected).prod(axis=0).mean(), rel=1e-4)
    assert sampled(damage.chances)[0] == pytest.approx(expected.mean(axis=1), abs=1e-3)


def test_a_large_set_is_integrated_in_part_and_comes_out_the_same():
    """A long line, whose scatter partly averages out, against each event by itself."""
    network, rng = network_of(chain(0, 1.2)), np.random.default_rng(0)
    scales = np.geomspace(0.2, 8, 12)
    quakes = [Made(scale, tau=0.3, phi=0.6) for scale in scales]
    alone = np.array([damage_of(network, quake).components["failure"][0] for quake in quakes])
    which = rng.integers(len(quakes), size=4 * event_module.MOST_INTEGRATED)
    rates = 1e-4 * rng.random(len(which)) / scales[which] ** 2
    damage = damage_of(network, EventSet("events", [quakes[n] for n in which], rates))
    assert damage.components["annual_rate"][0] == pytest.approx(rates @ alone[which], rel=5e-4)


def test_far_events_do_not_correct_the_rate_that_one_near_event_makes():
    def quake(at, scale):
        return Made(scale, tau=0.35, phi=0.6, shape=lambda x, y: (1 + abs(x - at) / 10) ** -1.5)

    bridges = [{"at": (0.5, 0), "on": [0]}, {"at": (299.5, 0), "on": [2]}]
    network, ground = network_of(chain(0, 1, 299, 300), "road", bridges), zones(high=(-1, 301))
    far, near = quake(0, 1.0), quake(300, 1.5)
    events = EventSet("events", [far] * 600 + [near], [1e-3] * 600 + [3e-4])
    found, one, other = (
        damage_of(network, shaking, liquefaction=ground).components
        for shaking in (events, far, near)
    )
    expected = 0.6 * one["failure"] + 3e-4 * other["failure"]
    assert found["annual_rate"].tolist() == pytest.approx(expected.tolist(), rel=0.02)
