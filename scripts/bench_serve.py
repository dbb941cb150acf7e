"""Time a new scenario in `georel serve`, from the click to the drawn map, in Chromium.

    python scripts/bench_serve.py [DATA]

DATA is the folder of real layers (../shared/data). The peer is `georel run` on the same scenarios,
which starts afresh each time and also writes its folder.
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from georel.web.server import serving

LAYER = "gas_california/California_Natural_Gas_Pipeline_PROCESSED.shp"
SOURCES = "sources/la_gas.csv"
SHAKEMAP = "shakemap/northridge_1994/v35_grid.xml"
AREA = "-119,33.6,-117.6,34.7"
QUAKES = [
    ("6.7", "-118.54,34.21"),
    ("7.1", "-118.05,34.0"),
    ("6.4", "-118.15,33.8"),
    ("7.8", "-118.1,34.55"),
    ("5.9", "-118.08,34.06"),
]
# Reading a pixel back makes the browser finish the drawing that it has queued.
TIMED_RUN = """async () => {
    const frame = () => document.querySelector("iframe:not(.loading)");
    const painted = () => new Promise(requestAnimationFrame);
    const [old, start] = [frame(), performance.now()];
    document.getElementById("run").click();
    while (frame() === old) {
        await new Promise(done => setTimeout(done, 10));
        const error = document.querySelector("#messages .error");
        if (error) throw new Error(error.textContent);
    }
    await painted();
    await painted();
    frame().contentDocument.querySelector(".leaflet-overlay-pane canvas")
        .getContext("2d").getImageData(0, 0, 1, 1);
    return (performance.now() - start) / 1000;
}"""


def add(page: Page, button: str, *files: Path) -> None:
    """Add files as a user would."""
    with page.expect_file_chooser() as chooser:
        page.click(button)
    chooser.value.set_files(files)
    page.wait_for_selector(f"#files >> text={files[-1].name}", state="attached")
    page.wait_for_selector("body:not(.busy)")


def in_the_browser(page: Page, data: Path) -> list[float]:
    """Seconds for each quake and then for the ShakeMap, once the network has been checked."""
    layer = data / LAYER
    add(page, "#add-first", *layer.parent.glob(f"{layer.stem}.*"), data / SOURCES)
    page.select_option("#set-sources", Path(SOURCES).name)
    page.click("#more summary:has-text('Network')")
    page.fill("#set-area", AREA)
    page.click("#set-kind >> text=Pipes")
    page.wait_for_selector("iframe:not(.loading)")
    seconds = []
    for magnitude, epicentre in QUAKES:
        page.fill("#magnitude", magnitude)
        page.fill("#set-quake", epicentre)
        page.press("#set-quake", "Tab")
        seconds.append(page.evaluate(TIMED_RUN))
    add(page, "#add", data / SHAKEMAP)
    return [*seconds, page.evaluate(TIMED_RUN)]


def at_the_command_line(data: Path, flags: list[str]) -> float:
    """Seconds for one `georel run`."""
    with tempfile.TemporaryDirectory() as folder:
        words = [sys.executable, "-c", "from georel.cli import main; main()", "run", LAYER]
        words += ["--kind", "pipeline", "--area", AREA, "--sources", SOURCES, *flags]
        start = time.perf_counter()
        subprocess.run(
            [*words, "--out", f"{folder}/out"], cwd=data, check=True, capture_output=True
        )
        return time.perf_counter() - start


def main() -> None:
    """Print one row for each scenario."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data"))
    data = parser.parse_args().data.resolve()
    with serving() as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.set_default_timeout(300_000)
        page.goto(address)
        page.wait_for_selector("body.ready")
        served = in_the_browser(page, data)
    scenarios = [["--quake", ",".join(quake)] for quake in QUAKES] + [["--shakemap", SHAKEMAP]]
    peers = [at_the_command_line(data, flags) for flags in scenarios]
    rows = list(zip([Path(flags[1]).name for flags in scenarios], served, peers, strict=True))
    rows.append(("median", statistics.median(served), statistics.median(peers)))
    rows.append(("slowest", max(served), max(peers)))
    print(f"{'scenario':<24} serve s  georel run s  ratio")
    for name, ours, peer in rows:
        print(f"{name:<24} {ours:7.2f} {peer:13.2f} {peer / ours:6.1f}")


if __name__ == "__main__":
    main()
