"""Which links each bridge takes out."""

import numpy as np
import pandas as pd
import pytest

from georel.core.errors import InputError
from georel.network.names import same_road
from tests.network.sketch import build, found, lines, node_at, points, records, reliability, taken

ROAD = [(0, 0), (1000, 0)]
DIVIDED = [ROAD, [(0, 20), (1000, 20)]]
OVERPASS = [ROAD, [(500, -500), (500, 500)]]
TAGGED = [[(0, 0), (460, 0)], [(460, 0), (540, 0)], [(540, 0), (1000, 0)], OVERPASS[1]]


def tagged_overpass(**columns):
    return lines(*TAGGED, bridge=[False, True, False, False], **columns)


def test_one_bridge_takes_out_both_carriageways_for_its_own_length():
    drawn = lines([(-100, 0), *ROAD, (1100, 0)], [(0, 0), (0, 20), (1000, 20), (1000, 0)])
    network = build(drawn, [(-100, 0)], records((500, 8), length_m=60.0))
    assert taken(network, "p0") == {"a": 60, "b": 60}
    near, far = node_at(network, 470, 0), node_at(network, 1100, 0)
    assert reliability(network, 0.3)[[near, far]] == pytest.approx([1, 0.7])


def test_a_junction_just_short_of_a_bridge_stays_in_reach():
    drawn = lines(ROAD, [(480, 0), (480, 300)])
    network = build(drawn, [(0, 0)], records((500, 2), length_m=12.0))
    assert taken(network, "p0") == {"a": 12}
    assert reliability(network)[node_at(network, 480, 300)] == 1


def test_a_bridge_runs_on_where_its_road_is_split():
    drawn = lines([(0, 0), (510, 0)], [(510, 0), (1000, 0)])
    assert taken(build(drawn, None, records((500, 2), length_m=60.0)), "p0") == {"a": 40, "b": 20}


def test_with_no_evidence_the_readings_reach_10_and_100_metres():
    drawn = lines(*DIVIDED, [(0, 80), (1000, 80)], [(0, 300), (1000, 300)])
    network = build(drawn, None, records((500, 5), (700, 240)))
    narrow, wide = (r.asset_links for r in network.readings if r.topic == "bridges")
    assert set(taken(network, "p0")) == {"a", "b"}
    assert set(taken(network, "p0", asset_links=narrow)) == {"a"}
    assert set(taken(network, "p0", asset_links=wide)) == {"a", "b", "c"}
    assert network.assets["attached"].tolist() == [True, False]
    first = network.bridge_matches.iloc[0]
    assert first[["carried", "distance_m", "runner_up", "runner_up_m", "doubtful"]].tolist() == [
        "a; b", 5, "c", 75, True,
    ]  # fmt: skip


@pytest.mark.parametrize(
    "evidence",
    [
        {"route": "00005"},
        {"carries": "INTERSTATE 5 SB"},
        {"crosses": "ELM ST"},
        {"carries": "GOLDEN STATE FWY", "crosses": "ELM STREET", "road_under": 1},
    ],
)
def test_names_tell_the_road_carried_from_the_nearer_road_beneath(evidence):
    drawn = lines(*OVERPASS, route=["I 5", ""], name=["Golden State Freeway", "Elm Street"])
    network = build(drawn, None, records((501, 8), **evidence))
    assert set(taken(network, "p0")) == {"a"}
    assert set(taken(network, "p0", beneath=True)) == {"b"}
    assert not network.readings


@pytest.mark.parametrize("evidence", [{"road_on": 0}, {"carries": "OAK AVE", "road_under": 1}])
def test_a_bridge_that_carries_something_else_only_lies_over_the_road(evidence):
    network = build(lines(ROAD, route="I 5"), None, records((500, 3), **evidence))
    assert (taken(network, "p0"), set(taken(network, "p0", beneath=True))) == ({}, {"a"})


def test_a_record_takes_the_tagged_deck_though_the_road_beneath_is_nearer():
    network = build(tagged_overpass(), None, records((500, 15)))
    assert taken(network, "p0") == {"b": 80}
    assert set(taken(network, "p0", beneath=True)) == {"d"}
    assert len(network.assets) == 1
    assert not network.readings


def test_length_tells_crossing_decks_apart():
    decks = lines([(-20, 0), (20, 0)], [(0, -150), (0, 150)], bridge=True, level=[1, 2])
    network = build(decks, None, records((1, 6), (6, 1), length_m=[42.0, 290.0]))
    assert (taken(network, "p0"), taken(network, "p1")) == ({"a": 40}, {"b": 300})
    assert set(taken(network, "p1", beneath=True)) == {"a"}
    assert not taken(network, "p0", beneath=True)


def test_twin_decks_go_to_one_record_or_to_one_each():
    twins = lines([(0, 0), (80, 0)], [(80, 20), (0, 20)], bridge=True)
    assert set(taken(build(twins, None, records((40, -15))), "p0")) == {"a", "b"}
    network = build(twins, None, records((40, 2), (40, 18)))
    assert (set(taken(network, "p0")), set(taken(network, "p1"))) == ({"a"}, {"b"})


@pytest.mark.parametrize("kind", ["bridge", "tunnel"])
def test_tagged_structures_with_no_record_become_one_asset_each(kind):
    ways = [(0, 0), (50, 0)], [(50, 0), (120, 0)], [(120, 15), (0, 15)], [(0, 200), (90, 200)]
    network = build(lines(*ways, **{kind: True}))
    assert network.assets[["kind", "row", "class"]].to_numpy().tolist() == [[kind, -1, ""]] * 2
    groups = sorted(sorted(taken(network, name)) for name in network.assets["id"])
    assert groups == [["a", "b", "c"], ["d"]]


def test_culverts_are_counted_and_fail_only_on_request():
    culvert = records((500, 0), culvert=True)
    network = build(tagged_overpass(), None, culvert)
    assert network.assets.empty
    assert network.tally["bridges"] == {"in": 1, "out": 0, "culverts": 1, "balanced": True}
    assert taken(build(tagged_overpass(), None, culvert, culverts=True), "p0") == {"b": 80}


def test_a_statewide_inventory_is_counted_and_not_listed():
    far = [(x, 50_000) for x in np.arange(200) * 500]
    network = build(lines(ROAD), None, records((500, 0), (500, 400), *far))
    assert found(network, "unmatched bridge")["id"].tolist() == ["p1"]
    assert network.tally["bridges"]["far_from_the_lines"] == 200
    assert network.bridge_matches["status"].tolist() == ["matched", "unmatched"]


def test_an_inventory_that_matches_nothing_is_warned_of():
    network = build(lines(ROAD), None, records((500, 9000)))
    assert network.asset_links.empty
    assert "No bridge of points.csv" in network.notes.warnings[0]


def test_the_review_table_comes_back_unchanged_edited_or_checked(tmp_path):
    drawn, inventory = lines(*OVERPASS), records((501, 8), (800, 0), (200, 20))
    first = build(drawn, None, inventory)
    review, path = first.bridge_matches.copy(), tmp_path / "matches.csv"
    review.to_csv(path, index=False)
    same = build(drawn, None, inventory, bridge_matches=path)
    pd.testing.assert_frame_equal(same.bridge_matches, first.bridge_matches)

    review.loc[0, ["carried", "beneath"]] = "a", "b"
    review.loc[1, "carried"] = ""
    review.loc[2, "status"] = "Checked"
    review.to_csv(path, index=False, sep=";")
    network = build(drawn, None, inventory, bridge_matches=path)
    assert (taken(network, "p0"), set(taken(network, "p0", beneath=True))) == ({"a": 30}, {"b"})
    assert network.assets["id"].tolist() == ["p0", "p2"]
    assert not network.readings

    network.bridge_matches.to_csv(path, index=False)
    again = build(drawn, None, inventory, bridge_matches=path)
    pd.testing.assert_frame_equal(again.bridge_matches, network.bridge_matches)


@pytest.mark.parametrize(
    ("row", "cause"),
    [(("p9", "a"), "not the id of a bridge"), (("p0", "z"), "not in the"), (("p0", "b"), "2 km")],
)
def test_a_bad_override_names_its_row(row, cause):
    drawn, table = (
        lines(ROAD, [(0, 5000), (9, 5000)]),
        pd.DataFrame([row], columns=["id", "carried"]),
    )
    with pytest.raises(InputError, match=f"row 1.*{cause}"):
        build(drawn, None, records((500, 0)), bridge_matches=table)


@pytest.mark.parametrize(
    ("text", "route", "name", "same"),
    [
        ("U.S. HIGHWAY 101", "US 101;CA 1", "", True),
        ("ROUTE 10", "I 110", "", False),
        ("W 5TH ST", "I 5", "", False),
        ("W 5TH ST", "", "West 5th Street", True),
        ("MILL CREEK", "", "Mill Road", False),
        ("MAIN ST", "", "Elm Street", False),
    ],
)
def test_names_of_one_road(text, route, name, same):
    assert same_road("", text, route, name) == same


def test_a_tunnel_that_is_listed_and_tagged_fails_once():
    ways = [(0, 0), (100, 0)], [(100, 0), (400, 0)], [(400, 15), (100, 15)], [(400, 0), (900, 0)]
    drawn = lines(*ways, kind="road", tunnel=[False, True, True, False])
    listed = points((250, 5), (900, 0), id=["bore", "tank"], **{"class": ["HTU1", "tank"]})
    network = build(drawn, [(0, 0)], facilities=listed)
    assert network.assets[["id", "class"]].to_numpy().tolist() == [
        ["bore", "HTU1"],
        ["tank", "tank"],
    ]
    assert taken(network, "bore") == {"b": 300, "c": 300}
    ends = [node_at(network, 400, 0), node_at(network, 900, 0)]
    assert reliability(network)[ends] == pytest.approx([0.5, 0.25])


@pytest.mark.parametrize(
    ("levels", "over", "under"), [([0, 1], "b", "a"), ([1, 0], "a", "b"), ([0, -1], "a", "b")]
)
def test_levels_alone_tell_the_road_carried_from_the_road_beneath(levels, over, under):
    network = build(lines(*OVERPASS, level=levels), bridges=records((500, 2)))
    assert taken(network, "p0") == {over: 30}
    assert list(taken(network, "p0", beneath=True)) == [under]


def test_an_overpass_with_no_evidence_closes_both_roads_and_is_doubtful():
    network = build(lines(*OVERPASS), None, records((505, 0)))
    (narrow,) = (r.asset_links for r in network.readings)
    assert set(taken(network, "p0")) == {"a", "b"}
    assert set(taken(network, "p0", asset_links=narrow)) == {"a"}
    assert set(taken(network, "p0", beneath=True, asset_links=narrow)) == {"b"}
    assert network.bridge_matches["doubtful"].all()
