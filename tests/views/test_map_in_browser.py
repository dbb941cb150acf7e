"""The saved map, used as a reader would use it."""

import base64
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from georel.views import draw_map, page
from tests.views import studies
from tests.views.studies import HOSTILE, LAT, LON, middle


def test_the_headline_caveats_and_legend_show(open_map):
    reader = open_map(studies.run())
    assert "175 customers cut off, on average 87.5% of 200" in reader.text("#figures")
    assert "0.718 mean reliability" in reader.text("#figures")
    assert "not pressure or traffic. Shaking only" in reader.text("#caveat")
    assert reader.text("#ramp") == "0.999 0.99 0.9 0.7 0.5 0.2"
    assert "Sources Never supplied Rupture" in reader.text("#layers")
    assert reader.page.locator(".leaflet-control-scale").is_visible()


def test_things_have_the_legends_colours_where_leaflet_puts_them(open_map):
    reader = open_map(studies.run())
    legend = reader.legend_colours()
    assert len(set(legend)) == 7
    for link, level in {"L1": 1, "L2": 3, "L3": 6}.items():
        assert reader.colours(*middle(link)) == {legend[level]}
    assert reader.colours(*middle("L4"), reach=8).isdisjoint(legend)
    reader.look_at(LON["N2"], LAT, 19)
    assert reader.colours(LON["N2"], LAT) == {legend[1]}
    reader.page.select_option("#measure", "Shaking: PGA (g)")
    reader.look_at(*middle("L1"), 15)
    assert reader.colours(*middle("L1")) == {reader.legend_colours()[0]}


def test_the_drawing_follows_a_drag_and_the_wheel(open_map):
    reader = open_map(studies.run())
    before, mouse = reader.point(*middle("L2")), reader.page.mouse
    mouse.move(1000, 300)
    mouse.down()
    mouse.move(940, 350, steps=3)
    reader.page.wait_for_timeout(200)
    mouse.up()
    reader.settle()
    assert reader.point(*middle("L2"))["y"] > before["y"] + 40
    mouse.wheel(0, -60)
    reader.page.wait_for_timeout(400)
    reader.settle()
    assert reader.colours(*middle("L2")) == {reader.legend_colours()[3]}
    assert reader.page.locator(".network").bounding_box() == pytest.approx(
        reader.page.locator(".folium-map").bounding_box(), abs=1
    )


def test_a_click_gives_the_value_limits_guarantee_and_attributes(open_map):
    reader = open_map(studies.run())
    node = reader.click(LON["N3"], LAT)
    assert "Node N3" in node
    assert "0.750 reliability Sampled: the limits are a 95% confidence" in node
    assert "Limits 0.749 to 0.751 Chance of being cut off 0.25" in node
    link = reader.click(*middle("L1"))
    assert "0.9958 reliability of its weaker end" in link
    assert "Own failure chance 0.0042" in link
    assert "Feature 000123" in link
    assert "serial 9007199254740993 wall 0.123456789012" in link
    bridge = reader.click(-118.475, LAT)
    assert "Bridge B1 0.247 chance of failing" in bridge
    assert bridge.count("BUILT 1964 ") == 1
    assert "0.125 reliability" in reader.click(-118.44, 34.205)
    assert "Out of reach" in reader.click(-118.44, 34.21)
    assert "Never supplied" in reader.click(*middle("L4"))


def test_a_value_on_a_tick_is_in_the_safer_class_and_limits_round_outwards(open_map):
    failure = np.array([0, 1 - 0.999, 1 - 0.99, 1 - 0.9, 1, 1])
    reader = open_map(studies.run(failure=failure, spread=0.00001))
    for level, link in enumerate(["L1", "L2", "L3"]):
        assert reader.colours(*middle(link)) == {reader.legend_colours()[level]}
    assert "Limits 0.899 to 0.901" in reader.click(LON["N4"], LAT)


def test_rare_and_missing_answers_never_read_as_certain(open_map):
    reader = open_map(studies.run(failure=np.array([0, 2e-10, np.nan, 0.99999, 1, 1]), spread=0))
    assert "1 − 2.0e-10 reliability" in reader.click(LON["N2"], LAT)
    assert "Not solved" in reader.click(LON["N3"], LAT)
    assert "< 0.001 reliability" in reader.click(LON["N4"], LAT)
    assert reader.colours(*middle("L2")).isdisjoint(reader.legend_colours())


def test_users_text_appears_as_typed(open_map):
    tables = studies.run(HOSTILE)
    tables.components["failure"] = [0.833, 0.247, 0.0042]
    tables.components["name"] = [f"{HOSTILE} bridge", "", ""]
    reader = open_map(tables)
    assert reader.page.title() == reader.text("#title") == reader.text("#earthquake") == HOSTILE
    assert f"{HOSTILE} clinic" in reader.text("#worst-rows")
    assert f"{HOSTILE} {HOSTILE}" in reader.click(*middle("L1"))
    reader.click(LON["N4"], LAT)
    assert reader.cuts() == [f"1 Any of 3 components {HOSTILE} bridge 0.87"]
    reader.page.hover(".folium-map", position=reader.point(LON["N1"], LAT))
    assert f"{HOSTILE} gate" in reader.text("#tip")
    assert f"{HOSTILE} gate" in reader.find(HOSTILE)
    reader.settle()
    reader.page.keyboard.press("Escape")
    reader.page.click("#zoom-all")
    reader.settle()
    for tab in ("findings", "warnings", "record"):
        reader.page.click(f"#{tab}-tab")
        assert HOSTILE in reader.text(f"#{tab}")
    assert reader.page.locator("img").count() == 0


def test_the_threshold_keeps_the_worst(open_map):
    reader = open_map(studies.run())
    reader.page.locator("#threshold").fill("3")
    assert reader.text("#threshold-note") == "2 of 4 nodes below 0.9"
    assert reader.colours(*middle("L1")).isdisjoint(reader.legend_colours())
    assert reader.colours(*middle("L2")) == {reader.legend_colours()[3]}


def test_the_list_of_the_worst_follows_and_moves_the_map(open_map):
    reader = open_map(studies.run())
    reader.page.click("#worst-choice >> text=Nodes")
    assert reader.page.locator("#worst-rows .value").all_inner_texts() == [
        "0.125",
        "0.750",
        "0.9958",
    ]
    reader.page.click("#worst-rows >> text=Node N2")
    reader.settle()
    assert reader.text("#details h2") == "Node N2"
    reader.page.keyboard.press("Escape")
    reader.settle()
    assert reader.page.locator("#worst-rows .value").all_inner_texts() == ["0.9958"]


def test_the_keyboard_searches_and_selects(open_map):
    reader = open_map(studies.run())
    reader.page.keyboard.press("/")
    reader.page.keyboard.type("12e3")
    reader.page.keyboard.press("ArrowDown")
    reader.page.keyboard.press("Enter")
    assert reader.text("#details h2") == "Link L2"
    reader.settle()
    reader.look_at(LON["N4"], LAT, 15)
    reader.page.press(".folium-map", "Enter")
    assert reader.text("#details h2") == "Node N4"


def test_switching_scenario_changes_every_answer(open_map):
    reader = open_map(studies.two_scenarios(HOSTILE))
    assert "0.125 reliability" in reader.click(LON["N4"], LAT)
    reader.page.select_option("#scenario", HOSTILE)
    assert "0.940 reliability Exact" in reader.text("#details")
    assert "12 customers cut off, on average 6% of 200" in reader.text("#figures")
    assert "0.940" in reader.text("#worst-rows")
    assert "Shaking" not in reader.text("#legend")
    reader.page.keyboard.press("Escape")
    assert reader.colours(*middle("L3")) == {reader.legend_colours()[2]}
    assert "0.02 chance of failing DETAILS, IN SEVERE" in reader.click(-118.475, LAT)


def test_annual_rates_can_colour_the_map(open_map):
    tables = studies.run()
    tables.nodes["annual_rate"] = 0.004 * tables.nodes["failure"]
    reader = open_map(tables)
    reader.page.select_option("#measure", "Annual rate of cut-off")
    assert reader.colours(*middle("L3")) == {reader.legend_colours()[4]}
    assert "Cut-offs a year 0.0035" in reader.click(LON["N4"], LAT)


def test_a_check_shows_supply_findings_and_the_tally(open_map):
    reader = open_map(studies.check())
    assert "75% of the length is supplied" in reader.text("#figures")
    assert reader.colours(*middle("L1"), 8).isdisjoint(reader.colours(*middle("L4"), 8))
    assert "Near miss F4 Main ends 5 m short." in reader.click(-118.43, LAT)
    assert "No year is given." in reader.text("#finding-rows")
    reader.page.uncheck("#finding-kinds >> text=Near miss")
    assert "5 m short" not in reader.text("#finding-rows")
    assert reader.click(-118.43, LAT) == ""
    reader.page.click("#record-tab")
    assert "KM In 7.37 Out 7.37" in reader.text("#record")


def test_one_way_links_get_arrows_that_point_along_them(open_map):
    reader = open_map(studies.check())
    reader.look_at(LON["N2"], LAT, 16)
    at = reader.point(LON["N2"], LAT)
    script = "(canvas, box) => [...canvas.getContext('2d').getImageData(...box).data]"
    box = [at["x"] - 110, at["y"] - 6, 220, 13]
    pixels = np.reshape(reader.page.eval_on_selector(".network", script, box), (13, 220, 4))
    ink = (pixels[..., 3] > 100) & (pixels[..., 2] < 120)
    assert not ink[:, :110].any()
    rows, columns = np.nonzero(ink)
    # Pointing east, the arrow's tip is on the line and its barbs trail to the west.
    assert np.corrcoef(columns, np.abs(rows - rows.mean()))[0, 1] < -0.5


def test_a_network_across_the_180th_meridian_stays_whole(open_map):
    tables = studies.check()
    shift = 180 - middle("L2")[0]
    tables.nodes["lon"] = (tables.nodes["lon"] + shift + 180) % 360 - 180
    lines = tables.links.geometry.transform(
        lambda xy: (xy + np.array([shift + 180, 180])) % 360 - 180
    )
    reader = open_map(replace(tables, links=tables.links.set_geometry(lines), extra={}))
    assert reader.text(".leaflet-control-scale").split()[:2] == ["500", "m"]


def test_100_000_links_fit_in_10_mb_and_can_be_clicked(open_map):
    from scripts.bench_map import street_grid

    tables = street_grid(100_000)
    text = draw_map(tables).get_root().render()
    assert len(text.encode()) < 10_000_000
    reader = open_map(text)
    legend, nodes = reader.legend_colours(), tables.nodes
    for row, level in {nodes["failure"].idxmax(): 6, nodes["failure"].idxmin(): 0}.items():
        assert legend[level] in reader.colours(*nodes.loc[row, ["lon", "lat"]], reach=1)
    assert reader.colours(nodes["lon"].min() - 0.01, 34, reach=2) == set()
    for row in (0, 54_321, 99_999):
        bend = tables.links.geometry[row].coords[1]
        reader.look_at(*bend, 16)
        assert f"Link L{row} " in reader.click(*bend)


def test_it_fits_a_phone(open_map):
    reader = open_map(studies.run(HOSTILE), size=(390, 780))
    assert reader.page.evaluate("document.documentElement.scrollWidth") == 390
    assert "0.9958 reliability" in reader.click(*middle("L1"))


def test_it_shows_in_a_notebook(open_map):
    reader = open_map(draw_map(studies.run())._repr_html_())
    assert reader.page.frame_locator("iframe").locator("#title").inner_text() == "Main"


@pytest.fixture
def tile_server():
    asked = []
    pixel = base64.b64decode("R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7")

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(pixel)

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


def test_the_base_map_is_asked_for_only_when_ticked(open_map, tile_server, monkeypatch):
    address, asked = tile_server
    monkeypatch.setitem(page.BASE_MAP, "url", address + "/{z}/{y}/{x}")
    reader = open_map(studies.run(), served=address)
    reader.settle()
    assert asked == []
    reader.page.check("text=USGS base map")
    reader.page.wait_for_selector(".leaflet-tile-loaded")
    assert asked
    assert "The National Map" in reader.text(".leaflet-control-attribution")
