"""Times the sampler and its peers on one problem, and checks that their answers agree."""

import statistics
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from bench_problems import Problem
from peers import BatchedScipy
from scipy.stats import hypergeom

from georel.core.chances import Independent
from georel.core.estimate import Estimate
from georel.core.question import Question
from georel.solvers import sample
from georel.solvers.intervals import Z
from georel.solvers.sample.blocks import repeat, store
from georel.solvers.sample.draw import Recipe, _step
from georel.solvers.sample.worlds import Counter, Worlds
from hazard.compiling import kernel

SECONDS, ROUNDS = 0.5, 5
Clock = Callable[[], float]


class Race(NamedTuple):
    """Samples a second, from the round with the median ratio."""

    ratio: float
    ours: float
    theirs: float


def solve(
    problem: Problem, clock: Clock = time.process_time, **asked: Any
) -> tuple[float, Estimate]:
    """Our seconds, set-up and intervals included, and our answer."""
    start = clock()
    question = Question(**{"threads": 1} | asked)
    estimate = sample.solve(problem.system, Independent(problem.failure), question)
    return clock() - start, estimate


def _loop(peer: Any, problem: Problem, rng: np.random.Generator) -> tuple[float, np.ndarray, int]:
    """A peer's samples a second, set-up left out; how often it reached each node; its samples."""
    chances = problem.failure.astype(np.float32)
    reached, samples, start = np.zeros(problem.system.n_nodes), 0, time.process_time()
    while (seconds := time.process_time() - start) < SECONDS:
        reached += peer.reached(chances, rng)
        samples += peer.copies
    return samples / seconds, reached, samples


def best_scipy(problem: Problem) -> BatchedScipy:
    """The batched loop at its best batch size."""
    sizes = [size for size in (1, 2, 4, 8, 16, 64) if size * problem.system.n_links < 3e6]
    loops = (BatchedScipy(problem.system, size) for size in sizes)
    return max(loops, key=lambda peer: _loop(peer, problem, np.random.default_rng(0))[0])


def _samples_for(problem: Problem, seconds: float) -> int:
    solve(problem, samples=64)  # loads the kernels
    return int(2**15 * seconds / solve(problem, samples=2**15)[0])


def race(problem: Problem, peer: Any, rounds: int = ROUNDS) -> Race:
    """Take turns with a peer, one thread each, in CPU time."""
    ours, rng, races = _samples_for(problem, 2 * SECONDS), np.random.default_rng(1), []
    reached, samples = np.zeros(problem.system.n_nodes), 0
    for _ in range(rounds):
        speed, more, count = _loop(peer, problem, rng)
        reached, samples = reached + more, samples + count
        seconds, estimate = solve(problem, samples=ours)
        races.append(Race(ours / seconds / speed, ours / seconds, speed))
    _check(samples - reached, samples, np.round(estimate.failure * ours), ours, type(peer).__name__)
    return statistics.median_low(races)


def _check(lost: np.ndarray, samples: int, our_lost: np.ndarray, ours: int, name: str) -> None:
    """Fisher's exact test at the least likely node; it wrongly stops one run in 10,000."""
    theirs, both = np.unique([lost, lost + our_lost], axis=1)
    drawn = hypergeom(samples + ours, both, samples)
    if np.minimum(drawn.cdf(theirs), drawn.sf(theirs - 1)).min() < 1e-4 / 2 / len(lost):
        raise SystemExit(f"{name} disagrees with georel")


def to_tolerance(problem: Problem, tolerance: float) -> tuple[float, float]:
    """Our CPU seconds to this half-width at every node; and the fewest samples that would do."""
    seconds, estimate = solve(problem, tolerance=tolerance)
    return seconds, (Z / tolerance) ** 2 * (estimate.failure * (1 - estimate.failure)).max()


def second_thread(problem: Problem) -> float:
    """How many times faster two threads are than one, by the wall clock."""
    samples = _samples_for(problem, 3 * SECONDS)

    def seconds(threads: int) -> float:
        return solve(problem, time.perf_counter, samples=samples, threads=threads)[0]

    return statistics.median(seconds(1) / seconds(2) for _ in range(2 * ROUNDS - 1))


@kernel
def _random_blocks(count: int, out: np.ndarray) -> None:
    """Only the generator: two independent streams that never leave the registers."""
    a, b, c, d, e, f = repeat(1), repeat(2), repeat(3), repeat(4), repeat(5), repeat(6)
    counter = total = repeat(0)
    for _ in range(count // 2):
        one, a, b, c = _step(a, b, c, counter)
        two, d, e, f = _step(d, e, f, counter)
        counter, total = counter + 1, total ^ one ^ two
    store(out, 0, total)


def floor(problem: Problem) -> dict[str, float]:
    """Microseconds a sample in each kernel, and in the least that they could do.

    That is making the random words of the draw, and writing and reading each row once.
    """
    question = Question()
    worlds = Worlds(Independent(problem.failure), question)
    counter = Counter(problem.system, worlds, question)
    up, reached = counter.rows()
    weight, blocks = worlds.draw(0, up), Recipe.of(problem.failure).places.sum() * worlds.width // 8

    def traffic() -> None:
        for rows in (up, reached):
            rows.fill(1)
            np.bitwise_or.reduce(rows, axis=None)

    steps = {
        "draw": lambda: worlds.draw(0, up),
        "spread and count": lambda: counter.count(weight),
        "random bits": lambda: _random_blocks(blocks, up),
        "memory traffic": traffic,
    }
    times: dict[str, list[float]] = {name: [] for name in steps}
    for _ in range(4 * ROUNDS):
        for name, step in steps.items():
            start = time.perf_counter()
            step()
            times[name].append(time.perf_counter() - start)
    return {name: 1e6 * statistics.median(some) / worlds.per_batch for name, some in times.items()}
