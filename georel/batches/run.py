"""Runs numbered batches on threads and hands back their results in order."""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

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


class Deadline:
    """A time limit in seconds that starts now; None never passes."""

    def __init__(self, seconds: float | None) -> None:
        self._end = None if seconds is None else time.monotonic() + seconds

    def passed(self) -> bool:
        """Whether the time is up."""
        return self._end is not None and time.monotonic() >= self._end

    def left(self) -> float | None:
        """The seconds that remain."""
        return None if self._end is None else max(0.0, self._end - time.monotonic())
