"""Liquefaction and slope movement."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hazard import HazardError, landslide, liquefaction
from tests.hazard_models.writers import reference


@pytest.mark.parametrize("row", list(reference("liquefaction").itertuples()))
def test_liquefaction_matches_the_reference(row):
    ground = liquefaction.susceptible_ground([row.susceptibility], row.mw, row.water_depth_ft)
    assert_allclose(ground.chance(row.pga_g), row.p_liquefaction, rtol=1e-5)
    assert_allclose(ground.spread_in(row.pga_g), row.lateral_spread_in, rtol=1e-5)
    worse = max(row.lateral_spread_in, row.settlement_in)
    assert_allclose(ground.deformation_in(row.pga_g), worse, rtol=1e-5)


@pytest.mark.parametrize("magnitude", [4, 6, 7.5, 9])
@pytest.mark.parametrize("category", liquefaction.CATEGORIES)
def test_liquefaction_never_falls_as_shaking_rises(category, magnitude):
    ground, pga = liquefaction.susceptible_ground([category], magnitude), np.linspace(0, 3, 200)
    for values in (ground.chance(pga), ground.spread_in(pga), ground.deformation_in(pga)):
        assert values[0] >= 0
        assert (np.diff(values) >= 0).all()
    assert ground.chance(3.0)[0] <= (0 if category == "none" else 1)


def test_spread_is_held_beyond_four_times_the_threshold():
    ground = liquefaction.susceptible_ground(["very_high"], 7)
    assert_allclose(ground.spread_in(np.array([0.36, 0.8])), 77.63, rtol=1e-4)


def test_categories_as_people_write_them():
    words = ["Very High", "VH", "very-low", "5", 2.0, "High susceptibility", "-1", "wet"]
    expected = ["very_high", "very_high", "very_low", "very_high", "low", "high", None, None]
    assert [liquefaction.category(word) for word in words] == expected
    assert [landslide.category(word) for word in ["vii", 7.0, 0, "XI"]] == [
        "VII",
        "VII",
        "none",
        None,
    ]
    with pytest.raises(HazardError, match="'wet'"):
        liquefaction.susceptible_ground(["wet"], 7)
    with pytest.raises(HazardError, match="'XI'"):
        landslide.susceptible_slopes(["XI"])


def test_slip_matches_the_reference():
    table = reference("ambraseys_menu")
    slip = landslide.slip_in(table.critical_acceleration_g, table.pga_g)
    assert_allclose(2.54 * slip, table.displacement_cm, rtol=1e-5)


def test_a_slope_slips_only_past_its_critical_acceleration():
    critical, share = landslide.susceptible_slopes(["V", "none"])
    assert list(share) == [0.08, 0]
    pga = np.linspace(0, 2, 201)
    slip = landslide.slip_in(critical[0], pga)
    assert not slip[pga <= 0.3].any()
    assert (np.diff(slip[pga >= 0.3]) > 0).all()
    assert not landslide.slip_in(critical[1], pga).any()
