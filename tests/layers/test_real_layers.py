"""The real layers. The counts are those of the data's manifest."""

import numpy as np
import pandas as pd
import pytest

from georel.core.errors import InputError
from hazard.bridges import classify

PIPES, ROADS = {"kind": "pipeline"}, {"kind": "road"}
OREGON = "bridges/oregon/Selected_Bridges_April_22_2024_05_49_28_CSV.csv"


@pytest.mark.parametrize(
    ("name", "settings", "rows"),
    [
        ("gas_california/California_Natural_Gas_Pipeline_PROCESSED.shp", PIPES, 3253),
        ("gas_california/BalboaBlvdTrim.shp", PIPES, 8),
        ("gas_other/IGGINL_PipeSegments.csv", {}, 2136),
        ("gas_other/GasLib-40.zip", {}, 45),
        ("gas_other/schutterwald_distribution.gpkg", PIPES, 2559),
        ("roads_la/los-angeles-county-freeways.shp", ROADS, 4396),
        ("roads_la/tl_2021_06037_roads2.shp", ROADS, 407),
        ("roads_la/overpass_santa_clarita_castaic.json", {}, 3542),
        ("roads_la/overpass_downtown_la.json", {}, 3347),
        ("roads_la/osmnx_santa_monica.graphml", {}, 3570),
        ("roads_other/West-Oakland.osm.bz2", {}, 516),
        ("roads_other/geofabrik/gis_osm_roads_free_1.shp", ROADS, 196),
        ("roads_other/tl_2021_06055_roads.shp", ROADS | {"crs": "EPSG:4269"}, 3722),
        ("r2d_alameda/hwy_inventory.geojson", ROADS, 4211),
        ("r2d_alameda/waterNetwork.inp", {}, 2024),
        ("supporting/Net3.inp", {"crs": "EPSG:3857"}, 119),
        ("shelby_county/GasArcs.csv", PIPES, 17),
        ("shelby_county/PowerArcs.csv", PIPES, 93),
        ("shelby_county/WaterArcs.csv", PIPES, 71),
        ("shelby_county/TelecommunicationArcs.csv", PIPES, 36),
    ],
)
def test_every_row_of_a_line_layer_is_read_or_counted(name, settings, rows, real_data, read):
    lines = read(real_data / name, **settings).lines
    assert lines.frame["row"].nunique() + sum(lines.left_out.values()) == rows
    assert lines.frame["row"].nunique() >= rows / 2


def test_porto(real_data, read):
    lines = read(real_data / "roads_other/porto_portugal.osm.pbf", column="road_class=none").lines
    assert (lines.frame["oneway"] == -1).sum() == 399


@pytest.mark.parametrize("name", ["supporting/Net3.inp", "roads_other/tl_2021_06055_roads.shp"])
def test_layers_with_no_system_ask_for_one(name, real_data, read):
    with pytest.raises(InputError, match="--crs"):
        read(real_data / name, kind="pipeline")


@pytest.mark.parametrize(
    ("layer", "name", "rows", "kept"),
    [
        ("bridges", "bridges/nbi_california_merged.csv", 25776, 25774),
        ("bridges", "bridges/nbi_south_bay_bridge_info_v4.csv", 627, 608),
        ("bridges", "bridges/nbi_delimited_wv.csv", 7225, 5706),
        ("bridges", "r2d_alameda/hwy_inventory.geojson|subset=type='Bridge'", 4211, 6),
        ("customers", "api_replies/overpass_la_hospitals.json", 74, 74),
        ("customers", "supporting/hospitals_hifld_CA_TN.csv|subset=STATUS<>'closed'", 746, 702),
        ("customers", "supporting/la_tracts_population.gpkg", 2315, 2315),
        ("facilities", "gas_california/California_Natural_Gas_Station.geojson", 1120, 1120),
    ],
)
def test_every_point_is_read_or_counted(layer, name, rows, kept, real_data, chain, read):
    points = getattr(read(chain(), kind="road", **{layer: real_data / name}), layer)
    assert (len(points.frame), sum(points.left_out.values())) == (kept, rows - kept)


def test_packed_coordinates_agree_with_the_inventorys_own_x_and_y(real_data, chain, read):
    path = real_data / "bridges/nbi_south_bay_bridge_info_v4.csv"
    bridges = read(chain(), kind="road", bridges=path).bridges
    ours = bridges.frame.to_crs(3857).get_coordinates().to_numpy()
    gaps = np.hypot(*(ours - bridges.attributes[["X", "Y"]].to_numpy(float)).T)
    assert np.quantile(gaps, 0.9) < 1


def test_oregons_classes_are_the_authors(real_data, chain, read):
    frame = read(chain(), kind="road", bridges=real_data / OREGON).bridges.frame
    items = ["state", "year", "material_code", "design_code", "spans", "max_span_m", "length_m"]
    ours, _ = classify(**{item: frame[item].to_numpy() for item in items})
    theirs = pd.read_csv(real_data / "bridges/oregon/fragility-summary.csv")
    differ = ours != theirs["HWB Class"].to_numpy()
    # The authors coded "Girder and Floorbeam System" as design 0 (other); its code is 3.
    assert differ.sum() == 24
    assert set(frame["design_code"][differ]) == {3}
    assert set(theirs["NBI Class"][differ] % 100) == {0}
