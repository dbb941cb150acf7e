import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.network.model import Reading
from tests.damage.networks import NAN, Made, asset_links, chain, damage_of, network_of, sampled
from tests.oracles import brute_force

STATES = [f"damage_{state}" for state in ("none", "slight", "moderate", "extensive", "complete")]
TAU, PHI = 0.3, 0.55
TOTAL = np.sqrt(0.6**2 + TAU**2 + PHI**2)


def bridges(*rows, **more):
    assets = [{"at": (n + 0.5, 0), "on": [n]} | row for n, row in enumerate(rows)]
    return network_of(chain(*range(len(rows) + 1)), "road", assets, **more)


def two_bridges(km):
    assets = [{"at": (0, 0), "on": [0]}, {"at": (km, 0), "on": [1]}]
    return network_of(chain(-1, 0.001, km + 1), "road", assets)


def overpass():
    """A bridge carries link 0 over link 1."""
    lines = [[(0, 0), (2, 0)], [(0, 0), (1, 1), (1, -1)]]
    return network_of(lines, "road", [{"at": (1, 0), "on": [0], "over": [1]}])


def test_the_worked_example():
    network = bridges({"class": "hwb 17", "spans": 3, "skew_deg": 32})
    damage = damage_of(network, Made(sa10=0.43, sa03=2.1))
    row = damage.components.iloc[0]
    exceedance = row[STATES].to_numpy(float)[::-1].cumsum()[::-1]
    assert exceedance == pytest.approx([1, 0.8170, 0.6118, 0.4464, 0.1918], abs=1e-4)
    assert (row["kind"], row["id"], row["class"]) == ("bridge", "A0", "HWB17")
    assert damage.chances.failure == pytest.approx([0.4464], abs=1e-4)
    assert damage.expected["bridges_closed"] == pytest.approx(0.4464, abs=1e-4)
    assert damage.expected["bridges_by_state"]["complete"] == pytest.approx(0.1918, abs=1e-4)


def test_the_shape_factor_at_the_median_and_under_scatter():
    network = bridges({"class": "HWB3"})
    damage = damage_of(network, Made(sa10=0.43, sa03=2.1), closed_at="slight")
    assert damage.chances.failure[0] == pytest.approx(
        norm.cdf(np.log(0.43 / (0.8 * 2.5 * 0.43 / 2.1)) / 0.6)
    )
    damage = damage_of(network, Made(tau=TAU, phi=PHI, sa03=1.2), closed_at="slight")
    shared = (0.6**2 + 0.5735 * (TAU**2 + PHI**2)) / TOTAL**2
    limits = np.log([0.8 / 0.4, 2.5 * 0.8 / 1.2]) / TOTAL
    exact = 1 - multivariate_normal.cdf(limits, cov=[[1, shared], [shared, 1]])
    assert damage.components["failure"][0] == pytest.approx(exact, abs=1.5e-3)
    mean, error = sampled(damage.chances)
    assert abs(mean[0] - exact) < 4 * error[0]


def test_only_the_measures_that_decide_are_sampled():
    damage = damage_of(bridges({"class": "HWB3"}), Made(phi=PHI))
    assert damage.chances.sampler.measure.tolist() == [3]


@pytest.mark.parametrize("km", [0.01, 2, 10, 200])
def test_two_bridges_in_series_match_the_bivariate_normal(km):
    damage = damage_of(two_bridges(km), Made(tau=TAU, phi=PHI))
    rho = (TAU**2 + PHI**2 * np.exp(-3 * km / 25.7)) / TOTAL**2
    limit = np.log(0.45 / 0.4) / TOTAL
    exact = multivariate_normal.cdf([limit, limit], cov=[[1, rho], [rho, 1]])
    mean, error = sampled(damage.chances, lambda q: (1 - q).prod(axis=0))
    assert error < 1.5e-3
    assert abs(mean - exact) < 4 * error
    latent = damage.chances.latent(np.array([1, 0]))
    assert latent.correlation[0, 1] == pytest.approx(rho, abs=1e-5)
    assert latent.failure == pytest.approx(norm.sf([limit, limit]), rel=1e-9)
    assert not latent.assumptions


def test_a_link_under_two_bridges_allows_for_their_correlation():
    assets = [{"at": (0, 0), "on": [0]}, {"at": (1, 0), "on": [0]}]
    damage = damage_of(network_of(chain(-1, 2), "road", assets), Made(tau=TAU, phi=PHI))
    rho, limit = (TAU**2 + PHI**2 * np.exp(-3 / 25.7)) / TOTAL**2, np.log(0.45 / 0.4) / TOTAL
    exact = multivariate_normal.cdf([limit, limit], cov=[[1, rho], [rho, 1]])
    assert damage.link_survival[0] == pytest.approx(exact, abs=5e-3)


def test_the_sample_median_is_the_median():
    damage = damage_of(bridges({}), Made(phi=0.6))
    failure = np.hstack([damage.chances.batch(1, k).failure[0] for k in range(100)])
    shaking = 0.45 * np.exp(0.6 * norm.ppf(failure))
    assert np.median(shaking) == pytest.approx(0.40, rel=1e-3)
    assert np.log(shaking).std() == pytest.approx(0.6, rel=0.01)


def test_median_turns_the_scatter_off():
    damage = damage_of(bridges({}), Made(tau=TAU, phi=PHI), median=True, bridge_beta=0.4)
    assert damage.chances.listed().failure[0, 0] == pytest.approx(
        norm.cdf(np.log(0.4 / 0.45) / 0.4)
    )


def test_batches_survive_pickling():
    chances = damage_of(overpass(), Made(tau=TAU, phi=PHI)).chances
    copy = pickle.loads(pickle.dumps(chances))
    np.testing.assert_array_equal(copy.batch(3, 5).failure, chances.batch(3, 5).failure)


def test_assumed_skews_are_flagged_by_row():
    notes = Notes()
    network = bridges(*({"skew_deg": skew, "spans": 3} for skew in (0, 99, NAN, 90, 45)))
    failure = damage_of(network, Made(), notes).components["failure"].to_numpy()
    assert failure[2] == failure[0] < failure[1] == failure[3] == failure[4]
    assert sorted(notes.findings()["id"]) == ["A1", "A2", "A3"]
    assert len(notes.warnings) == 1


def test_bridges_with_no_record_or_no_items_are_weak_and_say_so():
    notes, blank = Notes(), {"class": "", "spans": NAN, "skew_deg": NAN}
    items = {"state": 6, "year": 1980, "material_code": 2, "design_code": 5, "max_span_m": 30}
    network = bridges(blank | {"row": -1}, blank, {"class": "", "spans": 3} | items)
    assert damage_of(network, Made(), notes).components["class"].tolist() == [
        "HWB5",
        "HWB5",
        "HWB9",
    ]
    assert "in no inventory" in notes.warnings[0]
    assert notes.findings()["id"].value_counts()["A0"] == 1


def test_an_unknown_bridge_class_is_named():
    with pytest.raises(InputError, match=r"'HWB31' is not a Hazus bridge class \(bridge A1\)"):
        damage_of(bridges({}, {"class": "HWB31"}), Made())


@pytest.mark.parametrize("closed_at", ["moderate", "complete"])
def test_only_a_collapse_blocks_the_road_beneath(closed_at):
    damage = damage_of(overpass(), Made(), closed_at=closed_at)
    closed = norm.cdf(np.log(0.4 / {"moderate": 0.35, "complete": 0.7}[closed_at]) / 0.6)
    expected = np.array([closed, norm.cdf(np.log(0.4 / 0.7) / 0.6)])
    assert brute_force(damage.system(), damage.chances.failure)[1:] == pytest.approx(expected)
    assert damage.link_survival == pytest.approx(1 - expected)
    assert damage.component_rows.tolist() == [0, 0]


def test_closure_and_collapse_under_scatter():
    damage = damage_of(overpass(), Made(tau=TAU, phi=PHI))
    expected = norm.cdf(np.log(0.4 / np.array([0.45, 0.7])) / TOTAL)
    mean, error = sampled(damage.chances, lambda q: np.array([1 - (1 - q).prod(axis=0), q[1]]))
    assert (abs(mean - expected) < 4 * error + 1e-5).all()
    latent = damage.chances.latent(np.arange(2))
    assert latent.failure == pytest.approx(expected)
    assert latent.correlation[0, 1] == 1


def test_readings_share_the_components():
    other = Reading(
        "bridges", "", np.array([False, True]), np.array([[0, 1]]), asset_links([(1, 1, False)])
    )
    network = bridges({}, {"on": [], "attached": False}, readings=[other], directed=True)
    damage = damage_of(replace(network, inbound=True), Made())
    own, read = damage.system(), damage.system(other)
    assert own.n_components == read.n_components == 2
    assert (own.tail.tolist(), own.link_owners.tolist()) == ([1, 2], [[0, 0]])
    assert (read.directed.tolist(), read.link_owners.tolist()) == ([True, False], [[1, 0]])
    assert damage.components["id"].tolist() == ["A0"]
    assert damage.component_rows.tolist() == [0, -1]


def test_a_facility_takes_out_its_node():
    station = {
        "kind": "facility",
        "class": "gas_compressor",
        "anchored": 1,
        "at": (1, 0),
        "node": 1,
    }
    damage = damage_of(network_of(chain(0, 1, 2), "road", [station]), Made())
    failure = norm.cdf(np.log(0.4 / 0.77) / 0.65)
    assert brute_force(damage.system(), damage.chances.failure) == pytest.approx(
        [0, *[failure] * 2]
    )
    assert damage.components[STATES].sum(axis=1).tolist() == pytest.approx([1])


def test_an_unknown_facility_needs_a_chance_of_its_own():
    kiosk = {"kind": "facility", "class": "kiosk", "at": (1, 0), "node": 1}
    with pytest.raises(InputError, match="'kiosk' is not a known class for facility A0"):
        damage_of(network_of(chain(0, 1), "road", [kiosk]), Made())
    damage = damage_of(network_of(chain(0, 1), "road", [kiosk | {"survival": 0.9}]), Made())
    assert damage.chances.failure == pytest.approx([0.1])


def test_shaking_closes_a_tunnel_only_at_moderate_damage():
    network, notes = bridges({"kind": "tunnel", "class": ""}), Notes()
    assert not damage_of(network, Made(phi=PHI), notes).chances.can_fail().any()
    assert any("Nothing in this road network can fail" in text for text in notes.warnings)
    damage = damage_of(network, Made(), closed_at="moderate")
    assert damage.chances.failure == pytest.approx([norm.cdf(np.log(0.4 / 0.7) / 0.6)])


def test_a_road_with_no_bridges_warns():
    notes = Notes()
    damage = damage_of(network_of(chain(0, 1), "road"), Made(phi=PHI), notes)
    assert damage.chances.n_components == len(damage.components) == 0
    assert damage.link_survival.tolist() == [1]
    assert "--bridges" in notes.warnings[0]
