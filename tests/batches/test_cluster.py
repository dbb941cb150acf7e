"""A real scheduler and worker processes on loopback give the local answer, bit for bit."""

import os
import socket
import sys
from pathlib import Path

import pytest

import georel
from georel.batches import cluster, job
from georel.batches.job import Job
from georel.batches.tally import Tally
from georel.core.question import Question
from georel.core.settings.solving import Scheduler
from scripts.loopback import Loopback
from tests.batches.studies import EVENTS, QUAKE, STUDIES, assert_same, on_roads

distributed = pytest.importorskip("distributed", reason="Dask is not installed")
pytestmark = [
    pytest.mark.filterwarnings("ignore::georel.GeorelWarning"),
    pytest.mark.usefixtures("_among_inputs"),
]
SMALL = on_roads(**QUAKE, samples=4096)


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    with Loopback(tmp_path_factory.mktemp("farm")) as farm:
        farm.workers = [farm.worker(), farm.worker()]
        yield farm


@pytest.fixture(scope="module")
def client(farm):
    with distributed.Client(farm.address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        yield client


def nothing_local(*given):
    raise AssertionError("batches ran on this machine")


@pytest.mark.parametrize("name", STUDIES)
def test_each_stage_gives_the_local_answer(name, client, monkeypatch):
    local = STUDIES[name]()
    monkeypatch.setattr(job, "in_order", nothing_local)
    found = STUDIES[name](scheduler=client)
    assert_same(found, local)
    assert found.summary["warnings"] == local.summary["warnings"]
    assumed = " ".join(found.summary["assumptions"])
    assert f"ran on the workers of {client.scheduler.address}" in assumed
    assert found.summary["settings"]["scheduler"] == client.scheduler.address
    assert client.status == "running"


def test_the_command_spreads_the_events_too(client, command, monkeypatch, tmp_path):
    assert command(*EVENTS, "--out", tmp_path / "local").status == 0
    monkeypatch.setattr(job, "in_order", nothing_local)
    ended = command(*EVENTS, "--out", tmp_path / "far", "--scheduler", client.scheduler.address)
    assert ended.status == 0, ended.err
    found = georel.load(tmp_path / "far")
    assert_same(found, georel.load(tmp_path / "local"))


@pytest.mark.parametrize("settings", [{"median": True}, {"method": "order", "samples": 8}])
def test_a_method_that_runs_locally_says_so(settings, client):
    study = on_roads(**QUAKE, **settings)
    found = study(scheduler=client)
    assert_same(found, study())
    assert any("--scheduler was not used" in text for text in found.summary["warnings"])


def test_the_work_is_opened_once_by_each_worker_and_tasks_grow(client, tmp_path):
    log = str(tmp_path / "opened")

    class Work:
        def __call__(self, index):
            return index, os.getpid()

        def __getstate__(self):
            return log

        def __setstate__(self, log):
            with Path(log).open("a") as file:
                file.write(f"{os.getpid()}\n")

    question = Question(scheduler=Scheduler(client.scheduler.address))
    with distributed.get_task_stream(client) as stream, Job(Work(), question) as sent:
        found = list(sent.in_order(range(3_000)))
        client.amm.run_once()  # drops copies that no task needs, as it does every two seconds
        found += sent.in_order(range(3_000, 5_000))
    assert [index for index, _ in found] == list(range(5_000))
    assert sorted(map(int, Path(log).read_text().split())) == sorted({pid for _, pid in found})
    assert len({pid for _, pid in found}) == 2
    assert len(stream.data) < 50


def test_a_workers_error_arrives_as_it_is(client):
    def work(index):
        raise georel.InputError(f"batch {index} is bad")

    question = Question(scheduler=Scheduler(client.scheduler.address))
    with pytest.raises(georel.InputError, match="batch 0 is bad"), Job(work, question) as sent:
        list(sent.in_order(range(9)))


def test_a_file_that_differs_on_a_worker_is_refused(client, tmp_path, monkeypatch):
    path, pack = tmp_path / "vs30.tif", cluster.packed
    path.write_text("300")
    monkeypatch.setattr(cluster, "packed", lambda work: (pack(work), path.write_text("760"))[0])
    question = Question(scheduler=Scheduler(client.scheduler.address))
    with (
        pytest.raises(georel.InputError, match="is another file on a worker"),
        Job(lambda index: path.read_text(), question) as sent,
    ):
        list(sent.in_order(range(1)))


def test_workers_with_another_edition_are_refused(client, monkeypatch):
    monkeypatch.setattr(cluster, "packed", nothing_local)
    client.run(_pretend, "georel 0.0.1")
    try:
        with pytest.raises(georel.InputError, match=r"has georel 0\.0\.1.*but this run has georel"):
            SMALL(scheduler=client)
    finally:
        client.run(_pretend, None)


def _pretender():
    """Made inside a function, so that it is sent whole to workers that cannot import this file."""

    def pretend(name):
        from importlib.metadata import version

        from georel.batches import edition

        edition.edition.cache_clear()
        edition.version = (lambda package: name.split()[1]) if name else version

    return pretend


_pretend = _pretender()


def test_an_address_that_does_not_answer(command, monkeypatch, tmp_path):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{ours.getsockname()[1]}"
        ended = command("run", "missing.shp", "--scheduler", address, "--out", tmp_path / "out")
    assert ended.status == 2
    assert ended.err.startswith(f"Error: --scheduler {address}: no Dask scheduler answers")


@pytest.mark.parametrize("wrong", ["", "head-node", 8786, ["a:1"]])
def test_what_is_no_address(wrong):
    with pytest.raises(georel.InputError, match="not a Dask scheduler's address"):
        SMALL(scheduler=wrong)


def test_without_dask(client, monkeypatch):
    address = client.scheduler.address
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "distributed", None)
        with pytest.raises(georel.InputError, match=r"georel\[dask\]"):
            SMALL(scheduler=address)


def test_a_cluster_that_falls_apart(client, farm, monkeypatch, tmp_path):
    """It leaves no cluster, so it comes last."""
    local, add, doomed = SMALL(), Tally.add, []

    def add_and_kill(tally, batch):
        add(tally, batch)
        if tally.batches == 1 and doomed:
            doomed.pop().kill()

    monkeypatch.setattr(Tally, "add", add_and_kill)
    monkeypatch.setattr(cluster, "TASK_SECONDS", 0)
    monkeypatch.setattr(cluster, "_AHEAD", 2)
    doomed.append(farm.workers[0])
    assert_same(SMALL(scheduler=farm.address), local)
    assert len(client.nthreads()) == 1

    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.1)
    doomed.append(farm.workers[1])
    with pytest.raises(georel.InputError, match=r"no workers for 0\.6 s"):
        SMALL(scheduler=farm.address)
    with pytest.raises(georel.InputError, match=r"no workers for 0\.1 s"):
        SMALL(scheduler=farm.address)

    (tmp_path / "georel.py").write_text("raise ModuleNotFoundError('No module named georel')")
    bare = farm.worker(os.environ | {"PYTHONPATH": str(tmp_path)})
    client.wait_for_workers(1, timeout=120)
    with pytest.raises(georel.InputError, match="has no such georel"):
        SMALL(scheduler=farm.address)

    bare.kill()
    bare.wait()
    farm.worker()
    client.close()
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 120)
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    doomed.append(farm.scheduler)
    with pytest.raises(georel.InputError, match="the scheduler was lost"):
        SMALL(scheduler=farm.address)
