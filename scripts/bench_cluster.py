"""The sizes of tasks on a real scheduler with two workers, and how many it could keep busy.

Usage: python -m scripts.bench_cluster
Costs are CPU times, so they hold on a machine with fewer cores than processes.
"""

import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib import resources
from pathlib import Path
from typing import Any
from unittest import mock

import networkx as nx
import pandas as pd
import psutil

import georel
from georel.batches import cluster
from scripts.bench_events import catalogue
from scripts.loopback import Loopback

GAS = str(resources.files("georel.data") / "gas" / "study.toml")


def studies() -> dict[str, Callable[..., georel.Result]]:
    """Few nodes and dear batches, then many nodes and cheap ones."""
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(316, 316))
    nx.set_edge_attributes(grid, 0.9, "survival")
    return {
        "gas demo": partial(georel.run, GAS, samples=2_000_000),
        "gas demo, 10,000 events": partial(georel.run, GAS, events=catalogue(10_000)),
        "316 × 316 grid": partial(georel.solve, grid, [0], samples=4_000_000),
    }


class Meter:
    """Adds up, from the first result of each run of batches to its last, what each process does."""

    def __init__(self, scheduler: int) -> None:
        self._scheduler = psutil.Process(scheduler)
        self.sent: list[int] = []
        self.done: list[Any] = []
        self.client = self.scheduler = 0.0

    def watch(self, study: Callable[[], georel.Result]) -> georel.Result:
        """Run a study."""
        pack, gather, in_order = cluster.packed, cluster.Sent._gather, cluster.Sent.in_order

        def packed(work: object) -> bytes:
            self.sent.append(len(payload := pack(work)))
            return payload

        def gathered(*given: Any) -> Any:
            found = gather(*given)
            self.done += [(one.batches, len(one.pickled)) for one in found]
            return found

        def timed(*given: Any) -> Iterator[Any]:
            results = in_order(*given)
            yield next(results)
            client, scheduler = time.process_time(), sum(self._scheduler.cpu_times()[:2])
            yield from results
            self.client += time.process_time() - client
            self.scheduler += sum(self._scheduler.cpu_times()[:2]) - scheduler

        with (
            mock.patch.object(cluster, "packed", packed),
            mock.patch.multiple(cluster.Sent, _gather=gathered, in_order=timed),
        ):
            return study()


def measure(study: Callable[..., georel.Result], farm: Loopback, pids: list[int]) -> dict[str, Any]:
    """Run it here and there, and compare."""

    def worked() -> float:
        return sum(sum(psutil.Process(pid).cpu_times()[:2]) for pid in pids)

    local = study(threads=1)
    study(scheduler=farm.address, samples=1)  # the workers load their kernels
    meter, before = Meter(farm.scheduler.pid), worked()
    found = meter.watch(partial(study, scheduler=farm.address))
    work = worked() - before
    pd.testing.assert_frame_equal(found.nodes, local.nodes, check_exact=True)
    tasks, (batches, size) = len(meter.done), map(sum, zip(*meter.done, strict=True))
    return {
        "solve on one thread, wall s": local.summary["seconds"]["solve"],
        "solve on two workers, wall s": found.summary["seconds"]["solve"],
        "study sent, MB": max(meter.sent) / 1e6,
        "batches": batches,
        "tasks": tasks,
        "worker per batch, ms": 1e3 * work / batches,
        "result per batch, kB": size / batches / 1e3,
        "client per task, ms": 1e3 * meter.client / tasks,
        "scheduler per task, ms": 1e3 * meter.scheduler / tasks,
        "workers kept busy by 1 Gbit/s": work / (size * 8 / 1e9),
    }


def main() -> None:
    """Print a column for each study."""
    warnings.simplefilter("ignore", georel.GeorelWarning)
    with tempfile.TemporaryDirectory() as folder, Loopback(Path(folder)) as farm:
        pids = [farm.worker().pid, farm.worker().pid]
        table = {name: measure(study, farm, pids) for name, study in studies().items()}
    print(pd.DataFrame(table).round(1).to_string())


if __name__ == "__main__":
    main()
