"""The manual's examples run, and its links lead somewhere."""

import json
import re
import shutil
from pathlib import Path

import pytest
import typer

from georel.cli.commands import app
from tests.manual import folder
from tests.manual.pages import PAGES, ROOT, blocks, commands

pytestmark = pytest.mark.filterwarnings("ignore::georel.GeorelWarning")


@pytest.fixture
def _in_the_readers_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder.fill(tmp_path)


def has_examples(page):
    return commands(page) or any(block.language == "python" for block in blocks(page))


def needs_a_service(words):
    return words[0] in ("fetch", "serve") or "--scheduler" in words


def parse(words):
    """Check a command's flags without running it."""
    found = typer.main.get_command(app)
    while hasattr(found, "commands"):
        found, words = found.commands[words[0]], words[1:]
    found.make_context("georel", words)


@pytest.mark.usefixtures("_in_the_readers_folder")
@pytest.mark.parametrize("page", [*filter(has_examples, PAGES)], ids=lambda page: page.name)
def test_the_examples_run(page, command):
    for block in filter(lambda block: block.file, blocks(page)):
        Path(block.file).write_text(block.text, "utf-8")
    for words in commands(page):
        if needs_a_service(words):
            parse(words)
        else:
            ended = command(*words)
            assert ended.status == 0, f"georel {' '.join(words)}\n{ended.err}"
    names = {}
    for block in blocks(page):
        if block.language == "python" and "scheduler=" not in block.text:
            exec(block.text, names)


def test_the_examples_are_found():
    page = ROOT / "docs" / "start.md"
    assert {words[0] for words in commands(page)} == {"demo", "check", "run", "rank", "solve"}
    assert {block.file for block in blocks(page)} >= {"study.toml", "reports.csv", "works.csv"}


def test_the_notebook_runs(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data" / "gas", tmp_path / "data" / "gas")
    (tmp_path / "docs").mkdir()
    monkeypatch.chdir(tmp_path / "docs")
    names = {}
    for cell in json.loads((ROOT / "docs" / "workflow.ipynb").read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert Path("northridge-results/map.html").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            slugs = [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
            assert anchor in slugs, f"{path}#{anchor}"
