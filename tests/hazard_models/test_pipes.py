"""Repair rates, and the words that choose their factors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hazard import HazardError
from hazard.pipes import PIPE_MODELS, pipe_model
from tests.hazard_models.writers import reference

NAN = np.nan


@pytest.mark.parametrize("row", list(reference("pipe_repair_rates").itertuples()))
def test_rates_match_the_reference(row):
    model = pipe_model("ala" if row.model == "ala2001" else "hazus")
    rate = model.shaking if row.im == "PGV" else model.ground
    assert row.k * rate(row.value) == pytest.approx(row.repairs_per_km, rel=row.rel_tol)


def test_five_km_of_ductile_pipe_at_50_cm_per_s():
    model = pipe_model("HAZUS")
    repairs = 5 * model.factors("ductile", "", NAN, NAN).shaking[0] * model.shaking(50)
    assert 1 - np.exp(-model.shaking.break_share * repairs) == pytest.approx(0.18081, abs=1e-5)


def test_isoyama_starts_at_100_gal_and_is_labelled_unverified():
    model = pipe_model("isoyama")
    assert_allclose(model.shaking(np.array([99, 500]) / 980.665), [0, 2.88e-6 * 400**1.97])
    assert "unverified" in model.model.status
    assert "unverified" in model.warnings[0]


@pytest.mark.parametrize("name", PIPE_MODELS)
def test_rates_never_fall_and_keep_unknowns(name):
    for rate in (PIPE_MODELS[name].shaking, PIPE_MODELS[name].ground):
        rates = rate(np.r_[0, np.geomspace(0.01, 300, 80)])
        assert rates[0] == 0
        assert (np.diff(rates) >= 0).all()
        assert np.isnan(rate(NAN))


@pytest.mark.parametrize(
    ("name", "pipe", "shaking", "ground", "doubt"),
    [
        ("hazus", ("", "", NAN, NAN), 0.3, 0.3, "no material"),
        ("hazus", (None, None, NAN, 1920), 1, 1, "before 1935"),
        ("hazus", ("Bamboo", "", NAN, NAN), 0.3, 0.3, "'Bamboo' is not known"),
        ("hazus", ("PVC / cast iron", "", NAN, NAN), 0.3, 0.3, "is not known"),
        ("hazus", ("Cast-Iron", "", NAN, NAN), 1, 1, None),
        ("hazus", ("C.I.", "", NAN, NAN), 1, 1, None),
        ("hazus", ("non-ductile", "", NAN, NAN), 1, 1, None),
        ("hazus", ("Ductile cast iron", "", NAN, NAN), 0.3, 0.3, None),
        ("hazus", ("concrete coated steel", "", NAN, 1980), 0.3, 0.3, None),
        ("hazus", ("steel", "", NAN, 1934), 1, 1, None),
        ("hazus", ("steel", "", NAN, 1935), 0.3, 0.3, None),
        ("hazus", ("steel", "", NAN, 0), 0.3, 0.3, "no year"),
        ("hazus", ("steel", "Gas welded", NAN, 1950), 1, 1, "unverified"),
        ("hazus", ("HDPE", "", NAN, NAN), 0.3, 0.3, "does not list"),
        ("ala", ("steel", "arc welded", 406.4, NAN), 0.15, 0.15, None),
        ("ala", ("Welded steel", "", 305, NAN), 0.6, 0.15, None),
        ("ala", ("steel", "welded", NAN, NAN), 0.6, 0.15, "no diameter"),
        ("ala", ("steel", "riveted", 600, NAN), 1.3, 0.7, "no K2"),
        ("ala", ("AC", "rubber gasket", 150, NAN), 0.5, 0.8, None),
        ("ala", ("asbestos cement", "", 150, NAN), 1, 1, "no joint"),
        ("ala", ("CI", "glue", 150, NAN), 1, 1, "'glue' is not known"),
        ("isoyama", ("AC", "", 75, NAN), 1.2 * 1.6, 1, None),
        ("isoyama", ("DI", "", 500, NAN), 0.3 * 0.5, 0.3, None),
    ],
)
def test_factors(name, pipe, shaking, ground, doubt):
    factors = pipe_model(name).factors(*pipe)
    assert (factors.shaking[0], factors.ground[0]) == pytest.approx((shaking, ground))
    assert doubt in " ".join(factors.doubts) if doubt else not factors.doubts


def test_each_pipe_keeps_its_own_factor_and_doubt():
    factors = pipe_model("hazus").factors(["DI", "", "CI", "DI", ""], "", NAN, [NAN, 1990, 1, 2, 3])
    assert list(factors.classes) == ["ductile", "ductile", "brittle", "ductile", "ductile"]
    assert [list(np.flatnonzero(rows)) for rows in factors.doubts.values()] == [[1, 4]]


def test_an_unknown_model_lists_the_known_ones():
    with pytest.raises(HazardError, match="hazus, ala, isoyama"):
        pipe_model("lanzano")
