"""What the report says, against values worked out by hand."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import georel
from georel.views.plots import Axis, Plot
from georel.views.report.charts import charts
from georel.views.report.words import between, percent
from tests import specimens
from tests.report.studies import Read, check, fork, quietly, report, town

CASES = Path(__file__).parents[1] / "cases"


@pytest.fixture(scope="module")
def shaken(tmp_path_factory):
    grid = specimens.write_grid(tmp_path_factory.mktemp("grid") / "grid.xml", pgv=60)
    return town(shakemap=grid, median=True)


def titles(tables):
    return [re.search("<title>(.*)</title>", chart.svg)[1] for chart in charts(tables)]


def test_the_first_page_gives_the_loss_the_sites_and_the_repairs(shaken):
    page = Read(report(shaken))
    school, farm = (1 - specimens.reliabilities(60)[place] for place in "BD")
    assert farm > school > farm / 10  # so the order is by loss, and not by chance
    assert page.tables["Critical sites"] == [
        ["1", "Main school B", "10", f"{school:.1%}"],
        ["2", "Farm D", "1", f"{farm:.1%}"],
    ]
    assert "Left out: 1 site never supplied." in page.text
    assert f"{10 * school + farm:.3g} customers cut off, on average" in page.text
    assert "95th percentile" in page.text
    repairs = 0.3e-4 * 60**2.25 * sum(map(specimens.kilometres, specimens.PIPES.values()))
    assert f"{repairs:.3g} pipe repairs: {repairs / 5:.3g} breaks" in page.text


def test_every_warning_assumption_model_and_checksum_is_given(shaken):
    text, summary = Read(report(shaken)).text, shaken.summary
    lists = [summary["warnings"], summary["assumptions"]]
    lists += [[model["citation"] for model in summary["models"]]]
    lists += [[item["sha256"] for item in summary["inputs"]], summary["versions"].values()]
    for lines in lists:
        assert lines
        assert [line for line in lines if line not in text] == []
    assert "closed_at extensive" in text.partition("Defaults used")[2]


def test_a_plain_run_names_no_fix_and_a_ranking_names_the_best_not_the_weakest():
    plain = Read(report(fork()))
    assert plain.tables["Best fixes"] == []
    assert "give this folder or its study to georel rank" in plain.text
    # The trunk saves a, b, c and half of d, one time in five. The spur saves d if the trunk holds.
    assert Read(report(fork(georel.rank))).tables["Best fixes"] == [
        ["Link trunk", "20.0%", "0.7"],
        ["Link spur", "50.0%", "0.4"],
    ]


def test_a_plan_is_given_with_its_cost_and_recovery_by_day():
    works = pd.DataFrame({"id": ["trunk", "spur"], "cost": [1234567.5, 9e6], "new_failure": 0})
    asked = {"candidates": works, "budget": 2e6, "days": "1,5", "repair_days": "link=3"}
    tables = fork(georel.rank, **asked)
    page = Read(report(tables))
    ((name, cost, worth, _),) = page.tables["Best fixes"]
    assert (name, cost, float(worth)) == ("Link trunk", "1,234,567.5", pytest.approx(0.7, abs=0.05))
    days = [row[:2] for row in page.tables["Recovery by day"]]
    assert days == [["0", "1.2"], ["1", "1.2"], ["5", "0"]]
    assert {"Recovery", "What a budget buys"} <= set(titles(tables))


def test_reports_from_the_field_change_the_figures_and_targets_get_their_cuts():
    down = pd.DataFrame({"kind": ["supply"], "id": "d", "state": "down"})
    page = Read(report(fork(observed=down, target="d")))
    # d is cut off with chance 0.6, and the trunk's 0.2 is part of that.
    assert page.tables["Likeliest to have failed"][:2] == [
        ["Link spur", "50.0%", "83.3%"],
        ["Link trunk", "20.0%", "33.3%"],
    ]
    assert page.tables["Why the targets fail"][0] == ["d", "100%", "link spur", "50.0%"]


def test_the_loss_chart_draws_the_chance_of_losing_more():
    tables = fork()
    samples = pd.DataFrame({"loss": [0.0, 1, 4], "weight": [1.2, 1.2, 0.6]})
    chart = next(charts(replace(tables, extra={"loss_samples": samples})))
    assert "cut off in 60.0% of them by weight, and 4 in the worst" in chart.caption
    x, y = np.array(
        re.findall(r"([\d.]+),([\d.]+)", chart.svg.split("polyline")[1].split("/>")[0]), float
    ).T
    # The axes run to 4 nodes and to 60%, over 360 and 190 units.
    chances = np.interp([0.5, 2, 4], (x - 60) / 90, 0.6 * (1 - y / 190))
    assert chances == pytest.approx([0.6, 0.2, 0], abs=0.001)


def test_sweeps_and_event_sets_get_their_own_charts():
    swept = town(sweep="0.2,0.6", samples=512)
    assert "The network&#x27;s fragility" in titles(swept)
    assert "(the first of 2 scenarios)" in Read(report(swept)).text
    events = pd.DataFrame({"magnitude": [6, 7], "lon": -118.45, "lat": 34.2, "annual_rate": 0.01})
    yearly = town(events=events, vs30=300, samples=2048)
    assert titles(yearly)[0] == "How often a loss is reached"
    assert "customers cut off a year" in Read(report(yearly)).text


def test_a_flow_model_without_places_has_a_report_without_a_picture(tmp_path):
    tables = quietly(georel.assess_flow)(
        CASES / "rails_objective_trap/model.json", threshold={"power": 1, "water": 1}
    )
    folder = georel.Result(tables).save(tmp_path / "out")
    page = Read((folder / "report.html").read_text("utf-8"))
    assert "0.810 chance of every threshold met" in page.text
    assert "Reliability against threshold" in page.text
    assert page.tables["Components that matter most"]
    assert "image" not in page.tags
    assert not (folder / "map.png").exists()


def test_a_check_gives_its_findings_and_no_answer():
    page = Read(report(town(check)))
    assert "of the length is supplied with nothing broken" in page.text
    assert page.tables["Findings of the network check"]
    assert not {"Best fixes", "Critical sites"} & set(page.tables)


def test_wide_bounds_and_doubtful_input_are_told_on_the_first_page(shaken):
    loss = shaken.summary["loss"] | {"lower": 0, "mean": 4, "upper": 8}
    reading = {"label": "wide", "mean_change": -0.143, "largest_change": -0.9, "nodes_moved": 3}
    summary = shaken.summary | {"guarantee": "bounds", "loss": loss, "sensitivity": [reading]}
    page = report(replace(shaken, summary=summary))
    first = Read(page.partition("</article>")[0]).text
    assert "0 to 8 customers cut off, on average" in first
    assert "mean reliability by -0.143 to +0.000, and up to 3 nodes" in first
    assert Read(page).tables["Sensitivity to doubtful input"] == [["wide", "-0.143", "-0.900", "3"]]


@pytest.mark.parametrize("method", ["scm", "rare", "order"])
def test_what_a_method_leaves_unanswered_is_never_shown_as_a_number(method):
    assert not re.search(
        r"\b(nan|inf|None)\b(?!\.)", Read(report(fork(method=method, target="b"))).text
    )


def test_sites_without_an_answer_are_counted_and_not_taken_as_safe():
    page = Read(report(fork(method="rare", target="b")))
    assert [row[1] for row in page.tables["Least reliable nodes"]] == [
        "a",
        "b",
        "c",
    ]
    assert "Left out: 1 node that the method did not answer." in page.text


def test_a_chance_near_0_or_1_never_shows_as_certain():
    shares = [0, 1e-9, 0.00049, 0.65, 0.99999, 1]
    assert list(map(percent, shares)) == ["0%", "1.0e-07%", "0.049%", "65.0%", ">99.9%", "100%"]
    assert between(3e-9, 0.0073, percent) == "0 to 0.73%"


def test_axes_put_values_where_their_ticks_say():
    linear, decades = Axis.up_to("", 2700), Axis.decades("", 0.003, 40)
    assert list(linear.ticks.values()) == ["0", "500", "1k", "1.5k", "2k", "2.5k", "3k"]
    assert linear.place([0, 750, 3000]) == pytest.approx([0, 0.25, 1])
    assert decades.place([0.001, 0.1, 100]) == pytest.approx([0, 0.4, 1])
    plot = Plot("", linear, decades)
    plot.line([0, 750, 3000], [0.001, np.nan, 100], "red")
    assert 'points="60.0,190.0 420.0,0.0"' in plot.svg()
