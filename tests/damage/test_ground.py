import numpy as np
import pytest
import rasterio
from scipy.stats import norm

from georel.core.errors import InputError
from georel.core.notes import Notes
from tests.damage.networks import KM, Made, chain, damage_of, network_of, sampled, zones

# Hazus for very high susceptibility at 0.4 g, magnitude 7 and water at 5 feet.
CHANCE = 0.25 / ((0.0027 * 343 - 0.0267 * 49 - 0.2055 * 7 + 2.9188) * 1.04)
SPREAD_IN = 100 * (0.0086 * 343 - 0.0914 * 49 + 0.4698 * 7 - 0.9835)
SHAKING_BREAKS = 0.06e-4 * 50**2.25
GROUND_BREAKS = 0.8 * 0.3 * CHANCE * SPREAD_IN**0.56


def either(p, q):
    return 1 - (1 - p) * (1 - q)


def slip_in(critical, pga=0.4):
    return 10**0.9 * (1 - critical / pga) ** 2.53 * (critical / pga) ** -1.09 / 2.54


def raster(folder, values):
    """One row of cells, each 1 km wide, from x = 0."""
    path, cells = folder / "map.tif", np.array([values], np.float32)
    transform = rasterio.Affine(KM, 0, 0, 0, -2 * KM, KM)
    profile = {"width": len(values), "height": 1, "count": 1, "dtype": "float32", "nodata": -9}
    with rasterio.open(path, "w", crs=4326, transform=transform, **profile) as file:
        file.write(cells, 1)
    return path


@pytest.mark.parametrize("cuts", [(), (0.5, 1.24, 1.3, 2.9)])
def test_a_pipe_is_exposed_for_its_length_in_the_zone(cuts):
    ground, notes = zones(none=(-1, 9), VH=(1.234, 1.777), low=(1.5, 1.6)), Notes()
    damage = damage_of(network_of(chain(0, *cuts, 3)), Made(), notes, liquefaction=ground)
    breaks = 3 * SHAKING_BREAKS + 0.543 * GROUND_BREAKS
    assert damage.link_survival.prod() == pytest.approx(np.exp(-breaks), rel=1e-4)
    assert damage.causes == "shaking and ground failure"
    assert "hazus-liquefaction" in [model["name"] for model in notes.models]


def test_polygons_from_a_projected_file_with_an_unusual_column(tmp_path):
    ground = zones(**{"Very High": (1, 2)}).rename(columns={"susceptibility": "RATING"})
    ground.assign(NUMBER=3).to_crs(32631).to_file(tmp_path / "ground.gpkg")
    notes = Notes()
    damage = damage_of(
        network_of(chain(0, 3)), Made(), notes, liquefaction=tmp_path / "ground.gpkg"
    )
    assert damage.expected["breaks"] == pytest.approx(3 * SHAKING_BREAKS + GROUND_BREAKS, rel=1e-3)
    assert any("67% of the network's length" in text for text in notes.warnings)


def test_a_raster_of_codes(tmp_path):
    damage = damage_of(
        network_of(chain(0.5, 3.5)), Made(), liquefaction=raster(tmp_path, [0, 5, -9])
    )
    assert damage.expected["breaks"] == pytest.approx(3 * SHAKING_BREAKS + GROUND_BREAKS, rel=1e-4)


def test_bridges_roads_and_facilities_on_ground_that_liquefies():
    plant = {"kind": "facility", "class": "gas_compressor", "at": (1, 0), "node": 1}
    network = network_of(chain(0, 1, 4), "road", [{"at": (0.5, 0), "on": [0]}, plant])
    damage = damage_of(network, Made(), liquefaction=zones(very_high=(-1, 3)))
    road = CHANCE * norm.cdf(np.log(SPREAD_IN / 60) / 0.7)
    bridge = either(norm.cdf(np.log(0.4 / 0.45) / 0.6), CHANCE)
    sinking = CHANCE * norm.cdf(np.log(max(SPREAD_IN / 60, 12 / 10)) / 1.2)
    station = either(norm.cdf(np.log(0.4 / 0.77) / 0.65), sinking)
    expected = [road, either(road, road), bridge, station]
    assert damage.components["kind"].tolist() == ["link", "link", "bridge", "facility"]
    assert damage.components["failure"].tolist() == pytest.approx(expected, rel=1e-4)
    assert damage.chances.failure == pytest.approx(expected, rel=1e-4)


def test_landslides_by_category_and_by_critical_acceleration(tmp_path):
    network, notes = network_of(chain(0, 1)), Notes()
    damage = damage_of(network, Made(magnitude=None), notes, landslide=zones(IX=(-1, 2)))
    sliding = 0.8 * 0.3 * slip_in(0.1) ** 0.56
    assert damage.expected["breaks"] == pytest.approx(SHAKING_BREAKS + 0.25 * sliding)
    assert any("unverified" in text for text in notes.warnings)
    damage = damage_of(network, Made(), landslide=raster(tmp_path, [0.1, 0.1]))
    assert damage.expected["breaks"] == pytest.approx(SHAKING_BREAKS + sliding, rel=1e-4)


def test_critical_accelerations_keep_their_digits_and_may_pass_1_g(tmp_path):
    network = network_of(chain(0, 2))
    expected = 2 * SHAKING_BREAKS + 0.8 * 0.3 * slip_in(0.325) ** 0.56
    for slopes in (zones(**{"0.325": (-1, 1), "1.3": (1, 3)}), raster(tmp_path, [0.325, 1.3, 1.3])):
        damage = damage_of(network, Made(), landslide=slopes)
        assert damage.expected["breaks"] == pytest.approx(expected, rel=1e-4)


def test_quadrature_agrees_with_sampling_when_two_measures_act():
    network = network_of(chain(0, 0.3, 3), assets=[{"at": (0.1, 0), "on": [0], "class": "HWB4"}])
    quake = Made(0.4, tau=0.3, phi=0.5)
    damage = damage_of(network, quake, liquefaction=zones(high=(-1, 2)), landslide=zones(X=(2, 4)))
    mean, error = sampled(damage.chances, batches=1000)
    assert (error < 5e-4).all()
    assert damage.components["failure"].to_numpy() == pytest.approx(mean, abs=3e-3)
    latent = damage.chances.latent(np.arange(3))
    assert latent.failure == pytest.approx(mean, abs=3e-3)
    assert np.linalg.eigvalsh(latent.correlation).min() > 0
    assert "lognormal curve" in latent.assumptions[0]


def test_liquefaction_needs_a_magnitude():
    with pytest.raises(InputError, match="--magnitude"):
        damage_of(network_of(chain(0, 1)), Made(magnitude=None), liquefaction=zones(high=(0, 1)))


def test_a_map_of_elsewhere_warns():
    notes = Notes()
    damage_of(network_of(chain(0, 1)), Made(), notes, liquefaction=zones(high=(5, 6)))
    assert any("same place" in text for text in notes.warnings)


def test_values_that_are_not_understood_are_named(tmp_path):
    network = network_of(chain(0, 1))
    with pytest.raises(InputError, match=r"row 2, column susceptibility: 'soggy'"):
        damage_of(network, Made(), liquefaction=zones(high=(0, 1), soggy=(1, 2)))
    with pytest.raises(InputError, match="holds the value 255"):
        damage_of(network, Made(), liquefaction=raster(tmp_path, [3, 255]))
    with pytest.raises(InputError, match="both whole numbers"):
        damage_of(network, Made(), landslide=raster(tmp_path, [0.2, 1]))
    numbered = zones(**{"3": (0, 1)}).rename(columns={"susceptibility": "OBJECTID"})
    with pytest.raises(InputError, match="--liquefaction-column"):
        damage_of(network, Made(), liquefaction=numbered)
    assert damage_of(network, Made(), liquefaction=numbered, liquefaction_column="objectid")
