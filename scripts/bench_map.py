"""Time the map in Chromium, beside folium's GeoJson layer: python scripts/bench_map.py [LINKS]."""

import argparse
import shutil
import statistics
import tempfile
import time
from pathlib import Path

import folium
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from playwright.sync_api import Browser, sync_playwright
from xstatic.pkg import leaflet

from georel.results.tables import Tables
from georel.views import draw_map

MAP = "window[document.querySelector('.folium-map').id]"
# Reading a pixel back makes the browser finish the drawing that it has queued.
PAINTED = """new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => {
    const canvas = document.querySelector('.leaflet-overlay-pane canvas');
    canvas.getContext('2d').getImageData(0, 0, 1, 1);
    done(performance.now());
})))"""


def street_grid(count: int) -> Tables:
    """A result on a jittered grid, with one bend and three attributes per link."""
    rng = np.random.default_rng(1)
    side = int(np.ceil(np.sqrt(count / 2))) + 1
    index = np.arange(side * side).reshape(side, side)
    tail = np.r_[index[:, :-1].ravel(), index[:-1].ravel()][:count]
    head = np.r_[index[:, 1:].ravel(), index[1:].ravel()][:count]
    cells = np.column_stack(np.divmod(index.ravel(), side)) + rng.normal(0, 0.15, (index.size, 2))
    xy = cells * 0.6 / side + [-118.6, 33.7]
    failure = np.exp(-np.hypot(*(cells / side - 0.4).T) * 14 - rng.exponential(0.5, index.size))
    ids = np.char.add("N", index.ravel().astype(str))
    nodes = pd.DataFrame(
        {"node_id": ids, "lon": xy[:, 0], "lat": xy[:, 1], "source": ids == "N0", "supplied": True}
        | {"reliability": 1 - failure, "failure": failure}
        | {"failure_lower": failure * 0.9, "failure_upper": np.minimum(failure * 1.1, 1)}
    )
    bend = (xy[tail] + xy[head]) / 2 + rng.normal(0, 0.05 / side, (count, 2))
    link_ids = np.char.add("L", np.arange(count).astype(str))
    own = {
        "name": np.char.add("Street ", (tail // 20).astype(str)),
        "material": rng.choice(["steel", "cast iron", "PE"], count),
        "year": rng.integers(1920, 2020, count),
    }
    links = gpd.GeoDataFrame(
        {"link_id": link_ids, "from": ids[tail], "to": ids[head], "directed": False}
        | {"feature_id": rng.permutation(count).astype(str), "supplied": True}
        | {"length_m": rng.uniform(50, 400, count), "survival": 1 - failure[tail] / 9}
        | own,
        geometry=shapely.linestrings(np.stack([xy[tail], bend, xy[head]], axis=1)),
        crs=4326,
    )
    components = pd.DataFrame(
        {"kind": "pipe", "id": link_ids, "lon": bend[:, 0], "lat": bend[:, 1]}
        | {"pgv_cm_s": 90 * failure[tail] ** 0.3, "failure": failure[tail] / 9}
    )
    summary = {"guarantee": "confidence", "user_columns": {"links": list(own)}}
    return Tables(nodes, links, summary, components)


def geojson_map(tables: Tables) -> folium.Map:
    """folium's own layer at its best: on canvas, styled in JavaScript, with links alone."""
    page = folium.Map([34, -118.3], tiles=None, zoom_start=10, prefer_canvas=True)
    page.default_js = [("leaflet", Path(leaflet.BASE_DIR, "leaflet.js").as_uri())]
    page.default_css = [("leaflet_css", Path(leaflet.BASE_DIR, "leaflet.css").as_uri())]
    style = folium.JsCode(
        "f => ({weight: 1, color: f.properties.survival < 0.99 ? 'red' : 'blue'})"
    )
    folium.GeoJson(tables.links, style=style).add_to(page)
    return page


def measure(browser: Browser, path: Path) -> tuple[float, float]:
    """Seconds to the first drawing, and the median milliseconds to redraw after a pan."""
    page = browser.new_page(viewport={"width": 1280, "height": 800}, offline=True)
    page.set_default_timeout(300_000)
    page.goto(path.as_uri(), wait_until="commit")
    page.wait_for_selector(".leaflet-overlay-pane canvas", state="attached")
    first = page.evaluate(PAINTED) / 1000
    pan = f"""async dx => {{
        const start = performance.now();
        {MAP}.panBy([dx, 0], {{animate: false}});
        return await {PAINTED} - start;
    }}"""
    pans = [page.evaluate(pan, dx) for dx in (60, -60, 60, -60, 60)]
    page.close()
    return first, statistics.median(pans)


def main() -> None:
    """Print one row for each way of drawing."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("links", nargs="?", type=int, default=100_000)
    parser.add_argument("--alone", action="store_true", help="leave out the GeoJson layer")
    arguments = parser.parse_args()
    tables = street_grid(arguments.links)
    makers = {"georel": draw_map} | ({} if arguments.alone else {"folium GeoJson": geojson_map})
    print(f"{arguments.links:<16,} write CPU s  file MB  first draw s  pan ms")
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        path = Path(folder, "map.html")
        for name, make in makers.items():
            start = time.process_time()
            make(tables).save(path)
            seconds, size = time.process_time() - start, path.stat().st_size / 1e6
            first, pan = measure(browser, path)
            print(f"{name:<16} {seconds:11.1f} {size:8.1f} {first:13.2f} {pan:7.0f}")


if __name__ == "__main__":
    main()
