import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from georel.core.chances import Independent
from georel.core.notes import Notes
from hazard.base import HazardError
from tests.damage.networks import Made, chain, damage_of, network_of, sampled


def peak(x, y):
    """Kinked, like a ShakeMap between its nodes."""
    return np.interp(x, np.arange(13) * 0.9, 1 + 0.15 * np.cos(np.arange(13) * 2.0)) * (1 + y / 9)


def test_the_worked_example():
    network, notes = network_of(chain(0, 5)), Notes()
    damage = damage_of(network, Made(), notes)
    assert isinstance(damage.chances, Independent)
    assert damage.chances.failure == pytest.approx([0.18081], abs=1e-5)
    assert damage.expected["breaks"] == pytest.approx(0.2 * 0.99718, abs=1e-5)
    assert damage.expected["leaks"] == pytest.approx(0.8 * 0.99718, abs=1e-5)
    assert damage.link_survival == pytest.approx([1 - 0.18081], abs=1e-5)
    assert damage.components.iloc[0][["kind", "id", "pgv_cm_s"]].tolist() == ["pipe", "0", 50]
    assert damage.causes == "shaking only"
    assert "ductile" in notes.warnings[0]
    assert [model["name"] for model in notes.models] == ["hazus"]
    leaking = damage_of(network, Made(), pipe_failure="leak")
    assert leaking.chances.failure == pytest.approx([0.63108], abs=1e-5)
    assert leaking.components["failure"].tolist() == pytest.approx([0.63108], abs=1e-5)


@pytest.mark.parametrize(
    ("model", "rate"),
    [
        ("hazus", 1e-4 * 50**2.25),
        ("ala", 0.0024154 * 50),
        ("isoyama", 2.88e-6 * (0.4 * 980.665 - 100) ** 1.97),
    ],
)
def test_each_model_on_cast_iron(model, rate):
    network = network_of(chain(0, 2), material="cast iron", joint="cement", diameter_mm=150.0)
    damage = damage_of(network, Made(), pipe_model=model)
    assert damage.expected["breaks"] == pytest.approx(0.2 * 2 * rate, rel=1e-4)


def test_an_unknown_model_names_the_choices():
    with pytest.raises(HazardError, match="hazus, ala"):
        damage_of(network_of(chain(0, 1)), Made(), pipe_model="eidinger")


def test_each_part_keeps_its_material_and_joins_never_fail():
    network = network_of(
        chain(0, 1, 2, 3, 3.001),
        material=["steel", "cast iron", "steel", ""],
        year=[1990, 1990, 1920, np.nan],
        join=[False, False, False, True],
    )
    damage = damage_of(network, Made())
    breaks = 0.2e-4 * 50**2.25
    assert damage.components["breaks"].tolist() == pytest.approx([0.3 * breaks, breaks, breaks])
    assert damage.link_survival[3] == 1


@pytest.mark.parametrize("cuts", [(), (3.33,), (0.01, 0.95, 4.2, 4.21, 8.8)])
def test_splitting_changes_nothing_at_the_median(cuts):
    damage = damage_of(network_of(chain(0, *cuts, 10)), Made(shape=peak))
    kinks = np.arange(12) * 0.9
    breaks = quad(lambda x: 0.06e-4 * (50 * peak(x, 0)) ** 2.25, 0, 10, points=kinks)[0]
    assert damage.link_survival.prod() == pytest.approx(np.exp(-breaks), rel=5e-5)


def test_splitting_and_order_change_nothing_under_scatter():
    quake = Made(tau=0.35, phi=0.55, shape=peak)
    whole = damage_of(network_of(chain(0, 10)), quake)
    pieces = damage_of(network_of(chain(0, 0.01, 0.95, 4.2, 4.21, 8.8, 10)[::-1]), quake)
    one, error = sampled(whole.chances, batches=600)
    many, other = sampled(pieces.chances, lambda q: 1 - (1 - q).prod(axis=0), batches=600)
    assert error < 1e-3
    assert abs(one - many) < 4 * np.hypot(error, other)
    assert whole.components["failure"][0] == pytest.approx(one[0], abs=5e-3)


def test_row_order_leaves_the_fields_as_they_are():
    lines, quake = chain(0, 1.5, 4, 9), Made(tau=0.3, phi=0.5)
    forward, backward = (damage_of(network_of(rows), quake) for rows in (lines, lines[::-1]))
    np.testing.assert_allclose(
        forward.chances.batch(1, 2).failure, backward.chances.batch(1, 2).failure[::-1], rtol=1e-4
    )


def test_a_hairpin_is_shaken_along_its_curve():
    network = network_of([[(0, 0), (0, 1.45), (0.1, 1.45), (0.1, 0)]])
    damage = damage_of(network, Made(shape=lambda x, y: y))
    along = 2 * 1.45**3.25 / 3.25 + 0.1 * 1.45**2.25
    assert damage.expected["breaks"] == pytest.approx(0.06e-4 * 50**2.25 * along, rel=1e-3)


def test_expected_repairs_under_scatter_have_a_closed_form():
    damage = damage_of(network_of(chain(0, 30)), Made(tau=0.35, phi=0.55))
    at_median = 30 * 0.06e-4 * 50**2.25
    growth = np.exp(2.25**2 * (0.35**2 + 0.55**2) / 2)
    assert damage.expected["breaks"] == pytest.approx(at_median * growth, rel=1e-3)
    assert damage.components["failure_at_median"][0] == pytest.approx(-np.expm1(-at_median))


@pytest.mark.parametrize("scale", [1e-3, 0.1, 1, 5])
def test_a_short_pipe_keeps_its_relative_precision(scale):
    damage = damage_of(network_of(chain(0, 0.2)), Made(scale, tau=0.3, phi=0.4))
    breaks = 0.2 * 0.06e-4 * (50 * scale) ** 2.25
    exact = quad(lambda z: -np.expm1(-breaks * np.exp(1.125 * z)) * norm.pdf(z), -9, 9, epsabs=0)[0]
    assert damage.components["failure"][0] == pytest.approx(exact, rel=1e-4)
    mean, error = sampled(damage.chances)
    assert abs(mean[0] - exact) < 4 * error[0]


def test_a_pipe_of_no_length_never_fails():
    network = network_of([[(0, 0), (0, 0)], [(0, 0), (1, 0)]], length_m=[0.0, 1000.0])
    damage = damage_of(network, Made(phi=0.5))
    assert damage.chances.can_fail().tolist() == [False, True]
    assert damage.components["failure"][0] == 0


def test_a_pipe_across_the_antimeridian_does_not_circle_the_earth():
    half = np.pi * 6371
    network = network_of([[(half - 1, 0), (1 - half, 0)]])
    quake = Made(shape=lambda x, y: np.where(np.abs(x) > half - 1.01, 1, np.nan))
    assert damage_of(network, quake).expected["breaks"] == pytest.approx(0.12e-4 * 50**2.25)
