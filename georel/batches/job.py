"""One piece of work in numbered batches: where it runs, and how it is resumed."""

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Generic, TypeVar

from georel.batches.checkpoints import Checkpoints, State
from georel.batches.cluster import Sent, connected
from georel.batches.run import in_order
from georel.core.question import Question
from georel.core.settings.solving import Scheduler

T = TypeVar("T")


@dataclass(frozen=True)
class Command:
    """What holds for all the work of a command, including that before there is a Question."""

    scheduler: Scheduler | None = None
    checkpoints: Checkpoints | None = None


_COMMAND: ContextVar[Command | None] = ContextVar("command", default=None)


@contextmanager
def under(command: Command) -> Iterator[None]:
    """Within this, jobs of this thread belong to the command."""
    token = _COMMAND.set(command)
    try:
        yield
    finally:
        _COMMAND.reset(token)


def command_in_hand() -> Command:
    """Outside any command, there is neither a scheduler nor a checkpoint."""
    return _COMMAND.get() or Command()


class Job(ExitStack, Generic[T]):
    """Runs `work` on threads or on the question's cluster, within a `with` block.

    `work` must depend only on the batch's number and on what it refers to. `plan` is whatever else
    decides which batches are run, or what is made of them.
    """

    def __init__(self, work: Callable[[int], T], question: Question, plan: object = None) -> None:
        super().__init__()
        self._work, self._question = work, question
        self._sent: Sent[T] | None = None
        self._checkpoints = command_in_hand().checkpoints
        self._key = self._checkpoints and self._checkpoints.key((work, question, plan))

    def saved(self) -> State | None:
        """The last state that an earlier run of the same job kept."""
        return self._checkpoints.load(self._key) if self._checkpoints and self._key else None

    def keep(self, state: Callable[[], State]) -> None:
        """Offer a state to resume from. It may be asked for later, and must not change."""
        if self._checkpoints and self._key:
            self._checkpoints.keep(self._key, state)

    def in_order(self, indices: range) -> Generator[T, None, None]:
        """Yield work(index) for each index in turn."""
        scheduler = self._question.scheduler
        if scheduler is None or not indices:
            results = in_order(self._work, indices, self._question.threads)
        else:
            if self._sent is None:
                self._sent = Sent(self.enter_context(connected(scheduler)), self._work)
                self.callback(self._sent.release)
                scheduler.jobs += 1
            results = self._sent.in_order(indices)
        self.callback(results.close)
        return results
