"""The server's hold on the process that does the work, which can be ended at any moment."""

import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

from georel.web.fences import environment
from georel.web.messages import Failure, Job, Outbox, Outcome, Step, received

_GRACE_SECONDS = 1.0
"""A job that stops by itself in this time spares the built network and the loaded kernels."""
_DIED = "The work ended abruptly, perhaps for want of memory. Try a smaller --area or --memory."


class Worker:
    """One job at a time: a later one takes the place of the one in hand."""

    def __init__(self, folder: Path, scratch: Path) -> None:
        self._folder, self._scratch = folder, scratch
        self._changed, self._ordering = threading.Condition(), threading.Lock()
        self._number = 0
        self._step: Step | None = None
        self._error: str | None = None
        self._last: tuple[int, Outcome | None] = 0, None
        self._launch()

    def status(self) -> tuple[Step | None, str | None, int, Outcome | None]:
        """The step in hand, the last job's error, and the last outcome after its number."""
        with self._changed:
            return self._step, self._error, *self._last

    def start(self, job: Job) -> None:
        """Start a job."""
        with self._ordering:
            with self._changed:
                self._number += 1
                self._step, self._error = Step("Starting"), None
                if self._gone:
                    self._launch()
            self._outbox.send(self._number, job)

    def cancel(self) -> None:
        """Return once the work has stopped. The last outcome stays, and any error goes."""
        with self._ordering:
            self._outbox.send(self._number, None)
            with self._changed:
                stopped = self._changed.wait_for(lambda: self._step is None, _GRACE_SECONDS)
                self._error = None
                if stopped:
                    return
                self._step = None
            self.close()
            with self._changed:
                self._launch()

    def close(self) -> None:
        """End the process."""
        self._process.kill()
        self._listener.join()

    def _launch(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "georel.web.working"],  # -P: import nothing from uploads
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=self._folder,
            env=environment(self._scratch),
            start_new_session=True,  # Ctrl-C is for the server.
        )
        assert self._process.stdin
        self._outbox, self._gone = Outbox(self._process.stdin), False
        self._listener = threading.Thread(target=self._listen, args=(self._process,), daemon=True)
        self._listener.start()

    def _listen(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdout
        with suppress(BrokenPipeError), process:
            for number, message in received(process.stdout):
                self._hear(number, message)
        with self._changed:
            self._gone = True
            self._hear(self._number, Failure(_DIED))

    def _hear(self, number: int, message: Step | Failure | Outcome) -> None:
        with self._changed:
            if number != self._number or self._step is None:
                return
            self._step = message if isinstance(message, Step) else None
            if isinstance(message, Failure):
                self._error = message.message
            elif isinstance(message, Outcome):
                self._last = number, message
            self._changed.notify_all()
