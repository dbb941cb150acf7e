"""The page in Chromium. A test fails on any console error, dialog or request to elsewhere."""

import tomllib
import zipfile

import pandas as pd
import pytest

from georel.web.offered import OFFERED
from tests.hazard_models.writers import grid_xml
from tests.web import valley
from tests.web.test_work import assert_repeats
from tests.web.valley import BRIDGE, LAT, WEST

ODD = "=1+1 <img src=x onerror=alert(1)></script> `${a}` {{7*7}} \"' &amp;"
ODD_FILE = "<b onclick=alert(1)>`${a}`{{7}} #%20&é bridges.csv"
LEAFLET_MAP = "window[document.querySelector('.folium-map').id]"
SHOWN = "document.querySelector('iframe:not(.loading)')"
DROP = """files => {
    const dataTransfer = new DataTransfer();
    for (const name in files) dataTransfer.items.add(new File([files[name]], name));
    const over = document.querySelector('iframe')?.contentWindow ?? window;
    over.dispatchEvent(new DragEvent('dragenter', { dataTransfer }));
    window.drop = new DragEvent('drop', { dataTransfer });
}"""


class User:
    def __init__(self, page):
        self.page, self.map = page, page.frame_locator("iframe:not(.loading)")

    def settle(self):
        self.page.wait_for_selector("body.ready:not(.busy)")

    def drop(self, files):
        self.page.evaluate(DROP, files)
        self.page.locator("#dropping:visible").evaluate("cover => cover.dispatchEvent(drop)")
        self.settle()

    def see_new_map(self, after):
        self.page.evaluate(f"void (window.old = {SHOWN})")
        after()
        self.page.wait_for_function(f"() => {SHOWN} !== old || document.querySelector('p.error')")
        assert self.page.locator("p.error").all_inner_texts() == []
        self.settle()

    def click_place(self, lon, lat, below=0):
        canvas = self.map.locator(".folium-map")
        at = canvas.evaluate(f"() => {LEAFLET_MAP}.latLngToContainerPoint([{lat}, {lon}])")
        canvas.click(position={"x": at["x"], "y": at["y"] + below})

    def headline(self):
        return float(self.page.inner_text("#headline strong"))

    def download(self, folder):
        with self.page.expect_download() as download:
            self.page.click("#download")
        zipfile.ZipFile(download.value.path()).extractall(folder)
        return folder


@pytest.fixture
def user(watched_page, client):
    page, allowed = watched_page
    allowed.append(client.address)
    page.set_default_timeout(90_000)
    page.set_viewport_size({"width": 1366, "height": 900})
    page.goto(client.address)
    user = User(page)
    user.settle()
    if page.is_visible("#afresh"):
        page.click("#afresh")
        page.wait_for_selector("#greeting")
    return user


def test_from_upload_to_download_with_odd_names(user, command, tmp_path):
    page, files = user.page, valley.files(bridge=ODD)
    user.drop({"roads.geojson": files["roads.geojson"], ODD_FILE: files["bridges.csv"]})
    assert f"{ODD_FILE} as Bridges" in page.inner_text("#messages")
    user.see_new_map(lambda: page.click("#asking button:text('Roads')"))
    assert "km" in page.inner_text("#headline strong")
    assert "place the sources" in page.inner_text("#messages")

    page.click("#place-source")
    user.see_new_map(lambda: user.click_place(WEST + 0.001, LAT, below=6))
    page.click("#prompt >> text=Done")
    assert page.inner_text("#headline strong") == "100%"

    page.click("#run")
    assert "Place the epicentre first" in page.inner_text("#messages")
    page.click("#more summary:has-text('Network')")
    page.fill("#set-title", ODD)
    user.see_new_map(lambda: page.press("#set-title", "Tab"))
    page.fill("#magnitude", "7.2")
    page.click("#place-epicentre")
    user.click_place(BRIDGE, LAT + 0.005)
    page.wait_for_selector("#prompt", state="hidden")
    user.see_new_map(lambda: page.click("#run"))
    unmarked = user.headline()
    assert page.title() == f"{ODD} · georel"
    assert user.map.locator("#title").text_content() == ODD

    user.click_place(BRIDGE, LAT)
    user.see_new_map(lambda: page.click("#prompt >> text=Open"))
    assert user.headline() == 0
    user.see_new_map(lambda: page.click("#prompt >> text=Closed"))
    closed = user.headline()
    assert 0 < unmarked < closed
    assert ODD in page.inner_text("#prompt")
    page.reload()
    page.wait_for_selector("#headline")
    assert ODD in page.inner_text("#marks")
    assert "out of date" not in page.inner_text("#status")

    folder = user.download(tmp_path / "result")
    study = tomllib.loads((folder / "study.toml").read_text("utf-8"))
    assert (study["title"], study["bridges"]) == (ODD, f"inputs/{ODD_FILE}")
    assert study["quake"] == pytest.approx([7.2, BRIDGE, LAT + 0.005], abs=2e-4)
    assert study["source"] == [
        [pytest.approx(WEST + 0.001, abs=1e-4), pytest.approx(LAT, abs=2e-6)]
    ]
    nodes = pd.read_csv(folder / "nodes.csv")
    beyond = nodes["lon"] > BRIDGE
    assert nodes["reliability"].tolist() == (~beyond).astype(float).tolist()
    assert closed == beyond.sum()
    assert_repeats(command, folder)

    page.goto(page.evaluate("document.getElementById('report').href"))
    assert ODD in page.inner_text("h1")


def test_a_study_file_a_shakemap_an_error_and_a_cancelled_run(user, tmp_path):
    page = user.page
    study = 'layer = "a/roads.geojson"\nkind = "road"\nbridges = "bridges.csv"\nout = "/a"\n'
    user.drop({"study.toml": f"{study}source = [{WEST}, {LAT}]\npga = 0.6\nsigma = 0.5"})
    assert "Add roads.geojson, bridges.csv" in page.inner_text("#messages")
    assert "command line alone: out" in page.inner_text("#messages")
    user.see_new_map(lambda: user.drop(valley.files()))
    user.see_new_map(lambda: page.click("#run"))
    before = user.headline()

    page.click("#more summary:has-text('Solving')")
    page.select_option("#set-method", "sample")
    page.fill("#set-samples", "none")
    page.click("#run")
    page.click("#messages .error >> text=Samples")
    page.keyboard.press("Control+a")
    page.keyboard.type("1e12")
    page.click("#run")
    page.wait_for_selector("progress[value]")
    page.click("#cancel")
    user.settle()
    assert user.headline() == before
    assert "out of date" in page.inner_text("#messages")

    page.fill("#set-samples", "")
    page.press("#set-samples", "Tab")
    grid = grid_xml(tmp_path / "grid.xml", PGA=40, PGV=40, PSA03=80, PSA10=40)
    with page.expect_file_chooser() as chooser:
        page.click("#add")
    chooser.value.set_files(grid)
    page.wait_for_selector("#messages >> text=grid.xml as")
    user.see_new_map(lambda: page.click("#run"))
    assert "ShakeMap" in page.inner_text("#headline")
    assert "out of date" not in page.inner_text("#status")


def test_a_mark_on_a_node_goes_when_its_id_may_have_changed(user):
    page = user.page
    user.drop(valley.files())
    user.see_new_map(lambda: page.click("#set-kind >> text=Roads"))
    for lon, state in ((valley.EAST, "Cut off"), (BRIDGE, "Closed")):
        page.keyboard.press("Escape")
        user.click_place(lon, LAT)
        page.click(f"#prompt >> text={state}")
    assert page.locator("#marks li").count() == 2
    page.click("#place-source")
    user.see_new_map(lambda: user.click_place(WEST + 0.001, LAT))
    assert page.locator("#marks span").all_inner_texts() == ["Bridge B1"]
    assert "marks were removed: Node" in page.inner_text("#messages")


def test_an_earlier_studys_error_is_not_shown_for_the_next(user, client):
    page = user.page
    assert "absent.shp" in client.refusal("check", layer="absent.shp", kind="road")
    page.reload()
    page.wait_for_selector("p.error")
    page.click("#afresh")
    page.wait_for_selector("#greeting")
    user.drop(valley.files())
    assert page.locator("p.error").count() == 0
    client.clear()
    assert client.state()["error"] is None


def test_a_demo_on_a_phone_and_every_setting_has_a_field(user):
    page = user.page
    page.set_viewport_size({"width": 360, "height": 740})
    user.see_new_map(lambda: page.click("text=Gas demo"))
    assert user.map.locator("#title").inner_text() == "Synthetic gas network"
    assert not page.is_visible("#form")
    page.click("#show-study")
    assert page.input_value("#set-rupture") == "northridge"
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    ids = page.eval_on_selector_all("[id^=set-]", "all => all.map(one => one.id.slice(4))")
    assert sorted(ids) == sorted(OFFERED)
