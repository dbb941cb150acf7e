"""Redraw the pictures of the example studies: python maps/redraw.py."""

import io
import shutil
import tempfile
from importlib.resources import files
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, sync_playwright

import georel

DESKTOP, PHONE = (1400, 860), (390, 800)


def photograph(
    browser: Browser, result: georel.Result, name: str, size: tuple[int, int], *clicks: str
) -> None:
    """Save a picture of a result's map, after some clicks."""
    page = browser.new_page(
        viewport={"width": size[0], "height": size[1]}, device_scale_factor=1.5, offline=True
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "map.html")
        result.map().save(path)
        page.goto(path.as_uri())
        page.wait_for_selector("body.ready", state="attached")
    for selector in clicks:
        page.click(selector)
        page.wait_for_timeout(1000)
    page.mouse.move(0, 0)
    page.wait_for_timeout(1000)
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    small = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE)
    small.save(Path(__file__).with_name(f"{name}.png"), optimize=True)
    page.close()


def main() -> None:
    """Run the examples and photograph them."""
    gas, roads, lifelines = (
        files("georel.data") / name / "study.toml" for name in ("gas", "roads", "lifelines")
    )
    pipes, ranked = georel.run(gas), georel.rank(roads)
    recovery = georel.run(roads, days=[1, 7, 30, 90, 180, 365])
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        photograph(browser, pipes, "gas", DESKTOP)
        photograph(browser, pipes, "gas-phone", PHONE)
        photograph(browser, pipes, "gas-cuts", DESKTOP, "#key summary", "#worst-rows button")
        photograph(browser, recovery, "roads", DESKTOP)
        photograph(browser, ranked, "roads-bridge", DESKTOP, "#key summary", "#worst-rows button")
        photograph(browser, georel.assess_flow(lifelines), "lifelines", DESKTOP)


if __name__ == "__main__":
    main()
