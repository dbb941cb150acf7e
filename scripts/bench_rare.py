"""The rare-failure sampler: its time on a wide grid, and its intervals against exact answers."""

import argparse
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from bench_problems import grid

from georel.core.chances import Independent
from georel.core.question import Question
from georel.core.system import System
from georel.solvers import exact, rare, sample

TENTH = Question(relative_tolerance=0.1, threads=1)


def wide_grid(side: int, chance: float) -> None:
    """Time every node of a grid, beside plain sampling for as long."""
    system = grid(side)
    chances = Independent(np.full(system.n_components, chance))
    start = time.process_time()
    estimate = rare.solve(system, chances, TENTH)
    seconds = time.process_time() - start
    plain = sample.solve(system, chances, replace(TENTH, time_limit=seconds))
    widest = (estimate.upper[1:] / estimate.failure[1:]).max() - 1
    print(f"{side} × {side} grid, links fail at {chance:g}; the far corner's is {2 * chance**2:g}")
    for answer in (estimate, plain):
        limits = f"[{answer.lower[-1]:.3g}, {answer.upper[-1]:.3g}]"
        print(f"  {answer.method:7}{answer.failure[-1]:10.3g} in {limits}")
    print(f"  {seconds:.1f} CPU seconds; the widest interval of any node is ±{widest:.1%}\n")


def hard_networks() -> Iterator[tuple[str, System, np.ndarray]]:
    """Networks narrow enough for an exact answer, each with a trap for a rare-event sampler."""
    rng = np.random.default_rng(5)
    system = grid(7)
    links = system.n_links
    yield "unequal chances", system, 10 ** rng.uniform(-7, -1, links)
    one_way = replace(system, directed=rng.random(links) < 0.6)
    yield "one-way links", one_way, 10 ** rng.uniform(-6, -4, links)
    failing = System.of_links(49, system.tail, system.head, False, [0, 6], np.arange(0, 49, 3))
    yield "failing nodes", failing, 10 ** rng.uniform(-6, -4, failing.n_components)
    owners = np.column_stack([np.arange(links), np.arange(links)])
    owners[rng.permutation(links)[:15], 0] = links - 1 - np.arange(15) // 5
    owners[[0, 42], 0] = 0
    yield "shared components", replace(system, link_owners=owners), np.geomspace(1e-10, 1e-4, links)
    ids = np.arange(150).reshape(30, 5)
    tail = np.concatenate([ids[:-1].ravel(), ids[:, :-1].ravel()])
    head = np.concatenate([ids[1:].ravel(), ids[:, 1:].ravel()])
    failure = np.full(len(tail), 1e-5)
    failure[75:80] = 0.01
    yield "weak cut midway", System.of_links(150, tail, head, False, [0]), failure


def against_exact(seeds: int) -> None:
    """Print how often the intervals hold the exact answer, over nodes and seeds."""
    print(f"{f'Against exact, {seeds} seeds':26}covered  largest error  CPU s a run")
    for name, system, failure in hard_networks():
        chances = Independent(failure)
        reference = exact.solve(system, chances, Question())
        if reference.guarantee != "exact":
            raise SystemExit(f"{name}: there is no exact answer to compare with")
        truth = reference.failure
        doubtful = (truth > 0) & (truth < 1)
        start = time.process_time()
        runs = [rare.solve(system, chances, replace(TENTH, seed=seed)) for seed in range(seeds)]
        seconds = (time.process_time() - start) / seeds
        covered = np.mean([((run.lower <= truth) & (truth <= run.upper))[doubtful] for run in runs])
        error = max(np.abs(run.failure[doubtful] / truth[doubtful] - 1).max() for run in runs)
        print(f"  {name:24}{covered:7.1%}{error:15.1%}{seconds:13.1f}", flush=True)


def main() -> None:
    """Run both parts."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=30)
    parser.add_argument("--seeds", type=int, default=10)
    arguments = parser.parse_args()
    for solver in (rare, sample):
        solver.solve(grid(2), Independent(np.full(4, 0.1)), TENTH)
    wide_grid(arguments.side, 1e-5)
    against_exact(arguments.seeds)


if __name__ == "__main__":
    main()
