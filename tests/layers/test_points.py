import geopandas
import numpy as np
import pytest
import shapely

from georel.core.errors import InputError

NAN = np.nan
FHWA = """STATE_CODE_001,STRUCTURE_NUMBER_008,RECORD_TYPE_005A,ROUTE_NUMBER_005D,\
FEATURES_DESC_006A,LAT_016,LONG_017,YEAR_BUILT_027,DEGREES_SKEW_034,SERVICE_UND_042B,\
STRUCTURE_KIND_043A,\
STRUCTURE_TYPE_043B,MAIN_UNIT_SPANS_045,MAX_SPAN_LEN_MT_048,STRUCTURE_LEN_MT_049
06,00053 01,1,00005,'PECK'S RUN, N ',34270600,118301800,1971,99,5,2,05,3,30.48,60.96
06,00053 01,2,00014,'ROAD',34270600,118301800,1971,99,5,2,05,3,30.48,60.96
06,00053 01,1,00005,'PECK'S RUN, N ',34270600,118301800,1971,99,5,2,05,3,30.48,60.96
06,B,1,00000,'WASH',34120000,118300000,0,,1,1,19,1,3,3
06,C,1,00000,'WASH',0,0,1950,0,1,1,01,1,3,3
06,B,1,00000,'WASH',34130000,118300000,1950,0,1,1,01,1,3,3
"""
WHOLE_SECONDS = "\n".join(FHWA.splitlines()[:2]).replace("0600,118301800", "06,1183018")
INFOBRIDGE = """1 - State Name,1 - State Code,8 - Structure Number,27 - Year Built,\
43A - Main Span Material,43B - Main Span Design,45 - Number of Spans in Main Unit,\
49 - Structure Length (ft.),16 - Latitude (decimal),17 - Longitude (decimal),\
34 - Skew Angle (degrees),48 - Length of Maximum Span (ft.)
California,6,00053 01,1971,Concrete Continuous,Box Beam or Girders - Multiple,3,200,34.4516667,\
-118.505,99,100
"""
PLAIN = """id;lon;lat;state;year;skew;material_code;design_code;spans;max_span_ft;length_m
00053 01;118°30'18"W;34°27'06"N;CA;1971;99;2;5;3;100;60,96
"""


@pytest.fixture
def points(chain, write, read):
    def load(layer, content, **settings):
        given = write("p.csv", content) if isinstance(content, str) else content
        return getattr(read(chain(), kind="road", **{layer: given}, **settings), layer)

    return load


@pytest.mark.parametrize(
    "content",
    [FHWA, FHWA.lower(), WHOLE_SECONDS, INFOBRIDGE, PLAIN],
    ids=["fhwa", "lower case", "whole seconds", "infobridge", "plain"],
)
def test_every_form_of_inventory_gives_the_same_items(content, points):
    first = points("bridges", content).frame.iloc[0]
    items = ["state", "year", "skew_deg", "material_code", "design_code", "spans", "max_span_m"]
    assert first[[*items, "length_m"]].tolist() == pytest.approx(
        [6, 1971, 99, 2, 5, 3, 30.48, 60.96]
    )
    assert (first.geometry.x, first.geometry.y) == pytest.approx((-118.505, 34.4516667), abs=1e-7)
    assert (first["id"], first["class"]) == ("00053 01", "")


def test_every_record_of_an_inventory_is_accounted_for(points, notes):
    bridges = points("bridges", FHWA)
    frame = bridges.frame
    assert bridges.left_out == {"under record": 1, "no coordinates": 1, "repeats an earlier row": 1}
    assert frame["id"].tolist() == ["00053 01", "B", "B (2)"]
    assert frame["culvert"].tolist() == [False, True, False]
    assert frame.loc[0, ["route", "crosses", "road_under"]].tolist() == ["5", "PECK'S RUN, N", 0]
    assert frame.loc[1, ["year", "skew_deg"]].isna().all()
    assert "left out (no coordinates): C" in notes.warnings[0]


def test_guam_lies_east(points):
    content = "STATE_CODE_001,LAT_016,LONG_017\n66,13270000,144450000\n6,34120000,118300000\n"
    assert points("bridges", content).frame.geometry.x.tolist() == [144.75, -118.5]


def test_bridges_with_a_class(points):
    rows = "".join(f"-118.5,34.2,{name}\n" for name in ("hwb 05", "17", "", "mine", "502"))
    frame = points("bridges", "lon,lat,Hazus Class\n" + rows).frame
    assert frame["class"].tolist() == ["HWB5", "HWB17", "", "mine", ""]
    assert frame.loc[4, ["material_code", "design_code"]].tolist() == [5, 2]


def test_an_unknown_label_names_its_row(points):
    with pytest.raises(InputError, match=r"row 2, column 43A.*'Glass'"):
        points("bridges", INFOBRIDGE.replace("Concrete Continuous", "Glass"))


def test_sources_come_from_a_table_and_from_flags(points):
    sources = points("sources", "Name,Latitude,Longitude\nA,34.2,-118.5\n", source=["-118.4,34.3"])
    assert sources.frame["id"].tolist() == ["A", "-118.4,34.3"]
    assert sources.frame.get_coordinates().to_numpy().tolist() == [[-118.5, 34.2], [-118.4, 34.3]]
    assert len(sources.attributes) == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("lon,lat\n34.2,-118.5\n", "swapped"),
        ("lon,lat\n-118.5,34.2\n-118.5,342\n", "row 3, column lat: '342' is out of range"),
        ("x,y\n34.2,-118.5\n", "swapped"),
        ("lon,lat\n118.5,34.2\n", "West is negative"),
        ("x,y\n360000,3785000\n", "--crs"),
        ("lon,lat\n-118.5,34.2\n-118.5,\n", "row 3: a source has no coordinates"),
        ("lon,lat\n-118.5,34.2.1\n", "row 2, column lat"),
        ("name,place\nA,here\n", "no coordinates. It needs the columns lon and lat"),
    ],
)
def test_misplaced_sources_are_refused(content, message, points):
    with pytest.raises(InputError, match=message):
        points("sources", content)


def test_a_swap_that_stays_on_earth_is_caught_by_the_lines(chain, read):
    layer = chain().set_geometry(chain().translate(126.4, 14.2))
    with pytest.raises(InputError, match="swapped"):
        read(layer, kind="road", source=["48.4,7.9"])


def test_customers_have_weights_and_unknown_ones_count_nothing(points, notes):
    content = "ID,lon,lat,BEDS\n007,-118.5,34.2,83\n008,-118.5,34.2,-999\n009,,,5\n"
    customers = points("customers", content, column="weight=beds")
    assert customers.frame[["id", "weight"]].to_numpy().tolist() == [["007", 83], ["008", 0]]
    assert customers.left_out == {"no coordinates": 1}
    assert any("negative BEDS (008)" in warning for warning in notes.warnings)
    assert points("customers", content).frame["weight"].tolist() == [1, 1]


def test_an_area_is_served_at_a_point_inside_it(points):
    ring = shapely.box(-118.6, 34.1, -118.4, 34.3) - shapely.box(-118.58, 34.12, -118.42, 34.28)
    tracts = geopandas.GeoDataFrame({"weight": [5]}, geometry=[ring], crs=4326).to_crs(3857)
    assert points("customers", tracts).frame.within(ring).all()


def test_facilities_keep_the_users_word(points):
    content = "lon,lat,Type,anchored,survival\n-118.5,34.2,COMP,yes,0.9\n-118.4,34.2,Tank,,\n"
    frame = points("facilities", content).frame
    assert frame["class"].tolist() == ["COMP", "Tank"]
    np.testing.assert_array_equal(frame[["anchored", "survival"]], [[1, 0.9], [NAN, NAN]])


@pytest.mark.parametrize("column", ["type", "hazus_clas", "Fragility"])
def test_hazus_classes_are_found_under_any_name(column, chain, write, read):
    bridges = write("b.csv", f"class,{column},lon,lat\nhighway,HWB17,-118.495,34.2\n")
    assert read(chain(), kind="road", bridges=bridges).bridges.frame["class"].tolist() == ["HWB17"]


def test_inventory_codes_that_were_saved_as_decimals_keep_their_meaning(chain, write, read):
    header = "STATE_CODE_001,STRUCTURE_NUMBER_008,RECORD_TYPE_005A,SERVICE_ON_042A,lon,lat\n"
    bridges = write("b.csv", header + "41.0,a,1.0,1.0,-118.495,34.2\n41.0,b,2.0,1.0,-118.49,34.2\n")
    frame = read(chain(), kind="road", bridges=bridges).bridges.frame
    assert frame[["id", "state", "road_on"]].to_numpy().tolist() == [["a", 41, 1]]


def test_a_bridge_with_no_state_is_in_california_if_it_lies_there(chain, write, read):
    inside = "-118.495,34.2\n-122.48,37.82\n-117.16,32.72\n-124.2,41.75\n-114.62,33.61\n"
    reno_vegas_yuma_tijuana = "-119.81,39.53\n-115.14,36.17\n-114.62,32.69\n-117.04,32.51\n"
    bridges = write("b.csv", "lon,lat\n" + inside + reno_vegas_yuma_tijuana)
    states = read(chain(), kind="road", bridges=bridges).bridges.frame["state"]
    np.testing.assert_array_equal(states, [6] * 5 + [NAN] * 4)


def test_a_table_of_nodes_gives_only_the_sources_that_it_marks(chain, write, read):
    nodes = write("nodes.csv", "id,source,lon,lat\na,1,-118.5,34.2\nb,0,-118.49,34.2\n")
    assert read(chain(), kind="road", sources=nodes).sources.frame["id"].tolist() == ["a"]
    numbered = write("s.csv", "source,lon,lat\n0,-118.5,34.2\n1,-118.49,34.2\n")
    assert len(read(chain(), kind="road", sources=numbered).sources.frame) == 2


def test_a_named_survival_column_serves_every_layer_that_has_it(chain, write, read):
    bridges = write("b.csv", "p,lon,lat\n0.7,-118.495,34.2\n")
    layers = read(chain(p=[0.9, 0.8]), kind="road", bridges=bridges, column="survival=p")
    assert layers.bridges.frame["survival"].tolist() == [0.7]


def test_tunnels_in_a_layer_of_bridges_are_not_taken_for_bridges(read, chain, write, notes):
    path = write("a.csv", "id,lon,lat,type\nA,-118.495,34.2,Bridge\nB,-118.485,34.2,Tunnel\n")
    assert read(chain(), kind="road", bridges=path).bridges.frame["id"].tolist() == ["A"]
    assert any("--facilities" in warning and "B in row" in warning for warning in notes.warnings)
