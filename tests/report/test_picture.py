"""map.png: things are where they belong, in the colours of the key."""

import io
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from PIL import Image, ImageColor
from pyproj import Geod, Transformer

import georel
from georel.views.report import report_files
from georel.views.report.frame import Frame
from georel.views.report.pen import font_for, wrapped
from georel.views.report.picture import draw_picture
from georel.views.report.sites import critical_sites
from georel.views.scales import INK, NEVER_SUPPLIED, RISK
from tests.report.studies import HOSTILE, fork, quietly, town
from tests.specimens import PLACES


def colours(picture, lon, lat, reach=0):
    x, y = picture.frame.pixels([lon, lat])[0].astype(int)
    patch = np.asarray(picture.image)[y - reach : y + reach + 1, x - reach : x + reach + 1]
    return set(map(tuple, patch.reshape(-1, 3).tolist()))


def test_a_link_has_the_colour_that_the_key_gives_its_reliability():
    picture = draw_picture(fork())
    key = {entry.text: {ImageColor.getrgb(entry.colour)} for entry in picture.scale}
    assert colours(picture, 7.05, 48) == colours(picture, 7.2, 48) == key["0.7 to 0.9"]  # 0.8
    assert colours(picture, 7.1, 47.975) == key["0.2 to 0.5"]  # 0.8 × 0.5
    assert colours(picture, 7, 48) == {ImageColor.getrgb(INK)}


def test_what_never_had_supply_is_not_drawn_as_a_loss():
    picture = draw_picture(town(pga=0.3, samples=512))
    found = colours(picture, *np.mean([PLACES["E"], PLACES["F"]], axis=0), reach=25)
    assert ImageColor.getrgb(NEVER_SUPPLIED) in found
    assert not found & set(map(ImageColor.getrgb, RISK))
    assert {"Never supplied", "Customer never supplied"} <= {entry.text for entry in picture.key}


@pytest.mark.parametrize(
    ("outline", "text"),
    [
        ([[7.02, 48.01], [7.06, 48.01], [7.06, 48.04], [7.02, 48.01]], "Rupture, from above"),
        ([[7.05, 40], [7.05, 55], [7.05, 55], [7.05, 40]], "Rupture, from above"),
        ([[9, 48], [9.1, 48], [9.1, 48.1], [9, 48]], "Rupture: outside the picture"),
        ([[6, 47], [8, 47], [8, 49], [6, 49], [6, 47]], "Rupture: beneath the whole picture"),
    ],
)
def test_the_rupture_is_drawn_or_the_key_says_where_it_is(outline, text):
    tables = fork()
    picture = draw_picture(replace(tables, summary=tables.summary | {"rupture": [outline]}))
    assert picture.key[0].text == text
    drawn = ImageColor.getrgb(picture.key[0].colour) in colours(picture, 7.05, 48.01, reach=20)
    assert drawn == ("above" in text)


@pytest.mark.parametrize(("lon", "lat"), [(-118, 34), (179.9, -17), (25, 70)])
def test_the_frame_is_mercator_and_its_scale_bar_is_true(lon, lat):
    places = np.array([[lon, lat], [lon + 0.3, lat + 0.1], [lon + 0.1, lat + 0.2]])
    metres = np.column_stack(
        Transformer.from_crs(4326, 3857).transform(places[:, 1], places[:, 0] - lon)
    )
    places[:, 0] = (places[:, 0] + 180) % 360 - 180
    frame = Frame.around(places, 1000)
    points = frame.pixels(places)
    assert ((points > 0) & (points < [frame.width, frame.height])).all()
    assert (np.ptp(points, axis=0) / [frame.width, frame.height]).max() > 0.8
    ratios = np.diff(points, axis=0) / np.diff(metres, axis=0) * [1, -1]
    assert ratios == pytest.approx(ratios[0, 0])
    length, text = frame.scale_bar()
    end = Geod(ellps="WGS84").fwd(lon, lat + 0.1, 90, float(text.removesuffix(" km")) * 1000)[:2]
    assert np.ptp(frame.pixels([(lon, lat + 0.1), end])[:, 0]) == pytest.approx(length, rel=0.001)


@pytest.mark.parametrize("step", [(0, 0), (0, 0.1), (0.1, 0), (40, 20)])
def test_a_network_of_any_shape_gets_a_picture_at_print_resolution(step):
    graph = nx.Graph([("a", "b", {"failure": 0.1})])
    graph.add_nodes_from([("a", {"lon": 0, "lat": 0}), ("b", {"lon": step[0], "lat": step[1]})])
    tables = quietly(georel.solve)(graph, "a")
    tables.summary["title"] = title = f"{HOSTILE} 東京 " * 9
    image = Image.open(io.BytesIO(dict(report_files(tables))["map.png"]))
    assert image.info["dpi"] == pytest.approx((300, 300), abs=0.1)
    assert (image.width, image.info["Title"]) == (2160, title)


def test_text_is_wrapped_to_its_room_and_accents_have_letters():
    lines = wrapped("São Paulo – Ωmega Жук " * 5, 30, 400, 9)
    assert " ".join(lines) == ("São Paulo – Ωmega Жук " * 5).strip()
    assert max(font_for(line, 30).getlength(line) for line in lines) <= 400
    assert wrapped("x" * 500, 30, 400, 2)[1].endswith("…")
    font = font_for("ãΩЖ", 30)
    assert len({bytes(font.getmask(letter)) for letter in "ãΩЖ\uffff"}) == 4


def test_a_long_list_of_nodes_names_places_and_not_one_nodes_neighbours():
    """A chain of 300 links of 111 m, so its far end is worst; 1% of its length rounds to 500 m."""
    graph = nx.path_graph(301)
    nx.set_edge_attributes(graph, 0.001, "failure")
    nx.set_node_attributes(graph, {n: {"lon": 0, "lat": n / 1000} for n in graph})
    listing, rows = critical_sites(quietly(georel.solve)(graph, [0], method="exact"))
    assert rows["node_id"].tolist()[:3] == ["300", "295", "290"]
    assert "skipping any within 500 m" in listing.note
