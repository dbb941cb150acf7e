"""A built network is used again when only the earthquake changes, and at no other time."""

import os
from pathlib import Path

import pandas as pd
import pytest

import georel
from georel.core.caches import cache_folder
from georel.study import network_cache
from tests import specimens

STUDY = {"kind": "pipeline", "source": specimens.SOURCE}


@pytest.fixture(autouse=True)
def builds(tmp_path, monkeypatch):
    """Grows by one each time that a network is built."""
    calls, build = [], network_cache.build_network
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delenv("GEOREL_CACHE", raising=False)
    monkeypatch.setattr(network_cache, "WORTH_SECONDS", 0)
    monkeypatch.setattr(network_cache, "build_network", lambda *a: calls.append(1) or build(*a))
    return calls


def entries():
    return list(cache_folder("networks").iterdir())


def test_another_earthquake_reuses_the_network_and_gets_the_whole_result(builds, monkeypatch):
    georel.run("pipes.gpkg", pga=0.2, **STUDY)
    kept = georel.run("pipes.gpkg", shakemap="grid.xml", median=True, **STUDY)
    assert len(builds) == 1
    assert specimens.by_place(kept.nodes) == pytest.approx(specimens.reliabilities(60), abs=1e-4)
    monkeypatch.setenv("GEOREL_CACHE", "off")
    fresh = georel.run("pipes.gpkg", shakemap="grid.xml", median=True, **STUDY)
    assert len(builds) == 2
    assert kept.summary | {"seconds": 0} == fresh.summary | {"seconds": 0}
    assert kept.tables.keys() == fresh.tables.keys()
    for name, table in fresh.tables.items():
        pd.testing.assert_frame_equal(kept.tables[name], table)


def test_a_changed_layer_setting_or_file_of_cuts_is_built_again(builds):
    def supplied(**more):
        nodes = georel.check(georel.read_network("pipes.gpkg", **STUDY | more)).nodes
        return "".join(name for name, yes in specimens.by_place(nodes, "supplied").items() if yes)

    def cut(lon, lat):
        Path("cuts.csv").write_text(f"action,lon,lat\ncut,{lon},{lat}\n")
        os.utime("cuts.csv", (0, 0))

    assert supplied() == "ABCD"
    assert supplied(source="-118.3,34.1") == "EF"
    cut(-118.42, 34.24)
    assert supplied(joins="cuts.csv") == "ABC"
    cut(-118.45, 34.22)
    assert supplied(joins="cuts.csv") == "ABCD"
    pipes = specimens.pipes()
    pipes.loc[3, "geometry"] = pipes.translate(0.01).iloc[3]
    pipes.to_file("pipes.gpkg")
    assert supplied() == "ABC"
    assert len(builds) == 5
    assert len(entries()) == network_cache.MOST_ENTRIES


def test_a_damaged_entry_is_built_again(builds):
    georel.read_network("pipes.gpkg", **STUDY)
    (entry,) = entries()
    entry.write_bytes(entry.read_bytes()[:-9])
    for _ in range(2):
        assert len(georel.read_network("pipes.gpkg", **STUDY).links) == 5
    assert len(builds) == 2


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs POSIX permissions")
def test_a_folder_that_others_can_use_is_left_alone(builds):
    georel.read_network("pipes.gpkg", **STUDY)
    cache_folder("networks").chmod(0o777)
    georel.read_network("pipes.gpkg", **STUDY)
    assert len(builds) == 2
