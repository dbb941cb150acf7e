"""The box that cuts the lines, and the user's own joins and cuts."""

from dataclasses import replace

import pandas as pd
import pytest
from pydantic import ValidationError

from georel.core.errors import InputError
from georel.core.settings.network import NetworkSettings
from georel.network.tally import take_tally
from tests.network.sketch import build, degrees, found, lines, node_at, points, shape

MAIN = [(0, 0), (1000, 0)]
EAST_WEST = lines([(-118.4, 34), (-118.0, 34)], crs=4326, survival=0.5)
BOX = "-118.3,33.9,-118.2,34.1"


def edits(*rows):
    table = [(action, *degrees(*place), *rest) for action, place, *rest in rows]
    names = ["Action", "Lon", "Lat", "feature_id", "to_lon", "to_lat"]
    return pd.DataFrame(table, columns=names[: len(table[0])])


def test_the_area_cuts_lines_at_the_box_and_survival_follows_the_length():
    network = build(EAST_WEST, area=BOX)
    assert network.nodes.geometry.x.tolist() == pytest.approx([-118.3, -118.2], abs=1e-9)
    assert network.links["survival"].tolist() == pytest.approx([0.5**0.25])


def test_ends_made_by_the_box_are_not_snapped_together():
    pair = lines(*([(-118.4, lat), (-118.0, lat)] for lat in (34, 34.00001)), crs=4326)
    assert shape(build(pair, area=BOX, snap=5))[2] == 2


@pytest.mark.parametrize(
    ("area", "cause"),
    [
        ("33.6,-119,34.7,-117.6", "swapped; write -119,33.6,-117.6,34.7"),
        ("-117,33,-119,34", "first number"),
        ("-119,35,-117,34", "second number"),
        ("-119,33,-117", "four numbers"),
        ("380000,3700000,390000,3800000", "degrees"),
        ("nan,1,2,3", "degrees"),
    ],
)
def test_a_bad_area_is_refused(area, cause):
    with pytest.raises(ValidationError, match=cause):
        NetworkSettings(area=area)


def test_an_area_with_no_lines_says_where_they_are():
    with pytest.raises(InputError, match=r"look swapped.*7\.8000,48\.4000"):
        build(lines([(7.8, 48.4), (7.9, 48.5)], crs=4326), area="48,7,49,8")


def test_points_outside_the_area_are_reported():
    inside, outside = (-118.25, 34), (-118.195, 34)
    both = points(inside, outside, crs=4326, weight=[2.0, 5.0])
    network = build(EAST_WEST, both, customers=both, area=BOX)
    assert network.nodes["source"].sum() == 1
    assert found(network, "unattached source")["id"].tolist() == ["p1"]
    assert network.tally["customer_weight"]["out_of_reach"] == 5
    with pytest.raises(InputError, match="outside --area"):
        build(EAST_WEST, points(outside, crs=4326), area=BOX)


def test_the_tally_notices_a_lost_link():
    network = build(lines(MAIN, [(1000, 0), (1500, 0)]))
    damaged = replace(network, links=network.links[:1])
    assert not take_tally(damaged, {}, {}, network.tally["repairs"])["kilometres"]["balanced"]
    assert "does not balance" in network.notes.warnings[-1]


def test_a_join_at_one_place_closes_a_near_miss_for_good():
    network = build(lines(MAIN, [(500, 5), (500, 300)]), joins=edits(("JOIN", (500, 5))))
    assert shape(network)[2] == 1
    assert found(network, "near miss").empty
    assert not network.readings


def test_a_join_makes_a_junction_of_a_crossing():
    drawn = lines(MAIN, [(500, -300), (500, 300)])
    assert shape(build(drawn, joins=edits(("join", (500.2, 0.1))))) == (5, 4, 1, 0)


def test_a_join_between_two_places_is_a_link_that_never_fails():
    drawn = lines(MAIN, [(0, 300), (1000, 300)])
    network = build(drawn, joins=edits(("join", (400, 1), "", *degrees(400, 299))))
    assert network.links.query("join")["length_m"].tolist() == pytest.approx([300])


@pytest.mark.parametrize(
    ("branch", "cut", "supplied"),
    [
        ([(500, 0.3), (500, 300)], ("cut", (500, 0.3)), [True, False]),
        ([(500, 0), (500, 300)], ("cut", (500, 0), "b"), [True, False]),
        ([(500, 0), (500, 300)], ("cut", (500, 0)), [False, False]),
        ([(500, 0), (500, 300)], ("cut", (700, 2)), [False, True]),
    ],
)
def test_a_cut_opens_a_gap_parts_a_junction_or_breaks_a_line(branch, cut, supplied):
    network = build(lines(MAIN, branch), [(0, 0)], joins=edits(cut))
    ends = [node_at(network, 1000, 0), node_at(network, 500, 300)]
    assert network.nodes["supplied"][ends].tolist() == supplied
    assert not network.readings


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (("weld", (0, 0)), "join, cut"),
        (("cut", (0, 900)), "row 1: there is no line within 50 m"),
        (("cut", (500, 0), "z"), "line z is not within"),
        (("cut", (1000, 0)), "nothing to cut"),
        (("join", (500, 0)), "no second line"),
    ],
)
def test_an_edit_that_cannot_be_made_names_its_row(row, cause):
    with pytest.raises(InputError, match=cause):
        build(lines(MAIN), joins=edits(row))


def test_declared_sources_outside_the_area_are_reported():
    places = [(-118.4, 34), (-118.25, 34)]
    columns = {"node_id": ["west", "east"], "survival": float("nan"), "class": ""}
    nodes = points(*places, crs=4326, source=True, **columns).frame
    drawn = lines(places, crs=4326, from_id="west", to_id="east", nodes=nodes)
    assert "left out: west" in build(drawn, area=BOX).notes.warnings[0]
    with pytest.raises(InputError, match=r"\(west, east\) are outside --area"):
        build(drawn, area="-118.35,33.9,-118.3,34.1")
