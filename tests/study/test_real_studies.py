"""The Los Angeles studies, where the real data is at hand."""

import pytest

import georel

VALLEY = "34.15 < lat < 34.45 and -118.7 < lon < -118.35"
SOUTH_EAST = "lat < 34.0 and lon > -118.15"


def northridge(data, layer, **settings):
    grid = data / "shakemap/northridge_1994/v35_grid.xml"
    result = georel.run(data / layer, shakemap=grid, median=True, **settings)
    assert result.nodes["supplied"].mean() > 0.9
    assert (
        result.links.query("supplied == 1")["length_m"].sum() > 0.9 * result.links["length_m"].sum()
    )
    nodes = result.nodes.query("supplied == 1")
    assert (
        nodes.query(VALLEY)["reliability"].mean()
        < nodes.query(SOUTH_EAST)["reliability"].mean() - 0.2
    )
    return result


def test_gas_under_northridge(real_data):
    result = northridge(
        real_data,
        "gas_california/California_Natural_Gas_Pipeline_PROCESSED.shp",
        kind="pipeline",
        area="-119,33.6,-117.6,34.7",
        sources=real_data / "sources/la_gas.csv",
    )
    assert result.summary["expected"]["breaks"] == pytest.approx(
        33, rel=0.1
    )  # a separate prototype's


def test_freeways_under_northridge(real_data):
    result = northridge(
        real_data,
        "roads_la/los-angeles-county-freeways.shp",
        kind="road",
        bridges=real_data / "bridges/nbi_california_merged.csv",
        sources=real_data / "sources/la_freeways.csv",
    )
    assert result.components["failure"].mean() == pytest.approx(150 / 2006, rel=0.25)  # the same
    assert any("skew" in warning.lower() for warning in result.summary["warnings"])


def test_downtown_with_its_bridges_and_hospitals(real_data):
    result = georel.run(
        real_data / "roads_la/overpass_downtown_la.json",
        bridges=real_data / "bridges/nbi_california_merged.csv",
        customers=real_data / "supporting/hospitals_hifld_CA_TN.csv",
        source=(-118.2437, 34.0537),
        rupture="puente-hills",
        tolerance=0.03,
    )
    hospitals = result.tables["customers"].dropna(subset="reliability")
    assert len(hospitals) >= 2
    assert hospitals["reliability"].between(0, 1).all()
    assert "HWB28" not in set(
        result.components.query("id not in @result.tables['bridges'].id")["class"]
    )
