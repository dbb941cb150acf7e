import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st
from scipy.stats import multivariate_normal, norm

from georel.core.question import Question
from georel.damage.doses import to_failure
from georel.solvers import sample
from hazard import facilities
from tests.damage.networks import Made, chain, damage_of, network_of, sampled, zones
from tests.oracles import all_states, state_chances

LOOP = [[(0, 0), (2, 0)], [(2, 0), (3, 2)], [(0, 0), (3, 2)], [(2, 0), (5, 0)]]


@examples(max_examples=8)
@given(
    kind=st.sampled_from(["pipeline", "road"]),
    bridge=st.integers(1, 28),
    skew=st.sampled_from([0, 30, 75, 89, 99]),
    plant=st.sampled_from(facilities.class_names()),
    sa03=st.floats(0.3, 3),
    magnitude=st.floats(4, 9),
    phi=st.sampled_from([0, 0.5]),
    settings=st.fixed_dictionaries(
        {
            "pipe_model": st.sampled_from(["hazus", "ala", "isoyama"]),
            "closed_at": st.sampled_from(["slight", "moderate", "extensive", "complete"]),
        }
    ),
)
def test_stronger_shaking_never_helps(kind, bridge, skew, plant, sa03, magnitude, phi, settings):
    assets = [
        {"at": (1, 0), "on": [0], "over": [2], "class": f"HWB{bridge}", "skew_deg": skew},
        {"at": (2, 0), "node": 1, "kind": "facility", "class": plant},
    ]
    network = network_of(LOOP, kind, assets)
    ground = {"liquefaction": zones(high=(0.5, 2.5), low=(2.5, 4)), "landslide": zones(IX=(1.5, 3))}
    steps = []
    for scale in (0.1, 0.31, 0.62, 1.25, 1.26, 6):
        quake = Made(scale, phi=phi, sa03=sa03, magnitude=magnitude)
        damage = damage_of(network, quake, **settings, **ground)
        down, cut_off = all_states(damage.system())
        fields = damage.chances.batch(1, 0).failure[:, ::16].astype(float)
        nodes = [state_chances(down, field) @ cut_off for field in fields.T]
        steps.append(np.concatenate([damage.components["failure"], *nodes]))
    assert np.diff(steps, axis=0).min() > -1e-6
    assert (steps[-1] > steps[0]).any()


def test_intervals_cover_the_correlated_answer():
    places, tau, phi = np.array([0.5, 4, 11]), 0.35, 0.55
    assets = [{"at": (x, 0), "on": [n]} for n, x in enumerate(places)]
    damage = damage_of(network_of(chain(0, 1, 5, 12), "road", assets), Made(0.7, tau, phi))
    spatial = np.exp(-3 * np.abs(places[:, None] - places) / 25.7)
    covariance, margin = 0.6**2 * np.eye(3) + tau**2 + phi**2 * spatial, np.log(0.45 / 0.28)
    exact = [1 - multivariate_normal.cdf([margin] * n, cov=covariance[:n, :n]) for n in (1, 2, 3)]
    system, covered = damage.system(), []
    for seed in range(200):
        found = sample.solve(system, damage.chances, Question(seed=seed, threads=1))
        covered.append((found.lower[1:] <= exact) & (exact <= found.upper[1:]))
    assert (np.mean(covered, axis=0) >= 0.92).all()
    assert (np.mean(covered, axis=0) <= 0.99).all()


def test_the_equivalent_curves_of_pipes_give_about_the_joint_chance():
    damage = damage_of(network_of(chain(0, 3, 4, 12)), Made(tau=0.35, phi=0.55))
    latent = damage.chances.latent(np.arange(3))
    estimate = multivariate_normal.cdf(norm.isf(latent.failure), cov=latent.correlation)
    truth, _ = sampled(damage.chances, lambda q: (1 - q).prod(axis=0), batches=500)
    assert estimate == pytest.approx(truth, abs=0.01)
    assert abs((1 - latent.failure).prod() - truth) > 0.05


def test_doses_become_chances_with_full_relative_precision():
    doses = np.append(np.geomspace(1e-28, 50, 5000), 0).astype(np.float32)
    np.testing.assert_allclose(to_failure(doses.copy()), -np.expm1(-doses.astype(float)), rtol=1e-6)
    assert to_failure(np.float32([40]))[0] == 1
