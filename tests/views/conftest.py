"""Opens maps from disk in Chromium. A test fails on any console error or unexpected request."""

import pytest

from georel.views import draw_map

LEAFLET_MAP = "window[document.querySelector('.folium-map').id]"


class Reader:
    """A person at an open map."""

    def __init__(self, page):
        self.page = page

    def text(self, selector):
        return " ".join(self.page.inner_text(selector).split())

    def settle(self):
        self.page.wait_for_timeout(30)
        self.page.wait_for_selector(".leaflet-zoom-anim, .leaflet-pan-anim", state="detached")
        self.page.evaluate(
            "new Promise(r => requestAnimationFrame(() => requestAnimationFrame(r)))"
        )

    def look_at(self, lon, lat, zoom):
        self.page.evaluate(
            f"void {LEAFLET_MAP}.setView([{lat}, {lon}], {zoom}, {{animate: false}})"
        )
        self.settle()

    def point(self, lon, lat):
        """Where Leaflet itself puts a place."""
        return self.page.evaluate(f"{LEAFLET_MAP}.latLngToContainerPoint([{lat}, {lon}])")

    def click(self, lon, lat):
        """Click a place, and give the text of the card that opens."""
        self.page.keyboard.press("Escape")
        self.settle()
        self.page.click(".folium-map", position=self.point(lon, lat))
        return self.text("#details")

    def colours(self, lon, lat, reach=0):
        """The solid colours drawn at a place."""
        return {pixel[:3] for pixel in self.pixels(lon, lat, reach) if pixel[3] == 255}

    def wash(self, lon, lat):
        """The heatmap's colour near a place, clear of the graticule; None where it is blank."""
        faintest = min(self.pixels(lon, lat, 1), key=lambda pixel: pixel[3])
        return faintest[:3] if faintest[3] else None

    def pixels(self, lon, lat, reach):
        self.settle()
        at = self.point(lon, lat)
        box = f"{at['x'] - reach}, {at['y'] - reach}, {2 * reach + 1}, {2 * reach + 1}"
        script = f"canvas => [...canvas.getContext('2d').getImageData({box}).data]"
        data = self.page.eval_on_selector(".network", script)
        return [tuple(data[i : i + 4]) for i in range(0, len(data), 4)]

    def legend_colours(self, ramp="#ramp"):
        script = "all => all.map(b => b.style.background.match(/\\d+/g).map(Number))"
        return [tuple(one[:3]) for one in self.page.eval_on_selector_all(f"{ramp} b", script)]

    def listed(self):
        """The ranking's rows, each as its title and values."""
        self.settle()
        script = """rows => rows.map(row => [...row.querySelectorAll(".what span, .value")]
            .map(part => part.textContent).join(" "))"""
        return self.page.eval_on_selector_all("#worst-rows li", script)

    def cuts(self):
        self.page.wait_for_selector("#cuts[aria-busy=false]")
        rows = self.page.locator("#cuts > ol > li > button").all_inner_texts()
        return [" ".join(row.split()) for row in rows]

    def find(self, query):
        self.page.fill("#search", query)
        self.page.press("#search", "Enter")
        return self.text("#details")


@pytest.fixture
def open_map(watched_page, tmp_path):
    """Opens tables, or a page's text. `served` is the address of a mock that may be asked."""
    page, allowed = watched_page

    def open_it(shown, size=(1400, 900), served=None):
        path = tmp_path / "map.html"
        allowed.extend([served] if served else [])
        page.set_viewport_size({"width": size[0], "height": size[1]})
        if isinstance(shown, str):
            path.write_text(shown, encoding="utf-8")
        else:
            draw_map(shown).save(path)
        page.goto(path.as_uri())
        page.frames[-1].wait_for_selector("body.ready", state="attached")
        return Reader(page)

    return open_it
