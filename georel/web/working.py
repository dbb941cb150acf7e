"""The worker process. It runs in the folder of uploads, and ends when the server does."""

import os
import sys
import threading
import time
import traceback
from contextlib import suppress
from importlib import resources
from pathlib import Path
from queue import SimpleQueue

from georel.core.confinement import confined
from georel.core.errors import InputError
from georel.core.question import Progress
from georel.core.settings.base import path_from
from georel.core.settings.study import Given
from georel.results.tables import Tables
from georel.study import jobs
from georel.study.result import Result
from georel.study.stages import STAGES, Watcher
from georel.web.download import portable
from georel.web.fences import check_rasters
from georel.web.keeping import KeptNetwork
from georel.web.marks import with_marks
from georel.web.messages import Failure, Job, Outbox, Outcome, Step, received

Inbox = SimpleQueue[tuple[int, Job | None]]
_SECONDS_BETWEEN_STEPS = 0.1


class _Stopped(BaseException):
    """Not an Exception, so that no reader or solver takes it for a fault to get round."""


class _Reporter(Watcher):
    """Tells the server how a job goes, and stops it as soon as another order waits."""

    def __init__(self, number: int, inbox: Inbox, outbox: Outbox) -> None:
        self._number, self._inbox, self._outbox = number, inbox, outbox
        self._step, self._told_at = Step(""), 0.0

    def begin(self, stage: str) -> Progress:
        text = "Drawing the map" if stage == "write" else STAGES[stage]
        self._tell(self._step._replace(stage=text, share=None))
        return self._advance

    def warn(self, message: str) -> None:
        if message not in self._step.warnings:
            self._tell(self._step._replace(warnings=(*self._step.warnings, message)))

    def _advance(self, done: float, planned: float | None) -> None:
        if time.monotonic() - self._told_at > _SECONDS_BETWEEN_STEPS:
            self._tell(self._step._replace(share=min(done / planned, 1) if planned else None))

    def _tell(self, step: Step) -> None:
        if not self._inbox.empty():
            raise _Stopped
        self._step, self._told_at = step, time.monotonic()
        self._outbox.send(self._number, step)


def main() -> None:
    """Carry out jobs as they come."""
    outbox = Outbox(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # What a library prints must not get among the messages.
    inbox, kept = Inbox(), KeptNetwork()
    threading.Thread(target=_take_orders, args=(inbox,), daemon=True).start()
    _warm_up(_Reporter(0, inbox, outbox))
    while True:
        number, job = inbox.get()
        if job is not None:
            outbox.send(number, _attempt(job, kept, _Reporter(number, inbox, outbox)))


def _take_orders(inbox: Inbox) -> None:
    for order in received(sys.stdin.buffer):
        inbox.put(order)
    os._exit(0)


def _warm_up(watcher: Watcher) -> None:
    """Run a demo while the user chooses files, so that the kernels are loaded."""
    study = str(resources.files("georel.data") / "gas" / "study.toml")
    with suppress(_Stopped):
        _page(jobs.run(*jobs.gather(study, Given.directly({"tolerance": 0.05})), watcher))


def _attempt(job: Job, kept: KeptNetwork, watcher: Watcher) -> Outcome | Failure:
    try:
        with confined():
            result = _carry_out(job, kept, watcher)
        watcher.begin("write")
        tables = portable(Tables.of(result.tables, result.summary), Path.cwd())
        return Outcome(job, tables, _page(Result(tables)))
    except _Stopped:
        return Failure(None)
    except InputError as error:
        return Failure(str(error).replace(f"{Path.cwd()}{os.sep}", ""))
    except Exception as error:
        traceback.print_exc()
        return Failure(f"georel itself failed ({type(error).__name__}). See its terminal.")


def _carry_out(job: Job, kept: KeptNetwork, watcher: Watcher) -> Result:
    order, given, builder = job.order, job.order.given(), kept.builder(job)
    layer = path_from(Path(), str(order.settings["layer"]))
    if order.command == "check":
        return jobs.check(layer, given, watcher, builder)
    check_rasters(given)
    given = with_marks(given, order.marks)
    return jobs.run(layer, given, watcher, builder, ranking=order.command == "rank")


def _page(result: Result) -> str:
    return result.map().get_root().render()


if __name__ == "__main__":
    main()
