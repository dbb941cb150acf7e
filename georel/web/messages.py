"""What passes between the server and its worker process, pickled, over that process's pipes."""

import pickle
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any, NamedTuple

from georel.results.tables import Tables
from georel.web.form import Order


class Job(NamedTuple):
    """A check, a run or a ranking."""

    order: Order
    files: dict[str, int]
    """Each upload's number, which is new whenever the file is."""


class Step(NamedTuple):
    """How a job goes."""

    stage: str
    share: float | None = None
    warnings: tuple[str, ...] = ()
    """Those that are of use before the work is done."""


class Failure(NamedTuple):
    """A job ended with this message; with none, it was stopped."""

    message: str | None


@dataclass(frozen=True, eq=False)
class Outcome:
    """A job's result, with its map."""

    job: Job
    tables: Tables
    page: str


class Outbox:
    """One end of a pipe, for any thread. What is sent to a process that has gone is dropped."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self._pipe, self._lock = pipe, threading.Lock()

    def send(self, number: int, message: Job | Step | Failure | Outcome | None) -> None:
        """Send a message about the job of that number."""
        with self._lock, suppress(OSError, ValueError):
            self._pipe.write(pickle.dumps((number, message)))
            self._pipe.flush()


def received(pipe: IO[bytes]) -> Iterator[tuple[int, Any]]:
    """The messages that arrive, until the other process has gone."""
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)
