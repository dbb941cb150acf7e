"""Samples a second on a two-way grid, beside the batched scipy loop, on one thread each."""

import argparse
import statistics
import time

import numpy as np
from peers import BatchedScipy

from georel.core.chances import Independent
from georel.core.question import Question
from georel.core.system import System
from georel.solvers import sample


def grid(side: int) -> System:
    """A square grid fed from one corner."""
    ids = np.arange(side * side).reshape(side, side)
    tail = np.concatenate([ids[:, :-1].ravel(), ids[:-1].ravel()])
    head = np.concatenate([ids[:, 1:].ravel(), ids[1:].ravel()])
    return System.of_links(side * side, tail, head, False, [0])


def time_peer(system: System, failure: np.ndarray, copies: int) -> tuple[float, np.ndarray, int]:
    """The loop's samples a second over about half a second, its answer and its samples."""
    peer, rng = BatchedScipy(system, copies), np.random.default_rng(1)
    chances = failure.astype(np.float32)
    reached, samples, start = np.zeros(system.n_nodes), 0, time.process_time()
    while (seconds := time.process_time() - start) < 0.5:
        reached += peer.reached(chances, rng)
        samples += copies
    return samples / seconds, 1 - reached / samples, samples


def time_ours(system: System, failure: np.ndarray, samples: int) -> tuple[float, np.ndarray]:
    """Our samples a second, set-up and intervals included, and our answer."""
    start = time.process_time()
    estimate = sample.solve(system, Independent(failure), Question(samples=samples, threads=1))
    return samples / (time.process_time() - start), estimate.failure


def main() -> None:
    """Print both speeds and their ratio, after checking that the answers agree."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=100)
    side = parser.parse_args().side
    system = grid(side)
    failure = np.full(system.n_components, 0.1)
    time_ours(system, failure, 64)
    copies = max((1, 2, 4, 8, 16, 64, 256), key=lambda n: time_peer(system, failure, n)[0])
    pairs = []
    for _ in range(5):
        peer_speed, theirs, samples = time_peer(system, failure, copies)
        our_speed, ours = time_ours(system, failure, 100 * samples)
        pairs.append((our_speed / peer_speed, our_speed, peer_speed))
    error = np.sqrt(ours[-1] * (1 - ours[-1]) / samples)
    if abs(ours[-1] - theirs[-1]) > 4.5 * error:
        raise SystemExit(f"the far corner disagrees: {ours[-1]} and {theirs[-1]}")
    ratio, our_speed, peer_speed = statistics.median_low(pairs)
    print(f"{side} × {side} grid, links 0.9, CPU time, median of 5 pairs")
    print(f"batched scipy ({copies} copies): {peer_speed:12,.0f} samples/s")
    print(f"georel:                   {our_speed:12,.0f} samples/s, {ratio:.0f} times")


if __name__ == "__main__":
    main()
