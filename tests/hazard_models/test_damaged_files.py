"""A damaged file gives a HazardError that names it, and no other exception or warning."""

import gzip
from contextlib import suppress

import numpy as np
import pytest

import hazard
from hazard import HazardError
from tests.hazard_models import writers as w

pytestmark = pytest.mark.filterwarnings("error")


def grid(folder):
    return w.grid_xml(folder / "grid.xml", PGA=40, STDPGA=0.5)


def gzipped(folder):
    (folder / "map.gz").write_bytes(gzip.compress(grid(folder).read_bytes(), mtime=0))
    return folder / "map.gz"


FORMATS = {
    "xml": (grid, hazard.read_shakemap),
    "uncertainty": (
        lambda at: w.grid_xml(at / "sigmas.xml", STDPGA=0.6),
        lambda path: hazard.read_shakemap(grid(path.parent), uncertainty=path),
    ),
    "gz": (gzipped, hazard.read_shakemap),
    "zip": (lambda at: w.zipped(at / "map.zip", grid(at)), hazard.read_shakemap),
    "flt": (lambda at: w.flt(at, "pga_mean", -1), hazard.read_shakemap),
    "hdr": (lambda at: w.flt(at, "pga_mean", -1).with_suffix(".hdr"), hazard.read_shakemap),
    "covjson": (lambda at: w.coverage(at / "map.covjson", [-1.5] * 9), hazard.read_shakemap),
    "rupture": (lambda at: w.rupture_json(at / "rupture.json", rake=90), hazard.read_rupture),
    "fault": (lambda at: w.fault_text(at / "fault.txt", w.RING), hazard.read_rupture),
    "gmf": (w.openquake, hazard.read_fields),
    "tif": (
        lambda at: w.geotiff(at / "map.tif", np.full((3, 3), 0.4)),
        lambda path: hazard.read_raster(path, "PGA", "g"),
    ),
}


@pytest.mark.parametrize("name", [name for name in FORMATS if name != "gmf"])
def test_a_file_cut_short_is_refused_by_name(tmp_path, name):
    write, read = FORMATS[name]
    path = write(tmp_path)
    whole = path.read_bytes()
    read(path)
    last = len(whole) - (len(" 999.0\n") if name == "hdr" else 2)
    for size in np.unique(np.linspace(0, last, 60, dtype=int)):
        path.write_bytes(whole[:size])
        with pytest.raises(HazardError, match=path.name):
            read(path)


def test_fields_cut_within_a_row_are_refused_or_warned_of(tmp_path):
    path = w.openquake(tmp_path)
    whole = path.read_text()
    for size in (size for size in range(len(whole)) if not whole[:size].endswith("\n")):
        path.write_text(whole[:size])
        with suppress(HazardError):
            assert "cut short" in hazard.read_fields(path).at(-118, 34, "PGA").warnings[0]


@pytest.mark.parametrize("name", FORMATS)
def test_changed_bytes_raise_nothing_but_hazard_errors(tmp_path, name):
    write, read = FORMATS[name]
    path, random = write(tmp_path), np.random.default_rng(4)
    whole = path.read_bytes()
    for _ in range(120):
        changed = bytearray(whole)
        choices = range(256) if random.random() < 0.3 else b'0123456789-e."[],\n '
        changed[random.integers(len(whole))] = random.choice(list(choices))
        path.write_bytes(changed)
        with suppress(HazardError):
            motion = read(path).at([-118, -118.1], [34, 34], "PGA")
            assert not (motion.median < 0).any()
            assert np.isfinite([motion.tau, motion.phi]).all()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("-118 34 40 0.5\n", "", "8 rows of 4 numbers, not 9"),
        ("-118 34 40 0.5", "-118 34 0.5", "row 5"),
        ("-118 34 40", "-118 34 forty", "forty"),
        ("-118 34 40", "-119 34 40", "do not match"),
        ('nlon="3"', 'nlon="3000000000"', "not 9,000,000,000"),
    ],
)
def test_a_broken_grid_says_what_is_wrong(tmp_path, old, new, words):
    path = grid(tmp_path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(HazardError, match=words):
        hazard.read_shakemap(path)
