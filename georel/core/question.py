"""What a solver is asked, and what it may spend."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from georel.core.arrays import Bools, Floats, Ints
from georel.core.settings.solving import DEFAULT_SEED, Scheduler

Progress = Callable[[int, int], None]
"""Told the work done and the work planned, in any unit."""


def cores() -> int:
    """The number of processor cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def no_progress(done: int, planned: int) -> None:
    """Report nothing."""


def no_warning(message: str) -> None:
    """Tell nobody."""


@dataclass(frozen=True, eq=False)
class Question:
    """The nodes wanted, the accuracy wanted and the budget."""

    targets: Ints | None = None
    """The nodes whose accuracy counts; None for all. Together they are "the system"."""
    safe: Ints | None = None
    """Nodes known never to fail, which no solver need work for."""
    weights: Floats | None = None
    """What is lost with each node (customers, say); None for 1 each."""
    tolerance: float = 0.01
    """The widest half-width of an interval or pair of bounds that will do."""
    relative_tolerance: float | None = None
    """If given, the half-width as a share of the failure chance; it replaces `tolerance`."""
    relative_floor: float = 0.0
    """Failure chances below this are held only to `relative_tolerance` × this."""
    samples: int | None = None
    """If given, do this much work (worlds, fields, states or orders) whatever the accuracy."""
    seed: int = DEFAULT_SEED
    threads: int = field(default_factory=cores)
    time_limit: float | None = None
    """Seconds of solving, after which a solver returns what it has, with a warning."""
    memory: int = 2 * 2**30
    """Bytes that a solver may hold."""
    progress: Progress = no_progress
    forewarn: Callable[[str], None] = no_warning
    """Told before the work starts when it will fall short; the estimate says so again."""
    scheduler: Scheduler | None = None
    """If given, sample batches run on its workers in place of the threads."""

    def watched(self, n_nodes: int) -> Bools:
        """Which nodes must reach the tolerance."""
        watched = np.full(n_nodes, self.targets is None)
        if self.targets is not None:
            watched[self.targets] = True
        if self.safe is not None:
            watched[self.safe] = False
        return watched

    def allowed(self, failure: Floats) -> Floats:
        """The half-width that will do for each of these failure chances."""
        if self.relative_tolerance is None:
            return np.full(np.shape(failure), self.tolerance)
        return self.relative_tolerance * np.maximum(failure, self.relative_floor)
