"""Sources, facilities and customers on the lines."""

import pytest

from georel.core.errors import InputError
from tests.network.sketch import build, degrees, found, lines, metres, node_at, points, reliability

MAIN = [(0, 0), (10_000, 0)]


def test_sources_split_the_line_and_their_distances_are_reported():
    network = build(lines(MAIN), [(2000, 0), (7000, 3)])
    assert network.links["length_m"].tolist() == pytest.approx([2000, 5000, 3000], abs=0.01)
    assert network.nodes["source"].tolist() == [False, True, True, False]
    assert found(network, "source")["distance_m"].tolist() == pytest.approx([0, 3], abs=1e-3)


def test_a_source_far_from_every_line_is_refused_unless_the_reach_is_raised():
    with pytest.raises(InputError, match=r"source p1 .* 5\.0 km from the nearest line"):
        build(lines(MAIN), [(0, 0), (5000, 5000)])
    network = build(lines(MAIN), [(5000, 5000)], source_reach=6000)
    assert "5.0 km" in network.notes.warnings[0]


@pytest.mark.parametrize(
    ("place", "cause"), [((48.4, 7.8), "look swapped"), ((-7.8, 48.4), "sign of its longitude")]
)
def test_a_misplaced_source_is_told_its_cure(place, cause):
    with pytest.raises(InputError, match=rf"{cause}.*write 7\.8,48\.4"):
        build(lines([(7.8, 48.4), (7.9, 48.5)], crs=4326), points(place, crs=4326))


def test_sources_at_one_node_back_each_other_up():
    network = build(lines(MAIN), points((0, 0), (0, 1), survival=[0.5, 0.8]))
    assert network.nodes["survival"][0] == pytest.approx(0.9)


@pytest.mark.parametrize("tags", [{}, {"tunnel": [False, True]}, {"bridge": [False, True]}])
def test_points_pass_over_a_scrap_a_tunnel_or_a_deck_and_say_so(tags):
    poor = [(0, 0), (0, 40), (3000, 40)] if tags else [(980, 40), (1020, 40)]
    here = points((1000, 30), weight=1.0)
    network = build(lines(MAIN, poor, **tags), here, customers=here)
    assert metres(network.nodes[network.nodes["source"]])[0] == pytest.approx([1000, 0], abs=0.01)
    assert network.sites["distance_m"][0] == pytest.approx(30, abs=0.01)
    assert "since the nearest is" in found(network, "customer")["message"].iloc[0]


def test_a_source_drawn_on_a_scrap_stays_there_with_a_warning():
    network = build(lines(MAIN, [(980, 40), (1020, 40)]), [(1000, 40)])
    assert network.nodes["supplied"].sum() == 3
    assert "which here is a scrap" in found(network, "source")["message"].iloc[0]


def test_a_customer_of_a_large_system_with_no_source_is_not_moved_off_it():
    drawn = lines(MAIN, [(0, 60), (5000, 60)])
    network = build(drawn, [(0, 0)], customers=points((1000, 50), weight=1.0))
    assert not network.nodes["supplied"][network.sites["node"][0]]


def test_customers_out_of_reach_are_counted_and_flagged():
    customers = points((4000, 200), (4000, 3000), weight=[10.0, 7.0])
    network = build(lines(MAIN), [(0, 0)], customers=customers)
    assert network.sites["node"].tolist() == [node_at(network, 4000, 0), -1]
    assert network.tally["customers"] == {"in": 2, "out": 1, "out_of_reach": 1, "balanced": True}
    (lost,) = found(network, "unattached customer").itertuples()
    assert (lost.lon, lost.lat) == pytest.approx(degrees(4000, 3000))
    assert build(lines(MAIN), customers=customers, customer_reach=4000).sites["node"].min() >= 0


def test_the_reach_of_customers_grows_with_the_spacing_of_the_lines():
    trunk = lines([(0, 0), (20_000, 0), (20_000, 20_000), (0, 20_000)])
    assert build(trunk, customers=points((9000, 8000), weight=1.0)).sites["node"][0] >= 0


def test_a_facility_takes_out_its_node_and_all_beyond():
    facilities = points((4000, 10), (4000, 9000), **{"class": "compressor"})
    network = build(lines(MAIN), [(0, 0)], facilities=facilities)
    assert reliability(network, 0.25) == pytest.approx([1, 0.75, 0.75])
    assert found(network, "unattached facility")["id"].tolist() == ["p1"]


def test_a_source_takes_the_carriageway_that_leads_into_town():
    town = [(0, 0), (0, 20), (-500, 20), (-500, 0), (0, 0)]
    streets = [town[:2], town[1:3], town[2:4], town[3:]]
    outbound, inbound = [(0, 0), (5000, 0)], [(5000, 20), (0, 20)]
    network = build(lines(*streets, outbound, inbound, oneway=[0, 0, 0, 0, 1, 1]), [(4000, 5)])
    assert network.nodes["source"][node_at(network, 4000, 20)]
    assert "one-way" in found(network, "source")["message"].iloc[0]


def test_a_source_on_one_side_of_a_divided_road_names_the_source_for_the_other():
    drawn = lines([*MAIN, (10_000, 35), (0, 35)], kind="road", oneway=0)
    one_side = build(drawn, [(100, 0)])
    lon, lat = degrees(100, 35)
    assert f"--source {lon:.7f},{lat:.7f}" in one_side.notes.warnings[-1]
    assert found(one_side, "near miss")["distance_m"].tolist() == pytest.approx([35], abs=0.01)
    assert found(build(drawn, [(100, 0), (100, 35)]), "near miss").empty
    assert found(build(drawn, [(9000, 0)]), "near miss").empty
