"""The exact solver on grids, beside Graphillion and pyAgrum, and on the real layers.

Each run has a process of its own, with one thread and a memory limit. Needs Linux or macOS.
"""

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
from bench_problems import grid, real_network

import georel
from georel.core.chances import Independent
from georel.core.question import Question
from georel.core.system import System
from georel.solvers import front

FAILURE = 0.1
MOST_BYTES, MOST_SECONDS = 6 * 2**30, 120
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


def real(data: Path, name: str, asking: dict[str, Any]) -> tuple[float, float]:
    """The solving stage's wall-clock seconds, and the supplied nodes' mean reliability."""
    warnings.simplefilter("ignore")
    load_kernels()
    result = georel.assess(real_network(data, name), method="exact", threads=1, **asking)
    if result.summary["guarantee"] == "bounds":
        raise SystemExit(f"{name} gave only bounds")
    supplied = result.nodes[result.nodes["supplied"] == 1]
    return result.summary["seconds"]["solve"], supplied["reliability"].mean()


def limited(job: Job) -> Run:
    """Run a job in this process, under the limits."""
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    seconds, reliability = job()
    return Run(seconds, reliability, peak_megabytes())


def peak_megabytes() -> float:
    """This process's own peak. On Linux, getrusage would count that of its parent too."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**10


def apart(job: Job) -> Run | None:
    """Run a job in a process of its own; None if it passes a limit."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        try:
            return pool.submit(limited, job).result()
        except (BrokenProcessPool, MemoryError):
            return None


def row(label: str, job: Job, peers: dict[str, Job] | None = None) -> list[str]:
    """Our seconds and memory, then the peers', after checking that the answers agree."""
    if (mine := apart(job)) is None:
        raise SystemExit(f"georel did not finish: {label}")
    others = []
    for name, peer in (peers or {}).items():
        if (run := apart(peer)) is None:
            others.append(f"{name}: did not finish")
        elif abs(mine.reliability - run.reliability) > 1e-11:
            raise SystemExit(f"{name} disagrees with georel")
        else:
            ratio = run.seconds / mine.seconds
            others.append(
                f"{name}: {run.seconds:.1f} s ({ratio:.1f} times), {run.megabytes:,.0f} MB"
            )
    print(f"{label}: {mine.seconds:.2f} s", flush=True)
    return [label, f"{mine.seconds:.2f}", f"{mine.megabytes:,.0f}", "; ".join(others)]


def grids() -> list[list[str]]:
    """Two-way and one-way grids with links of 0.9."""
    corner = {
        f"Graphillion, one corner, links by {order}": partial(graphillion_corner, 10, order)
        for order in ("diagonals", "rows")
    }
    return [
        row("two-way 10 × 10 grid", partial(ours, 10, False), corner),
        row("two-way 11 × 11 grid", partial(ours, 11, False)),
        row(
            "one-way 16 × 16 grid", partial(ours, 16, True), {"pyAgrum": partial(pyagrum_nodes, 16)}
        ),
        row("one-way 18 × 18 grid", partial(ours, 18, True)),
    ]


def layers(data: Path) -> list[list[str]]:
    """The real networks."""
    names = "California gas", "Los Angeles gas", "Los Angeles freeways"
    rows = [row(f"{name}, 0.35 g", partial(real, data, name, {"pga": 0.35})) for name in names]
    scenario = partial(real, data, names[1], {"quake": (6.7, -118.54, 34.21), "samples": 1000})
    return [*rows, row("Los Angeles gas, M6.7, 1,024 correlated fields", scenario)]
