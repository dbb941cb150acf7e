"""The exact solver on grids, beside Graphillion and pyAgrum, and on the real layers.

Each run has a process of its own, with one thread and a memory limit. Needs Linux or macOS.
"""

import argparse
import resource
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from bench_sampling import grid

import georel
from georel.core.chances import Independent
from georel.core.question import Question
from georel.core.system import System
from georel.solvers import front

FAILURE = 0.1
MOST_BYTES, MOST_SECONDS = 6 * 2**30, 120
LOS_ANGELES = (-119, 33.6, -117.6, 34.7)
Job = Callable[[], tuple[float, float]]
"""Gives the seconds that count, and a reliability to compare."""


class Run(NamedTuple):
    """What a job took and found."""

    seconds: float
    reliability: float
    megabytes: float


def ours(side: int, directed: bool) -> tuple[float, float]:
    """Every node of a grid whose rows and ids are shuffled, at default settings."""
    plain, rng = grid(side), np.random.default_rng(1)
    name, rows = rng.permutation(plain.n_nodes), rng.permutation(plain.n_links)
    tail, head = name[plain.tail[rows]], name[plain.head[rows]]
    system = System.of_links(plain.n_nodes, tail, head, directed, name[:1])
    load_kernels()
    start = time.process_time()
    estimate = front.solve(
        system, Independent(np.full(len(rows), FAILURE)), Question(threads=1), "exact"
    )
    if estimate.guarantee != "exact":
        raise SystemExit(f"the {side} × {side} grid gave only {estimate.guarantee}")
    return time.process_time() - start, 1 - estimate.failure[name[-1]]


def load_kernels() -> None:
    """Keep compiling, which happens once after installing, out of the figures."""
    front.solve(grid(4), Independent(np.full(24, FAILURE)), Question(), "exact")


def graphillion_corner(side: int, order: str) -> tuple[float, float]:
    """The far corner alone, with the links by rows or by diagonals."""
    from graphillion import GraphSet

    system = grid(side)
    links = sorted(zip(system.tail.tolist(), system.head.tolist(), strict=True))
    if order == "diagonals":
        links.sort(key=lambda link: link[0] // side + link[0] % side)
    start = time.process_time()
    GraphSet.set_universe(links, traversal="as-is")
    found = GraphSet.reliability(dict.fromkeys(links, 1 - FAILURE), [0, side * side - 1])
    return time.process_time() - start, found


def pyagrum_nodes(side: int) -> tuple[float, float]:
    """Every node of the one-way grid, as a Bayesian network of noisy ORs."""
    import pyagrum

    system, network = grid(side), pyagrum.BayesNet()
    start = time.process_time()
    for node in range(system.n_nodes):
        network.add(str(node), 2)
    for tail, head in zip(system.tail.tolist(), system.head.tolist(), strict=True):
        network.addArc(tail, head)
    for node in range(system.n_nodes):
        parents = len(network.parents(node))
        cut_off = [FAILURE ** state.bit_count() * bool(parents) for state in range(2**parents)]
        network.cpt(node).fillWith([side for q in cut_off for side in (q, 1 - q)])
    inference = pyagrum.LazyPropagation(network)
    inference.setNumberOfThreads(1)
    found = [inference.posterior(node)[1] for node in range(system.n_nodes)]
    return time.process_time() - start, found[-1]


def real(layer: Path, reading: dict[str, Any], asking: dict[str, Any]) -> tuple[float, float]:
    """The solving stage's wall-clock seconds, and the supplied nodes' mean reliability."""
    warnings.simplefilter("ignore")
    load_kernels()
    network = georel.read_network(layer, **reading)
    result = georel.assess(network, method="exact", threads=1, **asking)
    if result.summary["guarantee"] == "bounds":
        raise SystemExit(f"{layer.name} gave only bounds")
    supplied = result.nodes[result.nodes["supplied"] == 1]
    return result.summary["seconds"]["solve"], supplied["reliability"].mean()


def limited(job: Job) -> Run:
    """Run a job in this process, under the limits."""
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    seconds, reliability = job()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Run(seconds, reliability, peak / (2**10 if sys.platform == "linux" else 2**20))


def report(label: str, job: Job) -> Run | None:
    """Run a job apart and print its line."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        try:
            run = pool.submit(limited, job).result()
        except (BrokenProcessPool, MemoryError, ImportError) as error:
            print(f"{label:<58} did not finish: {type(error).__name__}", flush=True)
            return None
    print(
        f"{label:<58} {run.seconds:7.2f} s {run.megabytes:6,.0f} MB  {run.reliability:.12f}",
        flush=True,
    )
    return run


def compare(name: str, mine: Run | None, *theirs: Run | None) -> None:
    """Print the ratio to the peer's best run, after checking that the answers agree."""
    best = min(filter(None, theirs), default=None)
    if mine and best:
        if abs(mine.reliability - best.reliability) > 1e-11:
            raise SystemExit(f"{name} disagrees")
        print(f"    {best.seconds / mine.seconds:.1f} times faster than {name}")


def grids(peers: bool) -> None:
    """Two-way and one-way grids with links of 0.9; the reliability is the far corner's."""
    mine = report("two-way 10 × 10, shuffled, every node", partial(ours, 10, False))
    if peers:
        theirs = [
            report(f"    Graphillion, one corner, by {by}", partial(graphillion_corner, 10, by))
            for by in ("rows", "diagonals")
        ]
        compare("Graphillion", mine, *theirs)
    report("two-way 11 × 11, shuffled, every node", partial(ours, 11, False))
    mine = report("one-way 16 × 16, shuffled, every node", partial(ours, 16, True))
    if peers:
        compare("pyAgrum", mine, report("    pyAgrum, every node", partial(pyagrum_nodes, 16)))
    report("one-way 18 × 18, shuffled, every node", partial(ours, 18, True))


def layers(data: Path) -> None:
    """The California gas layer and the Los Angeles freeways; the reliability is a mean."""
    pipes = data / "gas_california" / "California_Natural_Gas_Pipeline_PROCESSED.shp"
    state = {"kind": "pipeline", "sources": data / "sources" / "la_gas.csv"}
    city = state | {"area": LOS_ANGELES}
    roads = data / "roads_la" / "los-angeles-county-freeways.shp"
    freeways = {
        "kind": "road",
        "sources": data / "sources" / "la_freeways.csv",
        "bridges": data / "bridges" / "nbi_california_merged.csv",
    }
    uniform, scenario = {"pga": 0.35}, {"quake": (6.7, -118.54, 34.21), "samples": 1000}
    report("California gas, 0.35 g", partial(real, pipes, state, uniform))
    report("Los Angeles gas, 0.35 g", partial(real, pipes, city, uniform))
    report("Los Angeles gas, M6.7, 1,024 correlated fields", partial(real, pipes, city, scenario))
    report("Los Angeles freeways with bridges, 0.35 g", partial(real, roads, freeways, uniform))


def main() -> None:
    """Print seconds, peak memory and one reliability for each run."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data"))
    parser.add_argument("--no-peers", action="store_true", help="skip Graphillion and pyAgrum")
    arguments = parser.parse_args()
    grids(peers=not arguments.no_peers)
    if arguments.data.is_dir():
        layers(arguments.data)
    else:
        print(f"The real layers are skipped: there is no folder {arguments.data}.")


if __name__ == "__main__":
    main()
