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
    browser: Browser, result: georel.Result, name: str, size: tuple[int, int], find: str = ""
) -> None:
    """Save a picture of a result's map, after searching for `find`."""
    page = browser.new_page(
        viewport={"width": size[0], "height": size[1]}, device_scale_factor=1.5, offline=True
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "map.html")
        result.map().save(path)
        page.goto(path.as_uri())
        page.wait_for_selector("body.ready", state="attached")
    if find:
        page.fill("#search", find)
        page.press("#search", "Enter")
    page.wait_for_timeout(1000)
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    small = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE)
    small.save(Path(__file__).with_name(f"{name}.png"), optimize=True)
    page.close()


def main() -> None:
    """Run both examples and photograph them."""
    gas, roads = (georel.run(files("georel.data") / n / "study.toml") for n in ("gas", "roads"))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        photograph(browser, gas, "gas", DESKTOP)
        photograph(browser, gas, "gas-phone", PHONE)
        photograph(browser, roads, "roads", DESKTOP)
        worst = roads.tables["bridges"].nlargest(1, "failure")["id"].item()
        photograph(browser, roads, "roads-bridge", DESKTOP, find=worst)


if __name__ == "__main__":
    main()
