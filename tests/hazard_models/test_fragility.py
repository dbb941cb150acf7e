"""Bridges, facilities, tunnels and roads."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from hazard import HazardError, bridges, facilities
from hazard.curves import STATES, either, in_state, lognormal
from tests.hazard_models.writers import reference

RAW = [f"raw_p_ge_{state}" for state in STATES]
ORDINARY = {
    "state": 6,
    "year": 1960,
    "material_code": 3,
    "design_code": 2,
    "spans": 3,
    "max_span_m": 20,
    "length_m": 60,
}


def uncrossed(raw):
    return np.array([[max(row[state:]) for state in range(len(row))] for row in np.asarray(raw)])


def test_bridge_classes_match_the_reference():
    table = reference("bridge_classification")
    classes, doubts = bridges.classify(**dict(zip(ORDINARY, table.to_numpy().T[:7], strict=True)))
    assert list(classes) == list(table["class"])
    assert len(set(classes)) == 28
    assert not doubts


@pytest.mark.parametrize(
    ("item", "expected"),
    [
        ("state", "HWB12"),
        ("year", "HWB13"),
        ("material_code", "HWB6"),
        ("design_code", "HWB13"),
        ("spans", "HWB13"),
        ("length_m", "HWB13"),
    ],
)
def test_a_missing_item_is_flagged_and_never_gives_the_strong_catch_all(item, expected):
    classes, doubts = bridges.classify(**ORDINARY | {item: [np.nan, ORDINARY[item]]})
    assert list(classes) == [expected, "HWB13"]
    assert [list(rows) for rows in doubts.values()] == [[True, False]]


def test_bridge_shaking_matches_the_reference():
    table = reference("bridge_shaking")
    curves, _ = bridges.shaking_curves(table["class"], table.spans, table.skew_deg)
    medians = table[[f"median_{state}" for state in STATES]].to_numpy(copy=True)
    medians[:, 0] /= table.k_shape_applied
    assert_allclose(curves.curves.median, medians, rtol=1e-5)
    assert_allclose(curves.exceedance(table.sa10_g, table.sa03_g), uncrossed(table[RAW]), rtol=1e-5)


def test_the_manuals_worked_bridge():
    curves, _ = bridges.shaking_curves(["hwb 17"], 3, 32)
    chances = in_state(curves.exceedance([0.43], [2.1]))[0]
    assert_allclose(chances[1:], [0.20, 0.16, 0.26, 0.20], atol=0.01)


def test_skew_codes_and_blanks_are_assumed_and_flagged_by_row():
    curves, doubts = bridges.shaking_curves(["HWB5"] * 5, 3, [0, 99, np.nan, 90, 45])
    median = curves.curves.median
    assert_allclose(median[[2, 1, 3]], median[[0, 4, 4]])
    assert [list(np.flatnonzero(rows)) for rows in doubts.values()] == [[1, 3], [2]]


def test_impossible_bridges_are_refused_by_name():
    with pytest.raises(HazardError, match="bridge B2 has a skew of 120"):
        bridges.shaking_curves(["HWB5"] * 2, 3, [0, 120], ids=["B1", "B2"])
    with pytest.raises(HazardError, match="'HWB29' is not"):
        bridges.shaking_curves(["HWB29"], 3, 0)


def test_the_dispersion_can_be_replaced():
    curves, _ = bridges.shaking_curves(["HWB28"], 2, 0, beta=0.4)
    assert curves.curves.exceedance([1.2 * np.exp(0.4)])[0, 2] == pytest.approx(0.8413447)


@given(st.integers(1, 28), st.integers(0, 9), st.floats(0, 89), st.floats(0.5, 6))
def test_stronger_shaking_never_makes_a_bridge_safer(number, spans, skew, shape):
    sa10 = np.linspace(0, 3, 50)
    curves, _ = bridges.shaking_curves([f"HWB{number}"] * 50, spans, skew)
    exceedance = curves.exceedance(sa10, shape * sa10)
    assert not exceedance[0].any()
    assert (np.diff(exceedance, axis=0) >= 0).all()
    assert (in_state(exceedance) >= 0).all()
    assert_allclose(in_state(exceedance).sum(axis=1), 1)


def test_unknown_shaking_is_not_safety():
    curves, _ = bridges.shaking_curves(["HWB3"], 1, 0)
    assert np.isnan(curves.exceedance([np.nan], [np.nan])).all()


def test_independent_causes_combine():
    assert either(0.5, 0.6) == pytest.approx(0.8)
    assert either(1e-20, 2e-20) == pytest.approx(3e-20, rel=1e-12, abs=0)


def test_facilities_match_the_reference():
    table = reference("facilities")
    curves, _ = facilities.shaking_curves(table.facility, table.anchored == "yes")
    assert_allclose(curves.exceedance(table.pga_g), uncrossed(table[RAW]), rtol=1e-5)


@pytest.mark.parametrize("row", reference("roads_tunnels_bridge_pgd").to_numpy().tolist())
def test_roads_tunnels_and_ground_failure_of_bridges_match_the_reference(row):
    name, measure, value, *raw = row
    if name == "HWB":
        curves = bridges.ground_curves(["HWB7"])
    elif measure == "PGD":
        curves, raw[3] = facilities.ground_curves([name]), raw[2]
    else:
        curves, raw[2:] = facilities.shaking_curves([name])[0], [0, 0]
    assert_allclose(lognormal(value, curves.median, curves.beta)[0], raw, rtol=1e-5, atol=1e-12)


@pytest.mark.parametrize("name", facilities.class_names())
def test_every_facility_is_known_by_its_name_and_worsens_with_shaking(name):
    assert facilities.classify([name])[0][0] == name
    curves, _ = facilities.shaking_curves([name] * 60)
    exceedance = curves.exceedance(np.linspace(0, 3, 60))
    assert (np.diff(exceedance, axis=0) >= 0).all()
    assert (in_state(exceedance) >= 0).all()


def test_facility_words():
    words = ["COMP & STR", "Oil pump station", "ESSH", "Elevated tank", "Tank", "MTR", "pump, tank"]
    classes, doubts = facilities.classify(words)
    assert list(classes) == [
        "gas_compressor",
        "oil_pumping_plant",
        "substation_high_voltage",
        "tank_elevated_steel",
        "tank_ground_steel",
        "",
        "",
    ]
    assert [list(np.flatnonzero(rows)) for rows in doubts.values()] == [[4]]
    with pytest.raises(HazardError, match="no curves for 'MTR'"):
        facilities.shaking_curves(["MTR"])


def test_unknown_anchorage_is_the_weaker_and_is_flagged():
    curves, doubts = facilities.shaking_curves(["tank_ground_steel"] * 3, [np.nan, 0, 1])
    assert list(curves.median[:, 2]) == [0.68, 0.68, 1.25]
    assert [list(rows) for rows in doubts.values()] == [[True, False, False]]


def test_a_facility_on_liquefied_ground_takes_the_worse_of_spread_and_settlement():
    chances = facilities.liquefaction_exceedance([60, 1], [1, 10])
    assert_allclose(chances, [[0.5, 0.5, 0.5, 0.1]] * 2)
