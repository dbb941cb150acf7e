"""Fixtures for the whole suite."""

import shutil
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from georel.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Keep built networks out of the developer's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def real_data():
    """The folder of real layers and ShakeMaps, which may not be passed on with the project."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the real data (../shared/data) is not here")
    return SHARED / "data"


class Ended(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(monkeypatch, capsys):
    """Run `georel` with some words."""

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["georel", *map(str, words)])
        with pytest.raises(SystemExit) as ended:
            main()
        return Ended(ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    with api.sync_playwright() as playwright:
        if path is None and not shutil.which(playwright.chromium.executable_path):
            pytest.skip("Chromium is not installed")
        with playwright.chromium.launch(executable_path=path) as chromium:
            yield chromium


@pytest.fixture
def watched_page(browser):
    """A page, and the prefixes that it may ask for. Any other request or any error fails a test."""
    page, problems, allowed = browser.new_page(), [], ["file:", "data:"]
    page.set_default_timeout(20_000)

    def screen(route):
        if route.request.url.startswith(tuple(allowed)):
            return route.continue_()
        problems.append(route.request.url)
        return route.abort()

    page.route("**/*", screen)
    page.on("pageerror", lambda error: problems.append(error))
    page.on("dialog", lambda dialog: (problems.append(dialog), dialog.dismiss()))
    page.on("console", lambda note: note.type == "error" and problems.append(note.text))

    yield page, allowed
    page.close()
    assert problems == []
