"""The report in Chromium: users' text stays text, and the first page is one page."""

import re
from dataclasses import replace

import pandas as pd
import pytest

import georel
import hazard
from tests.report.studies import HOSTILE, report, town


@pytest.fixture(scope="module")
def ranked():
    def job(lines, **settings):
        quakes = {HOSTILE: hazard.uniform(pga=0.6), "Mild": hazard.uniform(pga=0.2)}
        return georel.rank(georel.read_network(lines, **settings), quakes, samples=512)

    return town(job, HOSTILE)


@pytest.fixture
def show(watched_page, tmp_path):
    def open_it(tables):
        (path := tmp_path / "report.html").write_text(report(tables), "utf-8")
        watched_page[0].goto(path.as_uri())
        return watched_page[0]

    return open_it


def test_users_text_appears_as_typed_and_nothing_runs(ranked, show):
    texts = {"warnings": [HOSTILE], "assumptions": [HOSTILE]}
    page = show(replace(ranked, summary=ranked.summary | texts))
    assert page.title() == page.inner_text("h1") == HOSTILE
    parts = [".subject", "#warnings", "#assumptions", "#record", ".caution"]
    for part in [*parts, "#front .listing:first-child", "#front .listing:last-child"]:
        assert HOSTILE in page.inner_text(part)
    assert HOSTILE[:50] in page.text_content("#charts")
    assert page.locator("script, #x, [onmouseover]").count() == 0


def fullest(tables):
    """Every part of the first page at its greatest: long words, full tables, the tallest map."""
    long, summary = "Wide words, and many of them. " * 30, tables.summary
    states = {"none": 1, "slight": 11111, "moderate": 11111, "extensive": 11111, "complete": 11111}
    expected = dict(summary["expected"])
    for kind, verb in (("bridges", "closed"), ("tunnels", "closed"), ("facilities", "failed")):
        expected |= {kind: 99999, f"{kind}_{verb}": 22222, f"{kind}_by_state": states}
    large = {"total": 9e7, "mean": 5e7, "lower": 1e7, "upper": 8e7, "annual": 1e6, "p95": 8e7}
    summary = summary | {
        "title": long,
        "earthquake": long,
        "warnings": [long] * 40,
        "expected": expected,
        "loss": summary["loss"] | large,
        "guarantee": "bounds",
        "annual_rate": 0.1,
        "failure": 0.5,
        "lower": 0.4,
        "upper": 0.6,
        "evidence": {"reports": 1000},
        "rupture": [[[-118.49, 34.19], [-118.47, 34.19], [-118.47, 34.18]]],
        "sensitivity": [{"label": long, "mean_change": -0.1, "nodes_moved": 100_000}],
    }
    extra = {name: pd.concat([tables.extra[name]] * 12) for name in ("customers", "importance")}
    extra["customers"] = extra["customers"].assign(name=long, weight=12345678.0)
    nodes = tables.nodes.assign(lat=tables.nodes["lat"].mask(tables.nodes["source"] == 1, 35))
    components = pd.concat([tables.components, tables.components[:1].assign(kind="facility")])
    return replace(
        tables, summary=summary, nodes=nodes, components=components, extra=tables.extra | extra
    )


def test_the_fullest_first_page_fits_a4_and_letter_and_a_phone(ranked, show):
    page = show(fullest(ranked))
    assert page.locator("#front tbody tr").count() == 20
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360

    def sheets(paper):
        return len(re.findall(rb"/Type /Page\b", page.pdf(format=paper)))

    assert sheets("A4") > 1
    page.eval_on_selector("#rest", "rest => rest.remove()")
    assert (sheets("A4"), sheets("Letter")) == (1, 1)
