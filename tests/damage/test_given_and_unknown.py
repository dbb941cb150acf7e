import numpy as np
import pytest

from georel.core.errors import InputError
from georel.core.notes import Notes
from tests.damage.networks import NAN, Made, chain, damage_of, network_of, sampled, zones
from tests.oracles import brute_force

BREAKS_PER_KM = 0.06e-4 * 50**2.25


def test_given_chances_of_links_nodes_and_bridges():
    bridge, notes = {"at": (0.5, 0), "on": [0], "survival": 0.4}, Notes()
    network = network_of(
        chain(0, 1, 2, 3), "road", [bridge], [NAN, NAN, 0.9, NAN], survival=[0.5, NAN, 0.0]
    )
    damage = damage_of(network, None, notes)
    assert damage.components["kind"].tolist() == ["link", "link", "node", "bridge"]
    assert damage.components["failure"].tolist() == pytest.approx([0.5, 1, 0.1, 0.6])
    assert damage.link_survival == pytest.approx([0.2, 1, 0])
    assert brute_force(damage.system(), damage.chances.failure) == pytest.approx([0, 0.8, 0.82, 1])
    assert damage.causes == "given chances"
    assert "link F1" in notes.warnings[0]


def test_nothing_to_go_on():
    with pytest.raises(InputError, match=r"--pga.*survival"):
        damage_of(network_of(chain(0, 1)), None)
    with pytest.raises(InputError, match="--liquefaction needs an earthquake"):
        damage_of(network_of(chain(0, 1), survival=0.9), None, liquefaction=zones(high=(0, 1)))


@pytest.mark.parametrize("phi", [0, 1e-6])
def test_a_survival_and_an_earthquake_are_independent_causes(phi):
    bridge, notes = {"at": (0.5, 0), "on": [0], "survival": 0.4}, Notes()
    damage = damage_of(network_of(chain(0, 1), "road", [bridge]), Made(sa10=0.45, phi=phi), notes)
    assert damage.components["failure"][0] == pytest.approx(0.8)
    assert sampled(damage.chances, batches=2)[0] == pytest.approx([0.8], abs=1e-5)
    assert damage.components.filter(like="damage_").sum(axis=1)[0] == pytest.approx(1)
    assert any("independent causes" in text for text in notes.warnings)


def patchy(x, y):
    return np.select([x > 3.9, abs(x - 1.5) < 0.1, abs(x - 2.5) < 0.1], [np.nan, -1, np.nan], 1.0)


def test_unknown_shaking_stops_the_run():
    with pytest.raises(InputError, match=r"pipe F1, pipe F2, pipe F3\..*--area.*--off-grid"):
        damage_of(network_of(chain(0, 1, 2, 3, 4)), Made(shape=patchy))


@pytest.mark.parametrize(("choice", "km"), [("nearest", 4), ("unshaken", 3.5)])
def test_the_ways_on_are_stated(choice, km):
    notes = Notes()
    network = network_of(chain(0, 1, 2, 3, 4), material="steel", year=1990)
    damage = damage_of(network, Made(shape=patchy), notes, off_grid=choice)
    assert damage.expected["breaks"] == pytest.approx(km * BREAKS_PER_KM, abs=0.15 * BREAKS_PER_KM)
    assert "At 3 components the shaking is unknown" in notes.warnings[0]
    assert notes.findings()["id"].tolist() == ["1", "2", "3"]


def test_there_is_no_nearest_on_a_map_of_elsewhere():
    with pytest.raises(InputError, match="no shaking anywhere"):
        damage_of(network_of(chain(5, 6)), Made(shape=patchy), off_grid="nearest")
