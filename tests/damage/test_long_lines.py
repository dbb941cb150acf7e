"""The reported chance of a long line, against a dense Cholesky factor and plain sampling."""

import numpy as np
import pytest

from georel.core.notes import Notes
from georel.core.settings.damage import DamageSettings
from georel.damage import build_damage
from hazard import EventSet
from tests.damage.networks import Made, chain, damage_of, network_of, zones

LENGTH_KM, TAU, PHI = 20, 0.35, 0.5


def isoyama_breaks(pga):
    return 0.2 * 0.3 * 2.88e-6 * np.maximum(980.665 * pga - 100, 0) ** 1.97


def with_sliding(pga):
    ratio = np.minimum(0.3 / pga, 1)
    slip_in = 10**0.9 * (1 - ratio) ** 2.53 * ratio**-1.09 / 2.54
    return isoyama_breaks(pga) + 0.8 * 0.3 * slip_in**0.56


def dense_failure(median, breaks_per_km, pieces=80, fields=40_000):
    rng, x = np.random.default_rng(5), np.arange(pieces) * LENGTH_KM / pieces
    covariance = TAU**2 + PHI**2 * np.exp(-3 * np.abs(x[:, None] - x) / 8.5)
    deviation = np.linalg.cholesky(covariance) @ rng.standard_normal((pieces, fields))
    pga = median * np.exp(np.hstack([deviation, -deviation]))
    return 1 - np.exp(-LENGTH_KM * breaks_per_km(pga).mean(axis=0)).mean()


@pytest.mark.parametrize(
    ("ground", "rate"),
    [({}, isoyama_breaks), ({"landslide": zones(**{"0.3": (-1, 21)})}, with_sliding)],
)
def test_a_long_pipe_with_a_threshold_in_its_rate(ground, rate):
    network, notes = network_of(chain(0, LENGTH_KM)), Notes()
    quake = Made(pga=0.2, tau=TAU, phi=PHI)
    damage = damage_of(network, quake, notes, pipe_model="isoyama", **ground)
    expected = dense_failure(0.2, rate)
    assert damage.components["failure"][0] == pytest.approx(expected, abs=0.003)
    assert damage.link_survival[0] == pytest.approx(1 - expected, abs=0.003)
    assert damage.chances.latent(np.arange(1)).failure == pytest.approx([expected], abs=0.003)
    assert any("partly sampled" in text for text in notes.assumptions)


def test_a_long_pipe_in_an_event_set_which_reports_its_progress():
    rates, medians, heard = np.array([0.02, 0.001]), (0.1, 0.3), []
    events = EventSet("set", [Made(pga=pga, tau=TAU, phi=PHI) for pga in medians], rates)
    settings = DamageSettings(pipe_model="isoyama", landslide=zones(**{"0.3": (-1, 21)}))
    network = network_of(chain(0, LENGTH_KM))
    damage = build_damage(network, events, settings, Notes(), lambda *work: heard.append(work))
    expected = rates @ [dense_failure(pga, with_sliding) for pga in medians]
    assert damage.components["annual_rate"][0] == pytest.approx(expected, rel=0.03)
    assert heard == [(2, 2), (2, 2)]  # roughly, and then fully
