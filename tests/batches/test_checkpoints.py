"""A run that is stopped resumes to the same answer, and no other run takes its checkpoint."""

import io
import os
import shutil
import signal
import subprocess
import sys
from functools import cached_property
from itertools import count
from pathlib import Path

import numpy as np
import pytest

import georel
from georel.batches import checkpoints, job
from georel.batches.checkpoints import Checkpoints
from georel.batches.packing import fingerprint
from tests.batches.studies import EVENTS, assert_same

pytestmark = pytest.mark.usefixtures("_among_inputs")
ROADS = ["roads.gpkg", "--kind", "road", "--bridges", "nbi.csv", "--sources", "stations.csv"]
QUAKE = ["--rupture", "northridge", "--vs30", 300]
RUN = ["run", *ROADS, *QUAKE, "--samples", 8192]
RESUMED = "Resumed from the checkpoint"


@pytest.fixture
def run(command, monkeypatch, tmp_path):
    """Give a command, with Ctrl-C before some batch; and count the batches that it ran."""
    monkeypatch.setattr(checkpoints, "EVERY_SECONDS", 0)
    in_order = job.in_order

    def run(*words, stop=None, out="out"):
        ran = count()

        def counted(work, indices, threads):
            for result in in_order(work, indices, threads):
                if next(ran) == stop:
                    raise KeyboardInterrupt
                yield result

        monkeypatch.setattr(job, "in_order", counted)
        ended = command(*words, "--out", tmp_path / out)
        assert ended.status == (0 if stop is None else 130), ended.err
        return ended.err, next(ran)

    return run


@pytest.mark.parametrize(
    ("words", "share"),
    [
        (EVENTS, 0.1),
        (["run", *ROADS, *QUAKE, "--method", "exact", "--tolerance", 0.003], 0.5),
        (
            ["rank", *ROADS, *QUAKE, "--candidates", "works.csv", "--budget", 2, "--samples", 512],
            0.9,
        ),
    ],
    ids=["among events", "exact", "rank"],
)
def test_ctrl_c_loses_no_batch_and_changes_no_number(words, share, run, tmp_path):
    _, batches = run(*words, out="unbroken")
    stop = int(share * batches)
    said, _ = run(*words, stop=stop)
    assert "The same command resumes" in said
    said, rest = run(*words, "--threads", 1)
    found = georel.load(tmp_path / "out")
    assert_same(found, georel.load(tmp_path / "unbroken"))
    assert rest == batches - stop
    assert RESUMED in said
    assert any(RESUMED in text for text in found.summary["warnings"])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "unbroken"]


KILLED = """
import os, signal
from georel.batches import checkpoints, tally
from georel.cli import main
checkpoints.EVERY_SECONDS = checkpoints._SLOWER = 0
add = tally.Tally.add
tally.Tally.add = lambda *both: (
    os.kill(os.getpid(), signal.SIGKILL) if both[0].batches == 5 else add(*both)
)
main()
"""


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="there is no SIGKILL here")
def test_a_killed_process_is_resumed_by_another(run, tmp_path):
    words = [sys.executable, "-c", KILLED, *EVENTS, "--out", tmp_path / "out"]
    killed = subprocess.run(words, env=os.environ | {"PYTHONHASHSEED": "7"}, capture_output=True)
    assert killed.returncode == -signal.SIGKILL, killed.stderr
    said, rest = run(*EVENTS)
    assert RESUMED in said
    assert rest == 8192 // 512 - 5
    run(*EVENTS, out="unbroken")
    assert_same(georel.load(tmp_path / "out"), georel.load(tmp_path / "unbroken"))


@pytest.mark.parametrize("change", ["seed", "setting", "file", "code"])
def test_a_checkpoint_serves_no_other_run(change, run, inputs, tmp_path, monkeypatch):
    bridges = Path(shutil.copy(inputs / "nbi.csv", tmp_path))
    words = [bridges if word == "nbi.csv" else word for word in RUN]
    run(*words, stop=9)
    words += {"seed": ["--seed", 2], "setting": ["--closed-at", "moderate"]}.get(change, [])
    if change == "file":
        bridges.write_text(bridges.read_text().replace("HWB17", "HWB18"))
    if change == "code":
        monkeypatch.setattr(checkpoints, "edition", lambda: "georel 99")
    said, batches = run(*words)
    assert RESUMED not in said
    assert "started afresh" in said
    assert batches == 8192 // 512


@pytest.mark.parametrize("harm", ["cut short", "one bit", "empty", "a pickle"])
def test_a_damaged_checkpoint_is_set_aside(harm, tmp_path):
    said = []
    first = Checkpoints(tmp_path, (), said.append)
    key = first.key("work")
    first._write(key, {"sum": np.arange(100.0)})
    path = tmp_path / f"{key}.state"
    whole, trap = path.read_bytes(), io.BytesIO()
    assert Checkpoints(tmp_path, (), said.append).load(key)["sum"][7] == 7
    np.savez(trap, sum=np.array([_Touches(tmp_path / "ran")]))
    path.write_bytes(
        {
            "cut short": whole[:-9],
            "one bit": whole[:500] + bytes([whole[500] ^ 1]) + whole[501:],
            "empty": b"",
            "a pickle": checkpoints._checksum(key, trap.getvalue()) + trap.getvalue(),
        }[harm]
    )
    assert Checkpoints(tmp_path, (), said.append).load(key) is None
    assert "is damaged" in said[-1]
    assert [path.suffix for path in tmp_path.iterdir()] == [".damaged"]


class _Touches:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_a_checkpoint_under_another_name_is_not_used(tmp_path):
    first = Checkpoints(tmp_path, (), print)
    first._write(first.key("work"), {"sum": 1.0})
    (tmp_path / f"{first.key('work')}.state").rename(tmp_path / f"{first.key('other')}.state")
    assert Checkpoints(tmp_path, (), print).load(first.key("other")) is None


def test_a_short_run_writes_nothing(run, tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoints, "EVERY_SECONDS", 1e6)
    said, _ = run(*RUN, stop=9)
    assert "resumes" not in said
    assert list(tmp_path.iterdir()) == []


def test_a_run_goes_on_where_no_checkpoint_can_be_written(run, tmp_path):
    (tmp_path / ".out.checkpoint").write_text("in the way")
    said, _ = run(*RUN)
    assert said.count("could not be written") == 1
    assert (tmp_path / ".out.checkpoint").read_text() == "in the way"


def test_a_failed_save_leaves_the_last_checkpoint_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoints, "EVERY_SECONDS", 0)
    monkeypatch.setattr(checkpoints, "_SLOWER", 0)
    first = Checkpoints(tmp_path, (), print)
    key = first.key("work")
    first.keep(key, lambda: {"batches": 1})

    def full(file):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    first.keep(key, lambda: {"batches": 2})
    assert Checkpoints(tmp_path, (), print).load(key)["batches"] == 1
    assert len(list(tmp_path.iterdir())) == 1


class _Model:
    def __init__(self, values):
        self.values = values

    @cached_property
    def total(self):
        return self.values.sum()


def test_a_fingerprint_follows_values_and_files_but_not_caches(tmp_path):
    def work(values, factor=1.0):
        model = _Model(values)
        return lambda index: factor * model.total * len(raster.read_text())

    raster, values = tmp_path / "vs30.tif", np.arange(6.0)
    raster.write_text("300")
    used, expected = work(values.copy()), fingerprint(work(values))
    used(0)
    assert fingerprint(used) == expected
    last_digit = np.append(values[:-1], np.nextafter(5, 6))
    others = [work(last_digit), work(values.reshape(2, 3)), work(values.view(int)), work(values, 2)]
    assert len({expected, *map(fingerprint, others)}) == 5
    raster.write_text("1500")
    assert fingerprint(used) != expected
