"""The page as a file, with no browser."""

from dataclasses import replace

import pandas as pd
import pytest

from georel.core.errors import InputError
from georel.results.tables import Tables
from georel.views import draw_map
from georel.views.figures import check_figures, run_figures
from tests.views import studies


def test_the_page_names_no_other_file_and_sets_its_policy_before_any_script():
    text = draw_map(studies.run()).get_root().render()
    assert "<script src" not in text
    assert 'rel="stylesheet"' not in text
    assert "url(http" not in text.replace('"', "").replace("'", "")
    assert text.index("default-src 'none'") < text.index("<script")


def test_showing_and_then_saving_gives_the_same_page():
    root = draw_map(studies.run()).get_root()
    assert root.render() == root.render()


def test_a_result_with_no_geometry_is_refused():
    tables = studies.run()
    links = pd.DataFrame(tables.links.drop(columns="geometry"))
    with pytest.raises(InputError, match="no coordinates"):
        draw_map(Tables(tables.nodes, links, tables.summary))


def test_a_check_never_rounds_up_to_all_supplied():
    tables = studies.check()
    links = tables.links.assign(length_m=[1e6, 1e6, 1e6, 0.5])
    assert check_figures(replace(tables, links=links))[0]["value"] == "99.9%"


def test_a_rare_failure_of_the_targets_keeps_its_digits():
    record = {"failure": 3e-9, "lower": 1 - 4e-9, "upper": 1 - 2e-9}
    (figure,) = run_figures(record)
    assert figure["value"] == "1 − 3.0e-09"
    assert figure["note"] == "limits 1 − 4.0e-09 to 1 − 2.0e-09"


@pytest.mark.parametrize("limit", [None, 0.75])
def test_an_estimate_or_an_exact_value_shows_no_limits(limit):
    record = {"failure": 0.25, "lower": limit, "upper": limit, "mean_reliability": 0.8}
    system, mean = run_figures(record | {"settings": {"target": ["a", "b"]}})
    assert (system["value"], system["note"]) == ("0.750", "")
    assert mean["label"] == "mean reliability of the targets"


@pytest.mark.parametrize(
    ("guarantee", "lower", "shown"),
    [("bounds", 0, "0 to 8"), ("bounds", 5, "6"), ("confidence", 0, "6")],
)
def test_a_loss_between_wide_bounds_is_given_as_a_range(guarantee, lower, shown):
    loss = {"unit": "nodes", "total": 100, "mean": 6, "lower": lower, "upper": 8, "share": 0.06}
    assert run_figures({"guarantee": guarantee, "loss": loss})[0]["value"] == shown
