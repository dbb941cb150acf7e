"""Time the map in Chromium, beside folium's GeoJson layer: python scripts/bench_map.py [LINKS]."""

import argparse
import shutil
import tempfile
import time
from collections.abc import Callable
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

PANS, RUNS = 10, 3
MAP = "window[document.querySelector('.folium-map').id]"
# Reading a pixel back makes the browser finish the drawing that it has queued.
PAINTED = """new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => {
    const canvas = document.querySelector('.leaflet-overlay-pane canvas');
    canvas.getContext('2d').getImageData(0, 0, 1, 1);
    done();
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


def timed(browser: Browser, act: Callable[[], object]) -> tuple[float, float]:
    """The seconds that something takes: by the clock, and of CPU in all the browser's processes."""
    session = browser.new_browser_cdp_session()

    def used() -> float:
        return sum(
            one["cpuTime"] for one in session.send("SystemInfo.getProcessInfo")["processInfo"]
        )

    cpu, start = used(), time.perf_counter()
    act()
    return time.perf_counter() - start, used() - cpu


def measure(browser: Browser, path: Path) -> dict[str, tuple[float, float]]:
    """The times to open a page and pan it; for georel's, also with a heatmap, and to find cuts."""
    page = browser.new_page(viewport={"width": 1280, "height": 800}, offline=True)
    page.set_default_timeout(600_000)
    page.wait_for_timeout(3000)  # for the browser to finish opening its window

    def first_drawing() -> None:
        page.goto(path.as_uri(), wait_until="commit")
        page.wait_for_selector(".leaflet-overlay-pane canvas", state="attached")
        page.evaluate(PAINTED)

    def pan() -> tuple[float, float]:
        script = f"""async count => {{
            for (let i = 0; i < count; i++) {{
                {MAP}.panBy([i % 2 ? -60 : 60, 0], {{animate: false}});
                await {PAINTED};
            }}
        }}"""
        wall, cpu = timed(browser, lambda: page.evaluate(script, PANS))
        return wall / PANS, cpu / PANS

    def cuts() -> None:
        page.press(".folium-map", "Enter")
        page.wait_for_selector("#cuts[aria-busy=false]")

    times = {"first drawing": timed(browser, first_drawing), "pan": pan()}
    if page.query_selector("#surface"):
        page.click("#surface >> text=Mean")
        page.evaluate(PAINTED)
        times |= {"pan with heatmap": pan(), "cuts": timed(browser, cuts)}
    page.close()
    return times


def main() -> None:
    """Print the size and the times of each way of drawing."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("links", nargs="?", type=int, default=100_000)
    parser.add_argument("--alone", action="store_true", help="leave out the GeoJson layer")
    arguments = parser.parse_args()
    tables = street_grid(arguments.links)
    makers = {"georel": draw_map} | ({} if arguments.alone else {"folium GeoJson": geojson_map})
    firsts = []
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        path = Path(folder, "map.html")
        for name, make in makers.items():
            start = time.process_time()
            make(tables).save(path)
            seconds, size = time.process_time() - start, path.stat().st_size / 1e6
            print(
                f"{name}, {arguments.links:,} links: {size:.1f} MB, written in {seconds:.1f} CPU s"
            )
            runs = [measure(browser, path) for _ in range(RUNS)]
            times = {job: np.median([run[job] for run in runs], axis=0) for job in runs[0]}
            for job, (wall, cpu) in times.items():
                print(f"  {job:<18}{wall:8.3f} s {cpu:8.3f} CPU s")
            firsts.append(times["first drawing"])
    if len(firsts) > 1:
        wall, cpu = firsts[1] / firsts[0]
        print(f"georel draws {wall:.1f} times as fast by the clock, and {cpu:.1f} times by CPU")


if __name__ == "__main__":
    main()
