"""A Dask scheduler and workers as processes of their own, on 127.0.0.1 alone."""

import json
import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

_LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Loopback(ExitStack):
    """Starts a scheduler. Leaving the `with` block kills all that it started."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._folder, card = folder, folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", str(card))
        while not (card.exists() and card.read_text().rstrip().endswith("}")):
            if self.scheduler.poll() is not None:
                raise RuntimeError((folder / "log").read_text())
            time.sleep(0.05)
        self.address: str = json.loads(card.read_text())["address"]

    def worker(self, env: Mapping[str, str] | None = None) -> subprocess.Popen[bytes]:
        """Start a worker of one thread, which nothing restarts."""
        alone = ["--no-nanny", "--nthreads", "1", "--local-directory", str(self._folder)]
        return self._start("worker", self.address, *alone, env=env)

    def _start(self, *words: str, env: Mapping[str, str] | None = None) -> subprocess.Popen[bytes]:
        with (self._folder / "log").open("a") as log:
            command = [sys.executable, "-m", "dask", *words, *_LOCAL]
            process = subprocess.Popen(command, cwd=self._folder, env=env, stdout=log, stderr=log)
        self.callback(process.wait)
        self.callback(process.kill)
        return process
