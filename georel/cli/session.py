"""One command at the terminal: progress bars, the work, the folder, the closing summary."""

import sys
import webbrowser
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from georel.batches.checkpoints import Checkpoints
from georel.batches.cluster import connected
from georel.batches.job import Command, under
from georel.cli.closing import closing_lines
from georel.core import question
from georel.core.settings.solving import OutputSettings, SolveSettings
from georel.core.settings.study import Given
from georel.results.replace import check_target
from georel.study import jobs
from georel.study.result import Result
from georel.study.stages import STAGES, Watcher

_JOBS: dict[str, tuple[Callable[..., tuple[Any, Given]], Callable[..., Result]]] = {
    "run": (jobs.gather, jobs.run),
    "check": (jobs.gather, jobs.check),
    "solve": (jobs.gather_problem, jobs.solve),
    "rank": (jobs.gather_ranked, jobs.rank),
    "flow": (jobs.gather_model, jobs.flow),
}
_SAMPLING = ("run", "solve", "rank")
"""The commands that take a scheduler and keep checkpoints."""
_NO_BEARING = ("out", "quiet", "threads", "scheduler")
"""Settings that change no number, and so may differ when a run is resumed."""


class _Bars(Watcher):
    """A progress bar for the stage in hand, and warnings as they come."""

    def __init__(self, console: Console, *, quiet: bool) -> None:
        columns = TextColumn("{task.description:<24}"), BarColumn(), TimeElapsedColumn()
        hidden = quiet or not console.is_terminal
        self.bars = Progress(*columns, console=console, transient=True, disable=hidden)
        self._told: set[str] = set()

    def begin(self, stage: str) -> question.Progress:
        for old in self.bars.task_ids:
            self.bars.remove_task(old)
        task = self.bars.add_task(STAGES[stage], total=None)
        return lambda done, planned: self.bars.update(task, completed=done, total=planned)

    def warn(self, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            self.bars.console.print(f"Warning: {message}", style="yellow")


def carry_out(command: str, source: str, flags: dict[str, Any]) -> None:
    """Do a command's work and write its folder."""
    gather, job = _JOBS[command]
    main, given = gather(source, Given.directly(flags))
    output = given.group(OutputSettings)
    folder = _folder(command, source, output.out, typed="out" in given.typed)
    check_target(folder)
    plain: dict[str, Any] = {"markup": False, "emoji": False, "highlight": False, "soft_wrap": True}
    watcher = _Bars(Console(stderr=True, **plain), quiet=output.quiet)
    told: dict[str, None] = {}

    def tell(message: str) -> None:
        told[message] = None
        watcher.warn(message)

    beside = folder.resolve().with_name(f".{folder.resolve().name}.checkpoint")
    checkpoints = Checkpoints(beside, sorted(given.without(*_NO_BEARING).values.items()), tell)
    with ExitStack() as stack:
        if command in _SAMPLING:
            _try_cluster(given)
            stack.enter_context(under(Command(checkpoints=checkpoints)))
            stack.enter_context(checkpoints.until_success())
        stack.enter_context(watcher.bars)
        result = job(main, given, watcher)
        if command in _SAMPLING:
            checkpoints.tell_if_unused()
        result.summary["warnings"] += told
        watcher.begin("write")
        try:
            result.save(folder)
        except KeyboardInterrupt as stop:  # its note says which result the folder holds
            watcher.warn(" ".join(["Stopped while writing.", *getattr(stop, "__notes__", ())]))
            raise
    for warning in result.summary["warnings"]:
        watcher.warn(warning)
    if output.quiet:
        return
    print("\n".join(closing_lines(result, folder)))
    page = (folder / "map.html").resolve()
    if page.exists() and sys.stdout.isatty() and sys.stdin.isatty():
        webbrowser.open(page.as_uri())


def _try_cluster(given: Given) -> None:
    """Try the cluster now, rather than after the network is built."""
    if scheduler := given.group(SolveSettings).scheduler:
        with connected(scheduler):
            pass


def _folder(command: str, source: str, out: Path | None, *, typed: bool) -> Path:
    """Where the result goes. A check or a ranking leaves a study file's folder to its runs."""
    ending = command if command in ("check", "rank") else "results"
    if out is None:
        return Path(f"{Path(source).resolve().name.split('.')[0]}-{ending}")
    return out if typed or ending == "results" else Path(f"{out}-{ending}")
