"""The example studies, from their files to their maps."""

import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import pytest
from geopandas.testing import assert_geodataframe_equal

import georel

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.filterwarnings("ignore::georel.GeorelWarning")


def test_the_script_makes_the_shipped_files(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts/make_examples.py", tmp_path], check=True)
    made = sorted(tmp_path.glob("*/*"))
    assert len(made) == 9
    for path in made:
        shipped = ROOT / "data" / path.relative_to(tmp_path)
        if path.suffix == ".gpkg":
            assert_geodataframe_equal(
                gpd.read_file(path), gpd.read_file(shipped), check_less_precise=True
            )
        else:
            assert path.read_text() == shipped.read_text()


@pytest.mark.parametrize("name", ["gas", "roads"])
def test_the_check_is_clean(name):
    result = georel.check(georel.read_network(ROOT / "data" / name / "study.toml"))
    assert result.summary["warnings"] == []
    assert result.nodes["supplied"].all()
    assert set(result.tables["findings"]["kind"]) == {"source"}


def test_the_map_of_a_run_shows_what_its_tables_hold(open_map):
    result = georel.run(ROOT / "data/roads/study.toml", tolerance=0.05)
    reader = open_map(result.map().get_root().render())
    bridge = result.tables["bridges"].nlargest(1, "failure").iloc[0]
    card = reader.find(bridge["id"])
    assert f"{bridge['failure']:.3g} chance of failing" in card
    assert f"YEAR_BUILT_027 {bridge['YEAR_BUILT_027']} " in card
    node = result.nodes.nsmallest(1, "reliability").iloc[0]
    assert f"Chance of being cut off {node['failure']:.3g}" in reader.find(node["node_id"])
