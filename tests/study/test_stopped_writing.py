"""A full disk, Ctrl-C or a kill, at every step of writing: one whole result is always left."""

import errno
import os
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path

import networkx as nx
import pytest

import georel
from georel.results import folder as writing
from georel.results import replace
from georel.results.loading import read_folder

OUT = Path("place/out")
EARLIER, LATER = 0.25, 0.5


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Two small results with every kind of file, by their one link's chance of failing."""
    folders = {}
    for failure in (EARLIER, LATER):
        graph = nx.Graph([("a", "b", {"failure": failure})])
        graph.add_nodes_from([("a", {"lon": 7, "lat": 48}), ("b", {"lon": 7.1, "lat": 48})])
        folders[failure] = georel.solve(graph, "a").save(tmp_path_factory.mktemp("saved") / "out")
    (folders[EARLIER] / "mine").mkdir()
    (folders[EARLIER] / "mine/notes.txt").write_text("mine")
    return folders


@pytest.fixture
def overwrite(saved):
    """Put the earlier result in place, and write the later one over it under some watch."""
    tables = read_folder(saved[LATER])

    def write(watch):
        shutil.rmtree(OUT.parent, ignore_errors=True)
        shutil.copytree(saved[EARLIER], OUT)
        with watch:
            writing.write_folder(tables, OUT, lambda _: [("map.html", "map")])

    return write


@contextmanager
def before_each_line(act):
    """Call `act` before each line that writes the folder or swaps it."""

    def trace(frame, event, _):
        if frame.f_code.co_filename not in (writing.__file__, replace.__file__):
            return None
        if event == "line":
            act()
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        yield
    finally:
        sys.settrace(before)


def interrupt(*_):
    raise KeyboardInterrupt


def content(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def layout():
    """The names on the disk, less the random ending of a hidden folder."""
    return sorted(
        (top.name.partition("-")[0], str(path.relative_to(top)))
        for top in OUT.parent.iterdir()
        for path in [top, *top.rglob("*")]
    )


def whole_result(saved):
    """Which result is in place. It must be whole, and still hold the user's file."""
    assert (OUT / "mine/notes.txt").read_text() == "mine"
    if content(OUT) == content(saved[EARLIER]):
        return EARLIER
    result = georel.load(OUT)
    assert all((OUT / name).stat().st_size for name in result.summary["files"])
    assert result.nodes["failure"].tolist() == [0, LATER]
    return LATER


def stopped_at(step, fault):
    """A watch that raises the fault once the disk has changed so many times."""
    seen = []

    def act():
        if not seen or layout() != seen[-1]:
            seen.append(layout())
        if len(seen) > step:
            raise fault

    return before_each_line(act)


def test_an_interrupt_at_any_step_leaves_one_whole_result_and_says_which(saved, overwrite):
    left = []
    while True:
        try:
            overwrite(stopped_at(len(left) + 1, KeyboardInterrupt()))
        except KeyboardInterrupt as stop:
            said = "".join(stop.__notes__)
        else:
            break
        left.append(whole_result(saved))
        assert ("earlier result is untouched" if left[-1] == EARLIER else "new result") in said
        assert list(OUT.parent.iterdir()) == [OUT]
    assert left == sorted(left)
    assert left.count(EARLIER) >= 8
    assert LATER in left


def test_a_kill_at_any_step_loses_nothing(saved, overwrite):
    """A kill leaves the disk as it is at that moment, so each state is copied and tried."""
    states = []

    def copy():
        if not states or layout() != states[-1]:
            states.append(layout())
            shutil.copytree(OUT.parent, f"killed/{len(states)}")

    overwrite(before_each_line(copy))
    caught_in_the_swap = 0
    for state in Path("killed").iterdir():
        shutil.rmtree(OUT.parent)
        state.rename(OUT.parent)
        if not OUT.exists():
            caught_in_the_swap += 1
            with pytest.raises(georel.InputError, match=r"earlier result is whole in .*\.out\."):
                georel.load(OUT)
        else:
            whole_result(saved)
        for spare in OUT.parent.iterdir():
            os.utime(spare, (0, 0))
        with pytest.raises(KeyboardInterrupt):
            replace.replace_folder(OUT, interrupt)  # it clears up before it writes anything
        whole_result(saved)
        assert list(OUT.parent.iterdir()) == [OUT]
    assert caught_in_the_swap == 1


@contextmanager
def room_for(size):
    """The system itself refuses to let any file grow past this size."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_a_disk_that_fills_at_any_size_leaves_the_earlier_result(saved, overwrite):
    most = (saved[LATER] / "results.gpkg").stat().st_size
    for size in (0, 100, *range(most - 1, 0, -8192)):
        with pytest.raises(georel.InputError, match=r"is untouched\. Free some space"):
            overwrite(room_for(size))
        assert whole_result(saved) == EARLIER
        assert list(OUT.parent.iterdir()) == [OUT]


@contextmanager
def failing(owner, name, call):
    """The disk is full at this call of a function, counted from 0."""
    real, calls = getattr(owner, name), []

    def act(*arguments, **options):
        calls.append(arguments)
        if len(calls) == call + 1:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*arguments, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(owner, name, act)
        yield


@pytest.mark.parametrize(
    ("owner", "name", "calls"), [(os, "fsync", 7), (shutil, "copytree", 1), (Path, "rename", 2)]
)
def test_a_fault_at_any_file_or_in_the_swap_leaves_the_earlier_result(
    saved, overwrite, owner, name, calls
):
    for call in range(calls):
        with pytest.raises(georel.InputError, match=r"No space left.*earlier result is untouched"):
            overwrite(failing(owner, name, call))
        assert whole_result(saved) == EARLIER
        assert list(OUT.parent.iterdir()) == [OUT]


def test_a_folder_that_another_run_is_filling_is_left_alone():
    def fill(first):
        replace.replace_folder(OUT, lambda second: None)
        (first / "nodes.csv").touch()

    replace.replace_folder(OUT, fill)
    assert [path.name for path in OUT.iterdir()] == ["nodes.csv"]


def test_an_interrupted_command_leaves_the_earlier_result(saved, command, monkeypatch):
    shutil.copytree(saved[EARLIER], OUT)
    monkeypatch.setattr(os, "fsync", interrupt)
    ended = command("check", "pipes.gpkg", "--kind", "pipeline", "--out", OUT)
    assert ended.status == 130
    assert "Traceback" not in ended.err
    assert "The earlier result is untouched" in ended.err
    assert whole_result(saved) == EARLIER
