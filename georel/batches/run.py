"""Runs numbered batches on threads and hands back their results in order."""

import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from numba.core import event

T = TypeVar("T")


def in_order(
    work: Callable[[int], T], indices: Iterable[int], threads: int
) -> Generator[T, None, None]:
    """Yield work(index) for each index in turn, working only a little ahead.

    Merging in this order is what makes an answer the same on any number of threads. The caller
    may stop early.
    """
    if threads == 1:
        yield from map(work, indices)
        return
    pool = ThreadPoolExecutor(threads)
    ahead: deque[Future[T]] = deque()
    try:
        for index in indices:
            ahead.append(pool.submit(work, index))
            if len(ahead) >= 2 * threads:
                yield ahead.popleft().result()
        while ahead:
            yield ahead.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


class _WorkClock(event.Listener):
    """A clock that stands still while numba compiles, so a first run gets the same answer."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._compiling = 0
        self._stopped_at = self._lost = 0.0

    def now(self) -> float:
        with self._lock:
            return (self._stopped_at if self._compiling else time.monotonic()) - self._lost

    def on_start(self, event: object) -> None:
        with self._lock:
            if not self._compiling:
                self._stopped_at = time.monotonic()
            self._compiling += 1

    def on_end(self, event: object) -> None:
        with self._lock:
            self._compiling -= 1
            if not self._compiling:
                self._lost += time.monotonic() - self._stopped_at


_CLOCK = _WorkClock()
event.register("numba:compile", _CLOCK)


class Deadline:
    """A time limit in seconds that starts now and leaves out compiling; None never passes."""

    def __init__(self, seconds: float | None) -> None:
        self._end = None if seconds is None else _CLOCK.now() + seconds

    def passed(self) -> bool:
        """Whether the time is up."""
        return self._end is not None and _CLOCK.now() >= self._end

    def left(self) -> float | None:
        """The seconds that remain."""
        return None if self._end is None else max(0.0, self._end - _CLOCK.now())
