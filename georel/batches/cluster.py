"""Runs numbered batches on the workers of a Dask scheduler, and hands back their results in order.

The scheduler sees only bytes and functions of the standard library, so it needs no georel.
"""

import asyncio
import pickle
import threading
import time
import uuid
import warnings
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterator
from concurrent import futures
from contextlib import contextmanager
from functools import lru_cache
from itertools import islice, takewhile
from operator import methodcaller
from typing import Any, Generic, NamedTuple, TypeVar

from georel.batches.edition import edition
from georel.batches.packing import packed
from georel.core.errors import InputError
from georel.core.settings.solving import Scheduler

T = TypeVar("T")

CONNECT_SECONDS = 5.0
WORKER_SECONDS = 10.0
"""How long to wait for a first worker. After losing the last one, the wait is six times this."""
TASK_SECONDS = 0.5
"""Fifty times what the scheduler spends on a task, and little to lose with a worker."""
_EASY_THREADS = 25
"""With more, tasks grow in proportion, so that the scheduler handles no more each second."""
_TASK_BYTES = 2**23
_AHEAD = 3
"""Tasks under way for each thread of the cluster."""
_GATHERED = 16
_LOOK_SECONDS = 2.0
"""Between looks at which workers there are."""


@contextmanager
def connected(scheduler: Scheduler) -> Iterator["Cluster"]:
    """The workers of a scheduler, checked. A client of the user's own is left open."""
    client = scheduler.client or _connect(scheduler)
    try:
        cluster = Cluster(client, scheduler)
        cluster.look(WORKER_SECONDS)
        yield cluster
    finally:
        if client is not scheduler.client:
            client.close()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "georel[dask]".') from None
    try:
        return Client(str(address), timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({_brief(error)}). Start one "
            "with `dask scheduler`, correct the address, or leave out the setting."
        ) from None


def _brief(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__


class Cluster:
    """A client, and the workers that are known to have this edition of the code."""

    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address
        self.threads: dict[str, int] = {}
        """By the address of each worker."""
        self._looked = -_LOOK_SECONDS

    def look(self, patience: float) -> None:
        """Learn now and then of workers that came or went; with none, wait so many seconds."""
        start = time.monotonic()
        if self.threads and start < self._looked + _LOOK_SECONDS:
            return
        with self.guarded():
            while not (threads := self._checked(self.client.nthreads())):
                if time.monotonic() > start + patience:
                    raise InputError(
                        f"--scheduler {self.address}: it has had no workers for {patience:g} s. "
                        f"Start some with `dask worker {self.address}`, and run this again."
                    )
                time.sleep(0.2)
        self.threads, self._looked = threads, time.monotonic()

    def _checked(self, threads: dict[str, int]) -> dict[str, int]:
        new = [worker for worker in threads if worker not in self.threads]
        found = self.client.run(edition, workers=new, on_error="return") if new else {}
        for worker, theirs in found.items():
            if isinstance(theirs, OSError):  # it has just gone
                del threads[worker]
            elif theirs != edition():
                has = theirs if isinstance(theirs, str) else f"no such georel ({_brief(theirs)})"
                raise InputError(f"--scheduler {self.address}: {_mismatch(worker, has, edition())}")
        return threads

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Turn Dask's ways of failing into a message."""
        from distributed import KilledWorker
        from distributed.client import ClosedClientError

        try:
            yield
        except KilledWorker:
            raise InputError(
                f"--scheduler {self.address}: several workers died on the same task. If they ran "
                "out of memory, raise their --memory-limit or lower their --nthreads."
            ) from None
        except (OSError, ClosedClientError, futures.CancelledError) as error:
            raise InputError(
                f"--scheduler {self.address}: the scheduler was lost ({_brief(error)}). Start it "
                "and its workers, and run this again."
            ) from None


def _mismatch(worker: str, theirs: str, ours: str) -> str:
    return (
        f"the worker {worker} has {theirs}, but this run has {ours}. Install the same there, and "
        "restart the worker."
    )


class _Done(NamedTuple):
    """What a task sends back."""

    pickled: bytes
    """The list of its batches' results."""
    batches: int
    seconds: float


@lru_cache(maxsize=1)
def _opened(name: str, payload: bytes) -> Callable[[int], object]:
    """Kept, since Dask may drop an idle worker's copy of a parcel and fetch it again."""
    return pickle.loads(payload)


class _Parcel:
    """Work that travels as bytes, and is opened once by each worker."""

    def __init__(self, name: str, payload: bytes, made_by: str) -> None:
        self._name, self._payload, self._made_by = name, payload, made_by
        self._lock = threading.Lock()
        self._work: Callable[[int], object] | None = None

    def __reduce__(self) -> tuple[type, tuple[str, bytes, str]]:
        return _Parcel, (self._name, self._payload, self._made_by)

    def run(self, indices: range) -> _Done:
        with self._lock:
            if edition() != self._made_by:  # it joined since the last look
                raise InputError(
                    f"--scheduler: {_mismatch('that came last', edition(), self._made_by)}"
                )
            self._work = self._work or _opened(self._name, self._payload)
        start = time.perf_counter()
        results = pickle.dumps([self._work(index) for index in indices], protocol=5)
        return _Done(results, len(indices), time.perf_counter() - start)


class Sent(Generic[T]):
    """Work that was sent to a cluster once. Tasks name it, and a range of batches."""

    def __init__(self, cluster: Cluster, work: Callable[[int], T]) -> None:
        self._cluster, self._name = cluster, uuid.uuid4().hex
        self._per_task = 1
        try:
            parcel = pickle.dumps(_Parcel(self._name, packed(work), edition()))
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(
                f"--scheduler: the study cannot be sent to workers ({_brief(error)}). An "
                "earthquake of your own class must be one that can be pickled."
            ) from error
        # As a task and not as scattered data, so that the scheduler can replace a lost copy.
        with cluster.guarded(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self._parcel = cluster.client.submit(pickle.loads, parcel, key=f"study-{self._name}")

    def in_order(self, indices: range) -> Generator[T, None, None]:
        """Yield work(index) for each index in turn. The caller may stop early."""
        cluster, left = self._cluster, indices
        ahead: deque[tuple[Any, str]] = deque()
        load: Counter[str] = Counter()
        try:
            while left or ahead:
                cluster.look(6 * WORKER_SECONDS)
                threads = sum(cluster.threads.values())
                while left and len(ahead) < _AHEAD * threads:
                    size = min(self._per_task, -(-len(left) // threads))
                    worker = min(cluster.threads, key=lambda w: load[w] / cluster.threads[w])
                    ahead.append((self._submit(left[:size], worker), worker))
                    load[worker] += 1
                    left = left[size:]
                for done in self._gather([future for future, _ in islice(ahead, _GATHERED)]):
                    future, worker = ahead.popleft()
                    future.release()
                    load[worker] -= 1
                    seconds = TASK_SECONDS * max(1, threads / _EASY_THREADS)
                    fits = min(seconds / done.seconds, _TASK_BYTES / len(done.pickled))
                    self._per_task = max(1, int(fits * done.batches))
                    yield from pickle.loads(done.pickled)
        finally:
            for future, _ in ahead:
                future.release()

    def release(self) -> None:
        """Let the cluster forget the work."""
        self._parcel.release()

    def _submit(self, indices: range, worker: str) -> Any:
        """Left to itself, Dask would queue every task at the one worker that holds the parcel."""
        with self._cluster.guarded():
            return self._cluster.client.submit(
                methodcaller("run", indices),
                self._parcel,
                key=f"batches-{self._name}-{indices.start}",
                workers=[worker],
                allow_other_workers=True,
                priority=-indices.start,
            )

    def _gather(self, tasks: list[Any]) -> list[_Done]:
        """The results of the first task, and of those after it that are ready."""
        cluster = self._cluster
        wanted = [tasks[0], *takewhile(methodcaller("done"), tasks[1:])]

        async def gather() -> list[_Done]:
            with cluster.guarded():
                return await cluster.client.gather(wanted, asynchronous=True)

        with cluster.guarded():
            coming = asyncio.run_coroutine_threadsafe(gather(), cluster.client.loop.asyncio_loop)
            try:
                while not futures.wait([coming], _LOOK_SECONDS).done:
                    cluster.look(6 * WORKER_SECONDS)
                return coming.result()
            finally:
                coming.cancel()
