import numpy as np
import pytest
from scipy.stats import norm

from georel.core.errors import InputError
from georel.core.notes import Notes
from tests.damage.networks import Made, chain, damage_of, network_of, sampled

HEADER = "kind,id,class,state,measure,median,beta,length_km\n"


@pytest.fixture
def with_curves(tmp_path):
    def build(network, rows, quake=None, notes=None, header=HEADER, **settings):
        (tmp_path / "curves.csv").write_text(header + rows)
        return damage_of(
            network, quake or Made(), notes, curves=tmp_path / "curves.csv", **settings
        )

    return build


def chance(value, median, beta):
    return norm.cdf(np.log(value / median) / beta)


@pytest.mark.parametrize("cuts", [(), (0.3, 2.2)])
def test_a_feature_keeps_its_curve_however_it_is_split(with_curves, cuts):
    network = network_of(chain(0, *cuts, 5), feature_id="000123")
    damage = with_curves(network, ",000123,,RS2,PGV,70,0.3,\n,000123,,RS1,pgv,45,0.3,\n")
    assert 1 - damage.link_survival.prod() == pytest.approx(chance(50, 70, 0.3))
    assert "breaks" not in damage.expected


def test_a_curve_for_a_stated_length(with_curves):
    network, notes = network_of(chain(0, 5, 6), material=["Steel", "PVC"]), Notes()
    damage = with_curves(network, ",,steel,,PGV,70,0.3,2\n", notes=notes)
    own, built_in = (1 - chance(50, 70, 0.3)) ** 2.5, np.exp(-0.06e-4 * 50**2.25)
    assert damage.link_survival == pytest.approx([own, built_in])
    assert {model["name"] for model in notes.models} == {"curves.csv", "hazus"}
    assert not any("length_km" in text for text in notes.warnings)
    with_curves(network, "pipe,,,,PGV,70,0.3,\n", notes=notes)
    assert any("length_km" in text for text in notes.warnings)


def test_an_id_wins_over_a_class_and_a_class_over_a_kind(with_curves):
    assets = [{"at": (0, 0), "on": [0], "class": name} for name in ("HWB5", "HWB5", "mine", "HWB3")]
    rows = "bridge,,,,PGA,0.9,0.5,\n,,hwb 05,,PGA,0.5,0.5,\n"
    rows += ",A1,,,Sa(1.0),0.6,0.5,\n,,Mine,,PGA,0.7,0.5,\n"
    damage = with_curves(network_of(chain(0, 1), "road", assets), rows)
    assert damage.chances.failure == pytest.approx(chance(0.4, np.array([0.5, 0.6, 0.7, 0.9]), 0.5))


def test_crossing_curves_and_independent_measures(with_curves):
    network = network_of(chain(0, 1), "road", [{"at": (0, 0), "on": [0]}])
    rows = ",A0,,extensive,PGA,0.8,0.2,\n,A0,,complete,PGA,1.0,0.9,\n,A0,,extensive,PGV,50,0.5,\n"
    expected = 1 - (1 - chance(0.4, 1.0, 0.9)) * 0.5
    assert with_curves(network, rows).chances.failure == pytest.approx([expected])
    barely = with_curves(network, rows, Made(phi=1e-6))
    assert sampled(barely.chances, batches=2)[0] == pytest.approx([expected], rel=1e-4)
    assert barely.components.filter(like="damage_").min(axis=None) >= 0


def test_a_spreadsheet_with_semicolons_and_decimal_commas(with_curves):
    header = "My curves\n\nID;IM;Median;Beta\n"
    damage = with_curves(network_of(chain(0, 1)), "F0;PGA;0,5;0,4\n", header=header)
    assert damage.chances.failure == pytest.approx([chance(0.4, 0.5, 0.4)])


def test_units_and_other_usual_headers_are_read(with_curves):
    network = network_of(chain(0, 1), "road", [{"at": (0, 0), "on": [0]}] * 2)
    header, notes = "kind,bridge_id,ds,imt,median,unit,beta,comment\n", Notes()
    rows = "bridge,A1,slight,PGA,0.1,,0.5,new\nbridge,A1,extensive,PGA,4.903325,m/s2,0.5,\n"
    damage = with_curves(network, rows, header=header, notes=notes)
    expected = [chance(0.4, 0.45, 0.6), chance(0.4, 0.5, 0.5)]
    assert damage.chances.failure == pytest.approx(expected)
    assert not notes.warnings


def test_a_column_that_is_not_read_is_named(with_curves):
    header, notes = "id,severity,measure,median,beta\n", Notes()
    with_curves(network_of(chain(0, 1)), "F0,leak,PGV,40,0.3\n", header=header, notes=notes)
    assert "no use is made of the column severity" in notes.warnings[0]


def test_unused_and_harmless_curves_warn(with_curves):
    notes = Notes()
    with_curves(network_of(chain(0, 1)), ",F0,,leak,PGV,40,0.3,\n,F9,,,PGV,40,0.3,\n", notes=notes)
    assert "row 3: nothing in the network" in notes.warnings[0]
    assert "cannot fail pipe F0" in notes.warnings[1]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (",F0,,,MMI,7,0.3,\n", "row 2, column measure"),
        (",F0,,,PGV,0.5,0.3,\n", "cannot be a median PGV"),
        (",F0,,,PGA,45,0.3,\n", "cannot be a median PGA"),
        (",F0,,,PGA,0.5,0,\n", "column beta"),
        (",F0,,dented,PGA,0.5,0.3,\n", "'dented'"),
        (",,,,PGA,0.5,0.3,\n", "say what the curve is for"),
        (",F0,,,PGA,0.5,0.3,\n,F0,,,PGA,0.6,0.3,\n", "row 3.*second curve"),
        (",F7,,,PGA,0.5,0.3,\n", "no row names"),
    ],
)
def test_bad_tables_name_the_place(with_curves, rows, message):
    with pytest.raises(InputError, match=message):
        with_curves(network_of(chain(0, 1)), rows)
